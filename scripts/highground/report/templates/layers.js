"use strict";
// The map's backdrop: cell colours, roads and outlines. Names reach the page only as text nodes, never as HTML.
const data = JSON.parse(document.getElementById("map-data").textContent);
const cells = data.cells;

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

function figures(value, decimals = 0) {
  if (value === null) return "–";
  return value.toLocaleString("en-US", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
}

function unpackLine(steps) {
  const points = [];
  for (let index = 0, x = 0, y = 0; index < steps.length; index += 2) {
    points.push([(y += steps[index + 1]), (x += steps[index])]);
  }
  return points;
}

function cellBounds(cell) {
  const [x, y] = [cells.column[cell] * data.cellSize, cells.row[cell] * data.cellSize];
  return L.latLngBounds([y, x], [y + data.cellSize, x + data.cellSize]);
}

const largest = (values) => values.reduce((most, value) => Math.max(most, value), 0);
const columns = largest(cells.column) + 1;
const rows = largest(cells.row) + 1;
// All that is drawn, which may reach beyond the grid.
const everything = L.latLngBounds([data.frame[1], data.frame[0]], [data.frame[3], data.frame[2]]);
const extent = cells.id.length ? L.latLngBounds([0, 0], [rows * data.cellSize, columns * data.cellSize]) : everything;
const cellAt = new Map(cells.id.map((_, cell) => [`${cells.column[cell]} ${cells.row[cell]}`, cell]));

const BLUES = ["#dcebf7", "#b9d8ee", "#90c0e3", "#64a2d4", "#3a7bbd"];
const NOT_MODELLED = "#e6dcc3";
const GREYS = ["#ebe8e2", "#d3cec3", "#b3ab9c", "#8d8472", "#635a49"];
const PURPLES = ["#ece6f3", "#d2c3e4", "#b299cf", "#8f6bb5", "#673f95"];

// Four round limits that split the range of the values.
function roundLimits(values) {
  const step = largest(values) / 5 || 1;
  const power = 10 ** Math.floor(Math.log10(step));
  const width = power * [5, 2.5, 2, 1].find((factor) => factor * power <= step * (1 + 1e-9));
  return [1, 2, 3, 4].map((multiple) => +(multiple * width).toPrecision(3));
}

function themes(model) {
  if (!cells.id.length) return [];
  const floods = cells.floods.map((flood) => ({
    title: `Flood depth: ${flood.name}`,
    key: "Depth (m)",
    note: "A square's size is the flooded share of its cell.",
    values: flood.depth,
    shares: flood.share,
    limits: [0.25, 0.5, 1, 2],
    colours: BLUES,
  }));
  const counted = (title, values, colours) => ({ title, key: `${title}, per cell`, values, colours, limits: roundLimits(values) });
  const own = (model ? model.themes : []).map((theme) =>
    theme.classes ? { ...theme, key: "Most of a cell's people in need" } : { ...counted(theme.title, theme.values, PURPLES), zeros: true },
  );
  const all = [...own, ...floods, counted("People", cells.people, GREYS)];
  if (cells.risk) {
    const limits = [0.2, 0.4, 0.6, 0.8];
    all.push({ title: "Population risk", key: "Risk (0 to 1)", values: cells.risk, limits, colours: PURPLES });
  }
  if (model) all.push(counted("People whom the plan leaves out", model.left, PURPLES));
  return all;
}

// One canvas for the whole grid, which the browser scales.
function cellLayer(theme) {
  const side = Math.max(1, Math.min(24, Math.floor(2048 / Math.max(columns, rows))));
  const canvas = Object.assign(element("canvas"), { width: columns * side, height: rows * side });
  const pen = canvas.getContext("2d");
  theme.values.forEach((value, cell) => {
    const unknown = theme.shares && value === null;
    if (theme.classes || theme.zeros ? value === null : !value && !unknown) return;
    const width = theme.shares && !unknown ? Math.max(1, Math.round(side * Math.sqrt(Math.min(1, theme.shares[cell])))) : side;
    const inset = Math.floor((side - width) / 2);
    pen.fillStyle = unknown ? NOT_MODELLED : theme.colours[theme.classes ? value : theme.limits.filter((limit) => value >= limit).length];
    pen.fillRect(cells.column[cell] * side + inset, (rows - 1 - cells.row[cell]) * side + inset, width, width);
  });
  return L.svgOverlay(canvas, extent, { pane: "tilePane", className: "cells" });
}

function themeKey(theme) {
  const limits = (theme.limits || []).map((limit) => limit.toLocaleString("en-US"));
  const entry = (colour, text) => {
    const swatch = element("i", "swatch");
    swatch.style.background = colour;
    return element("span", "", swatch, text);
  };
  const ranges = theme.classes || [`under ${limits[0]}`, ...limits.slice(1).map((limit, index) => `${limits[index]} to ${limit}`), `${limits[3]} and over`];
  const entries = theme.colours.map((colour, index) => entry(colour, ranges[index]));
  if (theme.shares && theme.values.includes(null)) entries.push(entry(NOT_MODELLED, "not modelled"));
  return [element("b", "", theme.key), ...entries, element("span", "", theme.note || "")];
}

function lineLayer(lines, style) {
  // A browser draws many short paths far faster than one long one.
  const batches = [];
  for (let first = 0; first < lines.length; first += 40) {
    batches.push(L.polyline(lines.slice(first, first + 40).map(unpackLine), { interactive: false, lineCap: "butt", ...style }));
  }
  return L.featureGroup(batches);
}
