// The whole recording: its lanes, a strip of events, masks and gaps, and the window's place.
/** @import {About, Box, Layer, Pen, Picture, Scale, Stretch} from "./types" */
import { clipped, fill, font, gaps, hatch, lanesOf, prepare, ticks, write } from "./axes.mjs";
import { LABEL_HEIGHT, paintLane } from "./lanes.mjs";

const { clock, colour, el } = SpikeLens;
const HEAD = 18, LANE = 56, STATES = 10, STRIP = 14, SEEN = 3, AXIS = 15;

/** Where the lanes stand. @param {About} about @returns {Box[]} */
export function overviewBoxes(about) {
  let bottom = 0;
  return lanesOf(about.layers).map((lane) => {
    const forLabels = lane.type === "map" && lane.nameAll ? LABEL_HEIGHT * lane.rows.length : 0;
    const box = { lane, top: bottom + HEAD, height: Math.max(lane.weight ? Math.round(LANE * lane.weight) : STATES, forLabels) };
    bottom = box.top + box.height;
    return box;
  });
}

/** @param {About} about */
const stripTop = (about) => overviewBoxes(about).reduce((_, box) => box.top + box.height, 0) + 3;

/** @param {About} about */
export const overviewHeight = (about) => stripTop(about) + STRIP + SEEN + AXIS;

/** @param {Pen} pen @param {Scale} scale @param {Layer} layer @param {number} y */
function paintOnStrip(pen, scale, layer, y) {
  if (layer.type === "mask") {
    const steps = layer.shape[1], x0 = scale.x(layer.start), dx = (scale.x(layer.stop) - x0) / steps, flagged = new Set();
    layer.data.forEach((flag, i) => flag && flagged.add(i % steps));
    for (const step of flagged) fill(pen, layer.colour, 0.45, x0 + step * dx, y, Math.max(dx, 1), STRIP);
  }
  if (!("events" in layer)) return;
  let last = "";
  for (const [onset, duration] of layer.events) {
    const x = scale.x(onset), wide = Math.max(scale.x(onset + duration) - x - 1, 1.25), place = `${Math.round(x)} ${Math.round(wide)}`;
    if (place === last) continue;
    last = place;
    if (layer.style === "shade") hatch(pen, layer.colour, x, y, wide + 1, STRIP);
    else fill(pen, layer.colour, 0.8, x, y, wide, layer.style === "flag" ? 4 : STRIP);
  }
}

/** What stays the same from page to page, drawn once. @type {{from: unknown[], image: HTMLCanvasElement} | null} */
let backdrop = null;

/** @param {Pen} pen @param {Picture} picture */
function paintBackdrop(pen, { about, marks, overview: scale }) {
  const y = stripTop(about);
  for (const box of overviewBoxes(about)) paintLane(pen, scale, box);
  write(pen, "Overview", 6, y + STRIP / 2);
  fill(pen, "sunken", 1, scale.left, y, scale.span, STRIP);
  clipped(pen, scale, y, STRIP, () => {
    for (const layer of [...about.layers, ...marks]) paintOnStrip(pen, scale, layer, y);
    gaps(pen, scale, about, y, y + STRIP);
  });
  pen.font = font(10);
  for (const time of ticks(scale, 70).times) {
    const align = time === 0 ? "left" : scale.x(time) > scale.right - 18 ? "right" : "center";
    write(pen, clock(time, about.duration < 8 ? 2 : 0, about.duration >= 3600), scale.x(time), y + STRIP + SEEN + 8, "faint", align);
  }
}

/** @param {HTMLCanvasElement} canvas @param {Picture} picture @param {Stretch[]} seen */
export function paintOverview(canvas, picture, seen) {
  const { about, view, overview: scale } = picture, pen = prepare(canvas, "surface"), y = stripTop(about);
  if (!canvas.width || !canvas.height) return;
  const from = [about, picture.marks, canvas.width, canvas.height, document.documentElement.dataset.theme];
  if (backdrop?.from.every((part, n) => part === from[n])) {
    pen.drawImage(backdrop.image, 0, 0, canvas.clientWidth, canvas.clientHeight);
  } else {
    paintBackdrop(pen, picture);
    backdrop = { from, image: el("canvas", { width: canvas.width, height: canvas.height }) };
    backdrop.image.getContext("2d")?.drawImage(canvas, 0, 0);
  }
  for (const [start, stop] of seen) fill(pen, "good", 0.9, scale.x(start), y + STRIP, Math.max(scale.x(stop) - scale.x(start), 1), SEEN);
  if (seen.length) {
    const share = seen.reduce((sum, [start, stop]) => sum + stop - start, 0) / about.duration;
    pen.font = font(10);
    write(pen, `${Math.floor(100 * share + 1e-3) || "<1"} % seen`, 6, y + STRIP + SEEN + 8, "good");
  }
  const top = y > HEAD ? HEAD - 1 : y - 1, x = scale.x(view.start);
  const wide = Math.max(Math.min(scale.x(view.start + view.duration), scale.right) - x, 3);
  fill(pen, "accent", 0.14, x, top, wide, y + STRIP - top + 1);
  Object.assign(pen, { strokeStyle: colour("accent"), lineWidth: 1.5 });
  pen.strokeRect(x, top, wide, y + STRIP - top + 1);
}
