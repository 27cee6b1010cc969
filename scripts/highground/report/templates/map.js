"use strict";
// The plans on the map: stepping through the runs, and what a click on a site or a cell shows.
const part = (name) => document.getElementById(`map-${name}`);
const state = { model: data.models[0], series: null, run: null, site: null, backdrop: null };
const ROWS_SHOWN = 12;
const MOST_NAMED = 100;
const NUDGES = [0, 10, 20].flatMap((far) => [0, 4, 2, 6, 1, 3, 5, 7].map((turn) => [Math.cos, Math.sin].map((f) => far * f((turn * Math.PI) / 4))));

// The region's own projection in metres, so that cells are squares.
const map = L.map("map-view", {
  crs: L.CRS.Simple,
  renderer: L.canvas({ tolerance: L.Browser.mobile ? 9 : 4, padding: 0.3 }),
  minZoom: -14,
  maxZoom: 0,
  zoomSnap: 0.1,
  scrollWheelZoom: false,
  dragging: !L.Browser.mobile,
  zoomAnimation: false,
  attributionControl: false,
});
const showAll = () => map.fitBounds(extent, { padding: [8, 8], animate: false });
showAll();
map.setMinZoom(map.getBoundsZoom(everything) - 1).setMaxBounds(everything.pad(1));
L.control.scale({ imperial: false }).addTo(map);
// Until the reader picks the map, the wheel and a finger scroll the page.
map.on("focus click", () => [map.scrollWheelZoom, map.dragging].forEach((handler) => handler.enable()));
map.on("blur", () => [map.scrollWheelZoom, L.Browser.mobile && map.dragging].forEach((handler) => handler && handler.disable()));

map.createPane("background").style.zIndex = 150;
map.createPane("lines").style.zIndex = 300;
const renderer = L.canvas({ pane: "lines", padding: 0.3 });
const place = (index) => L.latLng(data.sites[index].y, data.sites[index].x);
const crowded = data.sites.length > 400;
const dots = { existing: [], candidate: [], far: [] };
const DOT_STYLES = {
  existing: { color: "#fff", weight: 0.6, fillColor: "#00795a", fillOpacity: 1 },
  unsafe: { color: "#fff", weight: 0.6, fillColor: "#111", fillOpacity: 1 },
  candidate: { color: "#333", weight: 1, fillColor: "#fff", fillOpacity: 1 },
  far: { color: "#999", weight: 1, fillColor: "#fff", fillOpacity: 1 },
};
// In a city, dots grow as the reader zooms in.
const dotRadius = () => (crowded ? Math.min(5, Math.max(1.2, 120 * 2 ** map.getZoom())) : 4.5);
map.on("zoomend", () => crowded && Object.values(dots).flat().forEach((dot) => dot.setRadius(dotRadius())));
data.sites.forEach((site, index) => {
  dots[site.kind].push(L.circleMarker(place(index), { ...DOT_STYLES[site.kind], radius: dotRadius(), bubblingMouseEvents: false, index }));
});

// One tooltip and one listener for thousands of dots.
function dotLayer(members) {
  const name = (dot) => element("span", "", data.sites[dot.options.index].name);
  return L.featureGroup(members).bindTooltip(name).on("click", (event) => selectSite(event.propagatedFrom.options.index));
}

function addSwitch(title, mark, layer, on = true) {
  const box = Object.assign(element("input"), { type: "checkbox", checked: on });
  box.addEventListener("change", () => (box.checked ? layer.addTo(map) : layer.remove()));
  part("switches").append(element("label", "", box, mark ? element("i", `mark ${mark}`) : "", title));
  if (on) layer.addTo(map);
  return box;
}

const walks = L.layerGroup();
const newShelters = L.layerGroup();
const selection = L.layerGroup().addTo(map);
if (state.model) {
  addSwitch("New shelters", "new", newShelters);
  addSwitch("Walks", "walk", walks);
}
if (dots.existing.length) addSwitch("Existing shelters", "existing", dotLayer(dots.existing));
if (dots.candidate.length + dots.far.length) {
  addSwitch("Other candidates", "candidate", dotLayer([...dots.far, ...dots.candidate]), !crowded);
}
if (data.roads.length) {
  const roads = lineLayer(data.roads, { renderer, color: "#8f8f8f" });
  // A city's streets would hide the cells until the reader zooms in.
  const fitWeight = () => roads.setStyle({ weight: data.roads.length > 3000 && map.getZoom() < -4.5 ? 0.35 : 1 });
  fitWeight();
  map.on("zoomend", fitWeight);
  addSwitch("Roads", "road", roads);
}
Object.entries(data.areas)
  .sort((one, other) => one[1].length - other[1].length)
  .forEach(([level, lines], index) => {
    const layer = lineLayer(lines, { renderer, color: "#444", weight: 0.9, dashArray: "4 3" });
    addSwitch(`${level} borders`, "border", layer, index === 0);
  });
lineLayer(data.boundary, { renderer, color: "#222", weight: 1.3 }).addTo(map);

function walkLine(cell, site, weight) {
  const route = state.model.routes[`${cell} ${site}`];
  const style = { interactive: false, weight, color: route && route[1] ? "#c1121f" : "#111" };
  if (route) return L.polyline(unpackLine(route[2]), style);
  return L.polyline([cellBounds(cell).getCenter(), place(site)], { ...style, dashArray: "2 5" });
}

function showRun(index) {
  state.run = state.series.runs[index];
  Object.assign(part("step"), { max: state.series.runs.length - 1, value: index });
  part("step").setAttribute("aria-valuetext", state.run.label);
  part("back").disabled = index === 0;
  part("forward").disabled = index === state.series.runs.length - 1;
  part("run").replaceChildren(element("b", "", `${state.run.label}. `), state.run.about);
  walks.clearLayers();
  newShelters.clearLayers();
  opened().forEach(([site, shelter], rank) => {
    for (const [cell] of shelter.flows) walks.addLayer(walkLine(cell, site, 1.5));
    const html = element("div", "", element("b", "", rank + 1), element("span", "crowded", data.sites[site].name));
    const icon = L.divIcon({ html, className: "shelter", iconSize: [22, 22] });
    const marker = L.marker(place(site), { icon, title: data.sites[site].name, riseOnHover: true });
    marker.on("click", () => selectSite(site)).on("keypress", (event) => event.originalEvent.key === "Enter" && selectSite(site));
    newShelters.addLayer(marker);
  });
  // With nothing to build, the walks to today's shelters are the plan.
  if (!opened().length && state.run === state.model.series[0].runs[0]) {
    for (const [site, shelter] of Object.entries(state.run.shelters)) {
      for (const [cell] of shelter.flows) walks.addLayer(walkLine(cell, site, 1));
    }
  }
  placeNames();
  selectSite(state.site);
}

// The run's new shelters, in the order of their numbers.
function opened() {
  return Object.entries(state.run ? state.run.shelters : {})
    .map(([site, shelter]) => [Number(site), shelter])
    .filter(([site]) => data.sites[site].kind === "candidate")
    .sort((one, other) => one[1].order - other[1].order);
}

const listsExisting = () => Object.keys(state.run.shelters).some((site) => data.sites[site].kind === "existing");

// A marker that would hide another steps aside. Each name goes to the first free side, or waits for a closer zoom.
function placeNames() {
  const icons = [...document.querySelectorAll("#map-view .shelter")];
  if (icons.length > MOST_NAMED) return;
  const frame = part("view").getBoundingClientRect();
  const apart = (a, b) => a.right <= b.left || b.right <= a.left || a.bottom <= b.top || b.bottom <= a.top;
  const taken = [];
  for (const icon of icons) {
    icon.style.translate = "";
    const { x, y } = icon.getBoundingClientRect();
    const clear = ([right, down]) => taken.every((other) => Math.hypot(x + right - other.x, y + down - other.y) >= 19);
    const [right, down] = NUDGES.find(clear) || [0, 0];
    icon.style.translate = `${right}px ${down}px`;
    taken.push(icon.getBoundingClientRect());
  }
  for (const name of icons.map((icon) => icon.querySelector("span"))) {
    const free = ["right", "left", "above", "below"].some((side) => {
      name.className = side;
      const box = name.getBoundingClientRect();
      return box.left >= frame.left && box.right <= frame.right && taken.every((other) => apart(box, other));
    });
    if (free) taken.push(name.getBoundingClientRect());
    else name.className = "crowded";
  }
}

function button(className, action, ...children) {
  const made = Object.assign(element("button", className, ...children), { type: "button" });
  made.addEventListener("click", action);
  return made;
}

const factList = (facts) => element("dl", "", ...facts.flatMap(([term, value]) => [element("dt", "", term), element("dd", "", value)]));

function showList() {
  const items = opened().map(([site, shelter]) =>
    element("li", "", button("link", () => selectSite(site, true), data.sites[site].name), element("span", "", shelter.people === null ? "" : ` (${shelter.people})`)),
  );
  const heading = state.run ? [element("h3", "", items.length ? "New shelters (people)" : "No new shelter"), element("ol", "", ...items)] : [];
  part("panel").replaceChildren(...heading, element("p", "quiet", `Click ${cells.id.length ? "a site or a cell" : "a line or a dot"} to see its numbers.`));
}

function flowTable(site, flows) {
  const deepest = (cell) => (state.model.routes[`${cell} ${site}`] || [null])[0];
  const width = flows.some(([cell]) => deepest(cell) !== null) ? 4 : 3;
  const row = (tag, texts) => element("tr", "", ...texts.slice(0, width).map((text, index) => element(tag, index ? "number" : "", text)));
  const body = flows.map(([cell, people, minutes]) =>
    row("td", [cells.id[cell], figures(people, 1), figures(minutes), figures(deepest(cell), 2)]),
  );
  const head = element("thead", "", row("th", ["From cell", "People", "Walk (min)", "Deepest water (m)"]));
  const table = element("table", "", head, element("tbody", "", ...body));
  return flows.length > ROWS_SHOWN ? element("details", "", element("summary", "", "Each cell"), table) : table;
}

function selectSite(index, zoom = false) {
  state.site = index;
  selection.clearLayers();
  if (index === null) return showList();
  const site = data.sites[index];
  const shelter = state.run && state.run.shelters[index];
  const isBase = state.run && state.run === state.model.series[0].runs[0];
  const kind = site.kind === "existing" ? "Existing shelter" : shelter ? "New shelter" : "Candidate";
  const content = [button("link back", () => selectSite(null), "Close"), element("h3", "", site.name), element("p", "quiet", `${kind}, id ${site.id}`)];
  const bounds = L.latLngBounds([place(index)]);
  if (shelter?.people === null) {
    content.push(element("p", "load", element("b", "", "Chosen in this variant.")));
  } else if (shelter) {
    const from = `from ${figures(shelter.flows.length)} ${shelter.flows.length === 1 ? "cell" : "cells"}`;
    content.push(element("p", "load", element("b", "", `${shelter.people} of ${site.places} places`), ` filled, ${from}`));
    for (const [cell] of shelter.flows) {
      const style = { interactive: false, color: "#b36b00", weight: 1.5, fillColor: "#f5a623", fillOpacity: 0.35 };
      selection.addLayer(L.rectangle(cellBounds(cell), style));
      bounds.extend(cellBounds(cell));
    }
    for (const [cell] of shelter.flows) selection.addLayer(walkLine(cell, index, 3.5));
    if (shelter.flows.length) content.push(flowTable(index, shelter.flows));
  } else if (state.run && site.kind === "existing") {
    content.push(element("p", "load", isBase || listsExisting() ? "The plan sends nobody here." : "Its load is kept for the plan only, and not for this variant."));
  } else if (state.run) {
    content.push(element("p", "load", element("b", "", isBase ? "Not chosen." : "Not chosen in this variant.")));
  }
  const notes = site.why ? [site.why] : (isBase && state.model.notes[index]) || [];
  content.push(...notes.map((note) => element("p", "", note)), factList(site.facts));
  selection.addLayer(L.circleMarker(place(index), { interactive: false, radius: 15, color: "#111", weight: 2.5, fill: false }));
  selection.addLayer(L.circleMarker(place(index), { ...DOT_STYLES[site.kind], radius: 4.5, interactive: false }));
  part("panel").replaceChildren(...content);
  if (zoom) map.fitBounds(bounds.extend(around(index)), { padding: [20, 20], animate: false });
}

function around(index) {
  const { x, y } = data.sites[index];
  const reach = 2 * data.cellSize;
  return L.latLngBounds([y - reach, x - reach], [y + reach, x + reach]);
}

function selectCell({ latlng }) {
  const cell = cellAt.get(`${Math.floor(latlng.lng / data.cellSize)} ${Math.floor(latlng.lat / data.cellSize)}`);
  selectSite(null);
  if (cell === undefined) return;
  const facts = [["People", figures(cells.people[cell])]];
  if (cells.risk && !state.model?.themes.length) facts.push(["In need", figures(cells.need[cell] || 0, 1)], ["Population risk, 0 to 1", figures(cells.risk[cell], 2)]);
  for (const theme of state.model ? state.model.themes : []) {
    if (theme.values[cell] !== null) facts.push([theme.title, theme.classes ? theme.classes[theme.values[cell]] : figures(theme.values[cell], 1)]);
  }
  for (const flood of cells.floods) {
    const share = flood.share[cell] < 0.01 ? "under 1" : figures(100 * flood.share[cell]);
    const none = flood.depth[cell] === null ? "not modelled" : "dry";
    facts.push([`Flood “${flood.name}”`, flood.depth[cell] ? `${figures(flood.depth[cell], 2)} m over ${share}%` : none]);
  }
  for (const [site, shelter] of Object.entries(state.run ? state.run.shelters : {})) {
    for (const [from, people] of shelter.flows) {
      if (from !== cell) continue;
      facts.push([`To ${data.sites[site].name}`, figures(people, 1)]);
      selection.addLayer(walkLine(cell, Number(site), 3.5));
    }
  }
  selection.addLayer(L.rectangle(cellBounds(cell), { interactive: false, color: "#111", weight: 2, fill: false }));
  part("panel").replaceChildren(button("link back", () => selectSite(null), "Close"), element("h3", "", `Cell ${cells.id[cell]}`), factList(facts));
}

// Keeps the reader's choice where the new list has it.
function fillChoice(name, titles) {
  const kept = part(name).selectedOptions[0]?.text;
  part(name).replaceChildren(...titles.map((title) => new Option(title)));
  part(name).selectedIndex = Math.max(0, titles.indexOf(kept));
  part(name).closest("label").hidden = titles.length < 2;
}

function showTheme() {
  const theme = themes(state.model)[part("theme").selectedIndex];
  if (!theme) return;
  state.backdrop?.remove();
  state.backdrop = cellLayer(theme).addTo(map);
  part("key").replaceChildren(...themeKey(theme));
}

function showSeries() {
  state.series = state.model.series[part("series").selectedIndex];
  part("stepper").hidden = state.series.runs.length < 2;
  showRun(0);
}

function showModel() {
  state.model = data.models[part("model").selectedIndex];
  fillChoice("theme", themes(state.model).map((theme) => theme.title));
  fillChoice("series", state.model ? state.model.series.map((series) => series.title) : []);
  showTheme();
  const unsafe = new Set(state.model ? state.model.unsafe : []);
  for (const dot of dots.existing) dot.setStyle(unsafe.has(dot.options.index) ? DOT_STYLES.unsafe : DOT_STYLES.existing);
  part("unsafe").hidden = !dots.existing.some((dot) => unsafe.has(dot.options.index));
  const routes = Object.values(state.model ? state.model.routes : {});
  part("wading").hidden = !routes.some((route) => route[1]);
  part("straight").hidden = !state.model || routes.length > 0;
  if (state.model) showSeries();
  else showList();
}

function findSite() {
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const words = plain(part("find").value.trim());
  if (!words) return selectSite(null);
  const indexes = data.sites.map((_, index) => index);
  const byId = indexes.filter((index) => plain(data.sites[index].id) === words);
  const found = [...new Set([...byId, ...indexes.filter((index) => plain(data.sites[index].name).includes(words))])];
  const items = found.slice(0, 30).map((index) =>
    element("li", "", button("link", () => selectSite(index, true), data.sites[index].name), ` id ${data.sites[index].id}`),
  );
  const heading = `${figures(found.length)} found${found.length > items.length ? `, the first ${items.length} shown` : ""}`;
  part("panel").replaceChildren(element("h3", "", heading), element("ul", "", ...items));
}

fillChoice("model", data.models.map((model) => model.title));
part("find").closest("label").hidden = !data.sites.length;
part("model").addEventListener("change", showModel);
part("series").addEventListener("change", showSeries);
part("theme").addEventListener("change", showTheme);
part("step").addEventListener("input", () => showRun(part("step").valueAsNumber));
part("back").addEventListener("click", () => showRun(part("step").valueAsNumber - 1));
part("forward").addEventListener("click", () => showRun(part("step").valueAsNumber + 1));
part("find").addEventListener("input", findSite);
part("find").addEventListener("keydown", (event) => event.key === "Enter" && part("panel").querySelector("ul button")?.click());
part("all").addEventListener("click", showAll);
map.on("click", selectCell).on("moveend", placeNames);
newShelters.on("add", () => setTimeout(placeNames));

// A site's name in a table leads to the site, in the plan of that table's model.
const siteById = new Map(data.sites.map((site, index) => [site.kind === "far" ? null : site.id, index]));
for (const cell of document.querySelectorAll("td[data-site]")) {
  const model = data.models.findIndex((each) => each.key === cell.closest("[data-model]")?.dataset.model);
  if (model < 0 || !siteById.has(cell.dataset.site)) continue;
  const show = () => {
    part("model").selectedIndex = model;
    part("series").selectedIndex = 0;
    showModel();
    selectSite(siteById.get(cell.dataset.site), true);
    part("view").scrollIntoView({ block: "center" });
  };
  cell.replaceChildren(button("link", show, cell.textContent));
}

// A browser prints a layer's canvas as opaque, so the layers are printed as one.
function flattened() {
  const frame = part("view").getBoundingClientRect();
  const flat = Object.assign(element("canvas", "flat"), { width: 2 * frame.width, height: 2 * frame.height });
  const pen = Object.assign(flat.getContext("2d"), { imageSmoothingEnabled: false });
  pen.scale(2, 2);
  for (const pane of ["background", "tilePane", "lines", "overlayPane"]) {
    for (const canvas of map.getPane(pane).querySelectorAll("canvas")) {
      const box = canvas.getBoundingClientRect();
      pen.globalAlpha = getComputedStyle(canvas).opacity;
      pen.drawImage(canvas, box.x - frame.x, box.y - frame.y, box.width, box.height);
    }
  }
  return flat;
}

// Paper has a width of its own, which the map takes before the page is laid out for it.
let viewOnScreen = null;
addEventListener("beforeprint", () => {
  viewOnScreen = [map.getCenter(), map.getZoom()];
  const shown = map.getBounds().contains(extent) ? extent : map.getBounds();
  part("view").classList.add("on-paper");
  map.invalidateSize({ animate: false }).fitBounds(shown, { animate: false });
  part("view").append(flattened());
});
addEventListener("afterprint", () => {
  part("view").classList.remove("on-paper");
  part("view").querySelector(".flat").remove();
  map.invalidateSize({ animate: false }).setView(...viewOnScreen, { animate: false });
});

showModel();
