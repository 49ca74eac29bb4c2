// Where things stand on the canvas, and the time axis that they share.
/** @import {About, Frame, Lane, Layer, Layout, Pen, Scale} from "./types" */
const { colour, clock } = SpikeLens;
const LEFT = 84, RIGHT = 34, TOP = 18, BOTTOM = 32, LANE_HEAD = 18, STATES = 12;
const MIN_ROW = 15, CHAIN_GAP = 0.45, DAY = 86400;
const STEPS = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, DAY];
/** Up to this length of page, in seconds, each second has its line; up to the second, finer ones stand between. */
const SECONDS_SHOWN = 60, FRACTIONS_SHOWN = 5;

export const font = (size = 11, weight = 400) => `${weight} ${size}px Inter, system-ui, sans-serif`;

/** Three significant digits. @param {number} value */
export const short = (value) => String(Number(value.toPrecision(3)));

/** Size a canvas to its element at the screen's density, and clear it. @param {HTMLCanvasElement} canvas @param {string} [background] */
export function prepare(canvas, background) {
  const [width, height, ratio] = [canvas.clientWidth, canvas.clientHeight, devicePixelRatio];
  const [w, h] = [Math.round(width * ratio), Math.round(height * ratio)];
  if (canvas.width !== w || canvas.height !== h) Object.assign(canvas, { width: w, height: h });
  const pen = penOf(canvas);
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  pen.clearRect(0, 0, width, height);
  if (background) fill(pen, background, 1, 0, 0, width, height);
  return Object.assign(pen, { font: font(), textBaseline: "middle", lineWidth: 1, lineJoin: "bevel" });
}

/** @param {HTMLCanvasElement} canvas @param {CanvasRenderingContext2DSettings} [settings] */
export const penOf = (canvas, settings) => /** @type {Pen} */ (canvas.getContext("2d", settings));

/** @param {number} width @param {number} start @param {number} duration @returns {Scale} */
export function timeScale(width, start, duration) {
  const span = Math.max(width - LEFT - RIGHT, 16);
  return {
    left: LEFT, right: LEFT + span, span, start, duration,
    x: (time) => LEFT + ((time - start) / duration) * span,
    time: (x) => start + ((x - LEFT) / span) * duration,
  };
}

/** @param {number} height @param {number} share @param {boolean} stacked */
export const rowsThatFit = (height, share, stacked) =>
  Math.max(Math.floor((((height - TOP - BOTTOM) * share) / (stacked ? 2 : 1) - 24) / MIN_ROW), 1);

/** @param {Layer[]} layers @returns {Lane[]} */
export const lanesOf = (layers) => layers.filter((layer) => "title" in layer);

/**
 * Share the height out between the panels of traces and the lanes.
 * @param {number} height @param {Frame} frame @param {number} share @param {boolean} stacked @returns {Layout}
 */
export function arrange(height, frame, share, stacked) {
  const lanes = lanesOf(frame.layers);
  const weights = lanes.reduce((sum, lane) => sum + (lane.weight ?? 0), 0);
  const fixed = lanes.reduce((sum, lane) => sum + LANE_HEAD + (lane.weight ? 0 : STATES), 0);
  const room = height - TOP - BOTTOM;
  const traces = weights ? Math.min(room * share, room - fixed - 20 * weights) : room - fixed;
  let place = 0;
  const places = frame.rows.map((row, i) => (place += i && row.chain !== frame.rows[i - 1].chain ? 1 + CHAIN_GAP : 1));
  const count = stacked ? frame.traces.length : 1;
  const margin = frame.rows.length > 3 ? 0.5 : 0;
  const rowHeight = traces / count / (place + 2 * margin);
  const panels = Array.from({ length: count }, (_, n) => {
    const top = TOP + (n * traces) / count;
    return { top, height: traces / count, ys: places.map((p) => top + (p - 0.5 + margin) * rowHeight) };
  });
  let y = TOP + traces;
  const boxes = lanes.map((lane) => {
    const tall = lane.weight ? ((room - traces - fixed) * lane.weight) / weights : STATES;
    const box = { lane, top: y + LANE_HEAD, height: tall };
    y = box.top + tall;
    return box;
  });
  return { top: TOP, tracesBottom: TOP + traces, bottom: height - BOTTOM, rowHeight, panels, boxes };
}

/** @type {(pen: Pen, name: string, alpha: number, x: number, y: number, width: number, height: number) => void} */
export function fill(pen, name, alpha, x, y, width, height) {
  Object.assign(pen, { fillStyle: colour(name), globalAlpha: alpha });
  pen.fillRect(x, y, width, height);
  pen.globalAlpha = 1;
}

/**
 * Write text, cut with an ellipsis to `room` pixels; returns its width.
 * @param {Pen} pen @param {string} text @param {number} x @param {number} y
 */
export function write(pen, text, x, y, name = "muted", align = "left", room = Infinity) {
  let shown = text.slice(0, 200);
  while (shown.length > 1 && pen.measureText(shown).width > room) shown = `${shown.slice(0, -2)}…`;
  Object.assign(pen, { fillStyle: colour(name), textAlign: align });
  pen.fillText(shown, x, y);
  return pen.measureText(shown).width;
}

/** @type {(pen: Pen, scale: Scale, top: number, height: number, draw: () => void) => void} */
export function clipped(pen, scale, top, height, draw) {
  pen.save();
  pen.beginPath();
  pen.rect(scale.left, top, scale.span, height);
  pen.clip();
  draw();
  pen.restore();
}

/**
 * Evenly spaced values from `start` to `stop` as a line, broken at NaN, within `reach` pixels of `y0`.
 * @param {Pen} pen @param {Scale} scale @param {ArrayLike<number>} values
 * @param {number} start @param {number} stop @param {number} y0 @param {number} pixelsPerUnit
 */
export function curve(pen, scale, values, start, stop, y0, pixelsPerUnit, reach = 2e4) {
  const x0 = scale.x(start), dx = (scale.x(stop) - x0) / Math.max(values.length - 1, 1);
  let down = false;
  pen.beginPath();
  for (let i = 0; i < values.length; i++) {
    const y = y0 - Math.max(Math.min(values[i] * pixelsPerUnit, reach), -reach), isKnown = !Number.isNaN(y);
    if (isKnown && down) pen.lineTo(x0 + i * dx, y);
    else if (isKnown) pen.moveTo(x0 + i * dx, y);
    down = isKnown;
  }
  pen.stroke();
}

/** @param {Scale} scale @param {number} step */
function multiples(scale, step) {
  const first = Math.ceil(scale.start / step - 1e-9);
  const count = Math.floor((scale.start + scale.duration) / step + 1e-9) - first + 1;
  return Array.from({ length: Math.max(count, 0) }, (_, i) => (first + i) * step);
}

/** Round times at least `minPixels` apart. @param {Scale} scale @param {number} minPixels */
export function ticks(scale, minPixels) {
  const step = STEPS.find((s) => (s / scale.duration) * scale.span >= minPixels) ?? DAY;
  return { step, times: multiples(scale, step) };
}

/** The seconds between the grid's dotted lines, or 0 where it has none. @param {Scale} scale */
export function dottedStep(scale) {
  if (scale.duration > SECONDS_SHOWN) return ticks(scale, 50).step;
  return scale.duration > FRACTIONS_SHOWN ? 0 : scale.duration >= 1 ? 0.2 : Math.min(ticks(scale, 50).step, 0.2);
}

/** A solid line always stands for one second; any other step is dotted. @type {(pen: Pen, scale: Scale, top: number, bottom: number) => void} */
export function grid(pen, scale, top, bottom) {
  const step = dottedStep(scale);
  pen.save();
  pen.strokeStyle = colour("line");
  pen.setLineDash([1, 4]);
  pen.beginPath();
  for (const time of step ? multiples(scale, step) : []) {
    pen.moveTo(Math.round(scale.x(time)) + 0.5, top);
    pen.lineTo(Math.round(scale.x(time)) + 0.5, bottom);
  }
  pen.stroke();
  pen.restore();
  if (scale.duration > SECONDS_SHOWN) return;
  for (const time of multiples(scale, 1)) fill(pen, "c7", step ? 0.5 : 0.25, Math.round(scale.x(time)), top, 1, bottom - top);
}

/** Elapsed time and, where the recording has one, the time of day. @type {(pen: Pen, scale: Scale, y: number, startOfDay?: number | null) => void} */
export function axis(pen, scale, y, startOfDay) {
  const hasClock = typeof startOfDay === "number";
  const long = scale.start + scale.duration >= 3600;
  const room = (hasClock || long ? 58 : 44) + (scale.duration <= FRACTIONS_SHOWN ? 22 : 0);
  const { step, times } = ticks(scale, Math.max(room, scale.duration > FRACTIONS_SHOWN ? scale.span / scale.duration - 0.01 : 0));
  const decimals = step < 0.1 ? 2 : step < 1 ? 1 : 0;
  fill(pen, "line", 1, scale.left, y, scale.span, 1);
  write(pen, long ? "h:min:s" : "min:s", 6, y + 10, "muted");
  if (hasClock) write(pen, "Clock", 6, y + 23, "faint");
  for (const time of times) {
    const x = Math.round(scale.x(time));
    fill(pen, "line", 1, x, y, 1, 3);
    write(pen, clock(time, decimals, long), x, y + 10, "ink", "center");
    if (!hasClock) continue;
    const ofDay = (Math.floor((startOfDay + time) * 10 ** decimals) / 10 ** decimals) % DAY;
    write(pen, clock(ofDay, decimals, true), x, y + 23, "faint", "center");
  }
}

/** @type {(pen: Pen, scale: Scale, about: About, top: number, bottom: number) => void} */
export function gaps(pen, scale, about, top, bottom) {
  for (const [onset, duration] of about.gaps) {
    const [from, to] = [Math.max(scale.x(onset), scale.left), Math.min(scale.x(onset + duration), scale.right)];
    if (to <= from) continue;
    fill(pen, "muted", 0.22, from, top, Math.max(to - from, 1), bottom - top);
    if (to - from > 76) write(pen, "not recorded", (from + to) / 2, (top + bottom) / 2, "muted", "center");
  }
  for (const time of about.joins) {
    const x = scale.x(time);
    if (x >= scale.left && x <= scale.right) fill(pen, "muted", 0.7, x, top, 1, bottom - top);
  }
}

/** Diagonal lines over a box. @type {(pen: Pen, name: string, x: number, y: number, width: number, height: number) => void} */
export function hatch(pen, name, x, y, width, height) {
  const gap = height > 30 ? 14 : 4;
  fill(pen, name, 0.12, x, y, width, height);
  pen.save();
  pen.beginPath();
  pen.rect(x, y, width, height);
  pen.clip();
  pen.beginPath();
  for (let from = x - height; from < x + width; from += gap) {
    pen.moveTo(from, y + height);
    pen.lineTo(from + height, y);
  }
  Object.assign(pen, { strokeStyle: colour(name), globalAlpha: height > 30 ? 0.25 : 0.7, lineWidth: 1 });
  pen.stroke();
  pen.restore();
}
