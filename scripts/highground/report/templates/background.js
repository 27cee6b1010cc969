"use strict";
// OpenStreetMap behind the map. Nothing is requested until the reader ticks it.
const TILE_PX = 256;
const LAST_ZOOM = 19;
const MOST_TILES = 100;
// A tile is drawn in this many pieces a side, each so small that the projection does not bend it.
const PIECES = 4;

function evaluate({ centre, scale, terms }, point) {
  const [u, v] = point.map((value, axis) => (value - centre[axis]) / scale[axis]);
  return [2, 3].map((axis) => terms.reduce((sum, term) => sum + term[axis] * u ** term[0] * v ** term[1], 0));
}

function addBackground({ host, reach, toMap, toWorld }) {
  const canvas = element("canvas");
  const layer = L.svgOverlay(canvas, extent, { pane: "background" });
  const images = new Map();
  let shown = [];

  // Those in view, at the zoom whose pixels are nearest in size to the screen's.
  function tilesInView() {
    const view = map.getBounds();
    const xs = [Math.max(reach[0], view.getWest()), Math.min(reach[2], view.getEast())];
    const ys = [Math.max(reach[1], view.getSouth()), Math.min(reach[3], view.getNorth())];
    if (xs[0] >= xs[1] || ys[0] >= ys[1]) return [];
    const steps = (ends) => [ends[0], (ends[0] + ends[1]) / 2, ends[1]];
    const world = steps(xs).flatMap((x) => steps(ys).map((y) => evaluate(toWorld, [x, y])));
    const worldPerMetre = Math.hypot(world[5][0] - world[3][0], world[5][1] - world[3][1]) / (ys[1] - ys[0]);
    const zoom = Math.max(0, Math.min(LAST_ZOOM, Math.round(map.getZoom() - Math.log2(worldPerMetre * TILE_PX))));
    const [across, down] = [0, 1].map((axis) => world.map((point) => Math.floor(point[axis] * 2 ** zoom)));
    const tiles = [];
    for (let x = Math.min(...across); x <= Math.max(...across); x++) {
      for (let y = Math.min(...down); y <= Math.max(...down); y++) tiles.push({ zoom, x, y });
    }
    return tiles.slice(0, MOST_TILES);
  }

  function imageOf({ zoom, x, y }) {
    const address = `${host}/${zoom}/${(x + 2 ** zoom) % 2 ** zoom}/${y}.png`;
    if (!images.has(address)) {
      const image = new Image();
      image.onload = () => shown.filter((tile) => tile.image === image).forEach(drawTile);
      image.onerror = () => {
        images.delete(address);
        part("no-tiles").hidden = !map.hasLayer(layer);
      };
      images.set(address, Object.assign(image, { src: address }));
    }
    return images.get(address);
  }

  function drawTile({ zoom, x, y, image }) {
    const [pen, view, side] = [canvas.getContext("2d"), layer.getBounds(), TILE_PX / PIECES];
    const pixel = (column, row) => {
      const [east, north] = evaluate(toMap, [(x + column / PIECES) / 2 ** zoom, (y + row / PIECES) / 2 ** zoom]);
      return [
        (canvas.width * (east - view.getWest())) / (view.getEast() - view.getWest()),
        (canvas.height * (view.getNorth() - north)) / (view.getNorth() - view.getSouth()),
      ];
    };
    for (let column = 0; column < PIECES; column++) {
      for (let row = 0; row < PIECES; row++) {
        const [corner, right, below] = [pixel(column, row), pixel(column + 1, row), pixel(column, row + 1)];
        const step = (end) => end.map((value, axis) => (value - corner[axis]) / side);
        pen.setTransform(...step(right), ...step(below), ...corner);
        // Beneath it goes a wider copy, or the seams between pieces would show.
        for (const [spill, order] of [[0, "source-over"], [1, "destination-over"]]) {
          pen.globalCompositeOperation = order;
          pen.drawImage(image, column * side, row * side, side, side, -spill, -spill, side + 2 * spill, side + 2 * spill);
        }
      }
    }
  }

  function draw() {
    if (!map.hasLayer(layer)) return;
    const size = map.getSize().multiplyBy(devicePixelRatio).round();
    Object.assign(canvas, { width: size.x, height: size.y });
    layer.setBounds(map.getBounds());
    part("no-tiles").hidden = true;
    shown = tilesInView().map((tile) => ({ ...tile, image: imageOf(tile) }));
    shown.filter(({ image }) => image.complete && image.naturalWidth).forEach(drawTile);
  }

  layer.on("add remove", ({ type }) => {
    part("view").classList.toggle("on-tiles", type === "add");
    part("credit").hidden = type !== "add";
    part("no-tiles").hidden = true;
  });
  layer.on("add", draw);
  map.on("moveend", draw);
  addSwitch("OpenStreetMap background (needs the internet)", null, layer, false);
}

if (data.background) addBackground(data.background);
