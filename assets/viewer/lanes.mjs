// Maps, curves and states on a time axis.
/** @import {Box, Lane, LineLane, MapLane, Pen, Scale, StateLane} from "./types" */
import { clipped, curve, fill, font, penOf, short, write } from "./axes.mjs";

const { bytes, colour, el } = SpikeLens;
/** @type {Record<string, string[]>} */
const RAMPS = {
  viridis: ["#440154", "#472d7b", "#3b528b", "#2c728e", "#21918c", "#28ae80", "#5ec962", "#addc30", "#fde725"],
  magma: ["#000004", "#1c1044", "#4f127b", "#812581", "#b5367a", "#e55064", "#fb8761", "#fec287", "#fcfdbf"],
};
/** Pixels between a lane's limits and its edges, and the least that a row's label needs. */
const INSET = 2;
export const LABEL_HEIGHT = 11;

/** @param {StateLane | LineLane} lane @param {number} n */
const colourOf = (lane, n) => lane.colours?.[n] ?? `c${n % 8}`;

/** 256 pixels, indexed by a lane's bytes; byte 0 is blank. @param {MapLane | StateLane} lane */
function palette(lane) {
  const pen = penOf(el("canvas", { width: 256, height: 1 }), { willReadFrequently: true });
  if (lane.type === "states") {
    for (let n = 0; n < 32; n++) fill(pen, colourOf(lane, n), 1, n + 1, 0, 1, 1);
  } else {
    pen.fillStyle = ramp(pen, lane, 1, 256);
    pen.fillRect(1, 0, 255, 1);
  }
  return new Uint32Array(pen.getImageData(0, 0, 256, 1).data.buffer);
}

/** @param {Pen} pen @param {MapLane} lane @param {number} from @param {number} to */
function ramp(pen, lane, from, to) {
  const stops = RAMPS[lane.colours] ?? [`${colour(lane.colours)}00`, colour(lane.colours)];
  const gradient = pen.createLinearGradient(from, 0, to, 0);
  stops.forEach((stop, i) => gradient.addColorStop(i / (stops.length - 1), stop));
  return gradient;
}

/** @type {(pen: Pen, scale: Scale, lane: MapLane | StateLane, top: number, height: number) => void} */
function image(pen, scale, lane, top, height) {
  const [rows, steps] = lane.shape;
  if (!rows || !steps) return;
  const theme = document.documentElement.dataset.theme;
  if (!lane.image || lane.drawnFor !== theme) {
    const colours = palette(lane), pixels = new Uint32Array(lane.data.length);
    for (let i = 0; i < pixels.length; i++) pixels[i] = colours[lane.data[i]];
    lane.image = el("canvas", { width: steps, height: rows });
    penOf(lane.image).putImageData(new ImageData(new Uint8ClampedArray(pixels.buffer), steps), 0, 0);
    lane.drawnFor = theme;
  }
  pen.imageSmoothingEnabled = rows > height; // otherwise rows would be dropped
  pen.drawImage(lane.image, scale.x(lane.start), top, scale.x(lane.stop) - scale.x(lane.start), height);
}

/** @type {(pen: Pen, scale: Scale, lane: MapLane, top: number, height: number) => void} */
function rowLabels(pen, scale, lane, top, height) {
  const every = Math.ceil(((lane.nameAll ? LABEL_HEIGHT : 14) * lane.rows.length) / height);
  pen.font = font(10);
  for (const [row, label] of lane.ticks ?? []) write(pen, label, scale.left - 6, top + (row * height) / lane.shape[0], "muted", "right");
  (lane.ticks?.length ? [] : lane.rows).forEach((label, n) => {
    const y = top + ((n + 0.5) * height) / lane.rows.length;
    if (n % every === every >> 1) write(pen, label, scale.left - 6, y, "muted", "right", scale.left - 10);
  });
  for (const [row, label] of lane.dividers ?? []) {
    const y = top + (row * height) / lane.shape[0];
    if (row) fill(pen, "surface", 1, scale.left, y - 1, scale.span, 2);
    if (label) fill(pen, "surface", 0.85, scale.left, y, pen.measureText(label).width + 8, 13);
    write(pen, label, scale.left + 4, y + 7, "ink");
  }
  pen.font = font();
}

/** A lane's values as heights on the canvas, and back. @param {LineLane} lane @param {{top: number, height: number}} box */
export function valueScale({ limits: [low, high] }, { top, height }) {
  const perUnit = (height - 2 * INSET) / (high - low || 1), zero = top + height - INSET + low * perUnit;
  return {
    zero, perUnit,
    /** @param {number} value */
    y: (value) => zero - value * perUnit,
    /** @param {number} y */
    value: (y) => Math.min(Math.max((zero - y) / perUnit, low), high),
  };
}

/** @type {(pen: Pen, scale: Scale, lane: LineLane, top: number, height: number) => void} */
function lines(pen, scale, lane, top, height) {
  const { zero, perUnit, y } = valueScale(lane, { top, height });
  for (const [value] of lane.ticks ?? []) fill(pen, "line", 1, scale.left, Math.round(y(value)), scale.span, 1);
  pen.lineWidth = 1.5;
  lane.curves.forEach((values, n) => {
    const step = (lane.stop - lane.start) / values.length;
    if (!lane.bands) {
      pen.strokeStyle = colour(colourOf(lane, n));
      curve(pen, scale, values, lane.start + step / 2, lane.stop - step / 2, zero, perUnit);
    } else if (n % 2) {
      const x0 = scale.x(lane.start), dx = scale.x(lane.start + step) - x0, lower = lane.curves[n - 1];
      pen.beginPath();
      values.forEach((upper, i) => pen.rect(x0 + i * dx, y(upper), dx, Math.max(y(lower[i]) - y(upper), 1)));
      Object.assign(pen, { fillStyle: colour(colourOf(lane, n >> 1)), globalAlpha: 0.55 });
      pen.fill();
      pen.globalAlpha = 1;
    }
  });
  if (lane.threshold === null) return;
  if (lane.draggable) fill(pen, "warn", 1, scale.right - 22, y(lane.threshold) - 2.5, 22, 5);
  Object.assign(pen, { strokeStyle: colour("warn"), lineWidth: 1 });
  pen.setLineDash([5, 4]);
  curve(pen, scale, [lane.threshold, lane.threshold], scale.start, scale.start + scale.duration, zero, perUnit);
}

/** The lane's title, with its colour bar or its names at the right. @type {(pen: Pen, scale: Scale, lane: Lane, y: number) => void} */
function heading(pen, scale, lane, y) {
  let x = scale.right;
  if (lane.type === "map") {
    x -= write(pen, `${short(lane.limits[1])} ${lane.scaleUnit ?? lane.unit}`.trim(), x, y, "muted", "right") + 64;
    pen.fillStyle = ramp(pen, lane, x, x + 60);
    pen.fillRect(x, y - 3, 60, 6);
    x -= write(pen, short(lane.limits[0]), x - 4, y, "muted", "right") + 4;
  } else {
    for (const [n, name] of [...lane.names.entries()].reverse()) {
      x -= write(pen, name, x, y, "muted", "right", scale.span / (lane.names.length + 2)) + 12;
      fill(pen, colourOf(lane, n), 1, x, y - 4, 8, 8);
      x -= 10;
    }
  }
  pen.font = font(11, 600);
  write(pen, lane.title, scale.left, y, "ink", "left", x - scale.left - 8);
  pen.font = font();
}

/** @param {Pen} pen @param {Scale} scale @param {Box} box */
export function paintLane(pen, scale, { lane, top, height }) {
  heading(pen, scale, lane, top - 8);
  fill(pen, "sunken", 1, scale.left, top, scale.span, height);
  clipped(pen, scale, top, height, () => (lane.type === "lines" ? lines(pen, scale, lane, top, height) : image(pen, scale, lane, top, height)));
  if (lane.type === "map") rowLabels(pen, scale, lane, top, height);
  if (lane.type !== "lines") return;
  const { y } = valueScale(lane, { top, height });
  /** @type {[number, string][]} */
  const labels = lane.ticks?.length ? lane.ticks : lane.limits.map((limit) => [limit, short(limit)]);
  pen.font = font(10);
  for (const [value, label] of labels) write(pen, label, scale.left - 6, Math.min(Math.max(y(value), top + 4), top + height - 4), "muted", "right");
  pen.font = font();
}

/** The number at a place in base64 of float16. @param {string} halves @param {number} index */
function halfAt(halves, index) {
  const group = Math.floor((2 * index) / 3), near = bytes(halves.slice(4 * group, 4 * group + 8));
  const bits = near[2 * index - 3 * group] | (near[2 * index - 3 * group + 1] << 8);
  const exponent = (bits >> 10) & 31, fraction = (bits & 1023) / 1024;
  return (bits >> 15 ? -1 : 1) * (exponent ? 2 ** (exponent - 15) * (1 + fraction) : 2 ** -14 * fraction);
}

/** What a lane holds at a point, in words. @param {Box} box @param {number} time @param {number} y */
export function describe({ lane, top, height }, time, y) {
  const share = (time - lane.start) / (lane.stop - lane.start);
  if (share < 0 || share >= 1) return "";
  if (lane.type === "lines") {
    const values = lane.ticks?.length || lane.bands ? [] : lane.curves.map((all) => all[Math.floor(share * all.length)]);
    return values.flatMap((value, n) => (Number.isNaN(value) ? [] : `${lane.names[n] ?? ""} ${short(value)}`)).join(" · ");
  }
  const row = Math.min(Math.floor(((y - top) / height) * lane.shape[0]), lane.shape[0] - 1);
  const index = row * lane.shape[1] + Math.floor(share * lane.shape[1]);
  if (!lane.data[index]) return "";
  if (lane.type === "states") return lane.names[lane.data[index] - 1] ?? "";
  if (!lane.halves || !lane.largest) return lane.rows[row] ?? "";
  return `${lane.rows[row] ?? ""} · ${short(halfAt(lane.halves, index) * lane.largest[row])} ${lane.unit}`;
}
