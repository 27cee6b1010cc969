"use strict";
// What other models lay over the map, such as road loads: a switch each, a choice of scenario, and a key.
function addOverlay(overlay) {
  const layer = L.featureGroup();
  const scenario = element("select", "", ...overlay.scenarios.map(({ name }) => new Option(name)));
  const choice = Object.assign(element("label", "", "Scenario ", scenario), { hidden: overlay.scenarios.length < 2 });
  const entries = overlay.looks.map((look) => {
    const mark = element("i", look.point ? "mark existing" : "mark walk");
    Object.assign(mark.style, look.point ? { background: look.colour } : { borderTop: `${look.size}px solid ${look.colour}` });
    return element("span", "", mark, look.label);
  });
  const key = element("p", "", element("b", "", overlay.title), choice, ...entries, element("span", "", overlay.note));
  part("switches").after(Object.assign(key, { id: `map-${overlay.key}`, hidden: true }));

  function drawn([feature, lookIndex, ...facts]) {
    const [[name, steps], look] = [overlay.features[feature], overlay.looks[lookIndex]];
    const [points, own] = [unpackLine(steps), { name, facts, look, bubblingMouseEvents: false }];
    if (!look.point) return L.polyline(points, { ...own, color: look.colour, weight: look.size });
    return L.circleMarker(points[0], { ...own, radius: look.size, color: "#fff", weight: 1, fillColor: look.colour, fillOpacity: 1 });
  }

  function draw() {
    layer.clearLayers();
    for (const row of overlay.scenarios[scenario.selectedIndex].rows) layer.addLayer(drawn(row));
  }

  function showFacts({ propagatedFrom: { options } }) {
    selectSite(null);
    const facts = overlay.facts.map((title, index) => [title, options.facts[index]]).filter(([, text]) => text);
    const about = element("p", "quiet", `${options.look.label}, in “${scenario.value}”`);
    part("panel").replaceChildren(button("link back", () => selectSite(null), "Close"), element("h3", "", options.name), about, factList(facts));
  }

  layer.bindTooltip((member) => element("span", "", member.options.name), { sticky: true }).on("click", showFacts);
  layer.on("remove", () => (key.hidden = true));
  layer.on("add", () => {
    key.hidden = false;
    draw();
  });
  scenario.addEventListener("change", () => {
    draw();
    selectSite(state.site);
  });
  // Beside a plan of sites it waits to be asked for, and then the map goes to it.
  const box = addSwitch(overlay.title, null, layer, !data.models.length);
  box.addEventListener("change", () => box.checked && map.fitBounds(layer.getBounds(), { padding: [30, 30], animate: false }));
}

data.overlays.forEach(addOverlay);
