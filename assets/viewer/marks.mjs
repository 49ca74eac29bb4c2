// What is drawn on the traces: masks, marks, flags and the event in focus.
/** @import {Flag, Focus, Frame, Marks, Mask, Panel, Pen, Picture, Trace} from "./types" */
import { fill, hatch, write } from "./axes.mjs";
import { pixelsPerUnit } from "./gain.mjs";

const { colour } = SpikeLens;
const PEAK_STYLES = ["ring", "square", "cross"], RADIUS = 6;
/** Seconds on each side of a brief event that its highlight covers. */
const FOCUS_REACH = 0.15;

/** The rows that a channel takes part in. @param {Frame} frame @param {string | null | undefined} channel */
export const rowsOf = (frame, channel) =>
  frame.rows.flatMap((row, index) => (channel && row.channels.includes(channel) ? [index] : []));

/** A signal's value at a time, in the row's unit. @param {Frame} frame @param {number} index @param {number} time */
export function valueAt(frame, index, time, trace = frame.traces.at(-1)) {
  const values = trace?.rows[index];
  return values?.[Math.round(((time - frame.start) / (frame.stop - frame.start)) * (values.length - 1))] ?? NaN;
}

/** Shade a mask's stretches, or outline them. @type {(pen: Pen, picture: Picture, panel: Panel, layer: Mask, outlined: boolean) => void} */
export function paintMask(pen, { frame, scale, layout }, panel, layer, outlined) {
  const steps = layer.shape[1], x0 = scale.x(layer.start), dx = (scale.x(layer.stop) - x0) / steps;
  const tall = Math.min(layout.rowHeight * 0.92, panel.height);
  Object.assign(pen, { strokeStyle: colour(layer.colour), lineWidth: 1.5 });
  layer.channels.forEach((channel, n) => {
    const flags = layer.data.subarray(n * steps, (n + 1) * steps);
    for (const index of rowsOf(frame, channel)) {
      for (let from = flags.indexOf(1); from >= 0; ) {
        const next = flags.indexOf(0, from), to = next < 0 ? steps : next;
        const [x, y, wide] = [x0 + from * dx, panel.ys[index] - tall / 2, Math.max((to - from) * dx, 1.5)];
        if (outlined) pen.strokeRect(x, y, wide, tall);
        else fill(pen, layer.colour, layer.onTop ? 0.18 : 0.3, x, y, wide, tall);
        from = flags.indexOf(1, to);
      }
    }
  });
}

/** @param {Pen} pen @param {Marks} layer @param {number} x @param {number} y */
function symbol(pen, layer, x, y) {
  Object.assign(pen, { strokeStyle: colour(layer.colour), lineWidth: 2 });
  pen.beginPath();
  if (layer.style === "ring") pen.arc(x, y, RADIUS, 0, 2 * Math.PI);
  else if (layer.style === "square") pen.rect(x - RADIUS, y - RADIUS, 2 * RADIUS, 2 * RADIUS);
  for (const slope of layer.style === "cross" ? [-1, 1] : []) {
    pen.moveTo(x - RADIUS, y - slope * RADIUS);
    pen.lineTo(x + RADIUS, y + slope * RADIUS);
  }
  pen.stroke();
}

/** @type {(pen: Pen, picture: Picture, panel: Panel, layer: Marks, trace: Trace | undefined) => void} */
export function paintMarks(pen, picture, panel, layer, trace) {
  const { frame, scale, layout } = picture;
  const half = Math.min(layout.rowHeight / 2, 40), atPeak = PEAK_STYLES.includes(layer.style);
  for (const [onset, duration, channel, label] of layer.events) {
    const x = scale.x(onset), wide = scale.x(onset + duration) - x;
    if (x > scale.right + 10 || x + wide < scale.left - 10) continue;
    const rows = rowsOf(frame, channel);
    if (layer.style === "shade") {
      const from = Math.max(x, scale.left), room = Math.max(Math.min(x + wide, scale.right) - from, 1);
      for (const index of rows) hatch(pen, layer.colour, from, panel.ys[index] - half, room, 2 * half);
      if (channel) continue;
      hatch(pen, layer.colour, from, panel.top, room, panel.height);
      if (room > 40) write(pen, label, from + 4, panel.top + panel.height - 7, "ink", "left", room - 8);
    } else if (!rows.length && layer.style === "flag" && channel) {
      continue;
    } else if (!rows.length || (atPeak && duration > 1)) {
      if (wide > 2) fill(pen, layer.colour, 0.05, x, panel.top, wide, panel.height);
      fill(pen, layer.colour, channel ? 0.35 : 0.6, x, panel.top, 1, panel.height);
    } else {
      for (const index of rows) {
        const y = panel.ys[index];
        if (!atPeak || (frame.reduced && scale.duration > 120)) {
          if (wide > 2 && !atPeak) fill(pen, layer.colour, 0.14, x, y - half, wide, 2 * half);
          fill(pen, layer.colour, 0.95, x - 0.75, y - half, 1.5, 2 * half);
          continue;
        }
        const peak = y - (valueAt(frame, index, onset, trace) || 0) * pixelsPerUnit(frame.rows[index], picture);
        symbol(pen, layer, x, Math.max(Math.min(peak, panel.top + panel.height - RADIUS - 1), panel.top + RADIUS + 1));
      }
    }
  }
  pen.lineWidth = 1;
}

/** @type {(pen: Pen, picture: Picture, panel: Panel, focus: Focus) => void} */
export function paintFocus(pen, { scale }, panel, focus) {
  const lasts = focus.duration > 1 || (focus.draggable && focus.duration > 0);
  const from = scale.x(focus.onset - (lasts ? 0 : FOCUS_REACH)), to = scale.x(focus.onset + (lasts ? focus.duration : FOCUS_REACH));
  fill(pen, "accent", lasts ? 0.03 : 0.12, from, panel.top, Math.max(to - from, 3), panel.height);
  for (const x of focus.draggable && lasts ? [from, to] : []) {
    fill(pen, "accent", 0.8, x - 0.5, panel.top, 1, panel.height);
    fill(pen, "accent", 1, x - 3, panel.top + panel.height / 2 - 14, 6, 28);
  }
}

/** Labels above the traces, each cut where the next begins. @type {(pen: Pen, picture: Picture, layers: Marks[]) => Flag[]} */
export function paintFlags(pen, { scale, layout }, layers) {
  const placed = layers
    .filter((layer) => layer.style === "flag")
    .flatMap((layer) => layer.events.map((event) => ({ event, name: layer.colour, x: Math.max(scale.x(event[0]), scale.left) })))
    .filter(({ event, x }) => x <= scale.right && scale.x(event[0] + event[1]) >= scale.left)
    .sort((a, b) => a.x - b.x);
  return placed.map(({ event, name, x }, i) => {
    const room = (placed[i + 1]?.x ?? scale.right + 10) - x - 7, end = scale.x(event[0] + event[1]);
    fill(pen, name, 0.9, x, 3, 1.5, layout.top - 3);
    if (end - x > 4) fill(pen, name, 0.7, x, layout.top - 2, Math.min(end, scale.right) - x, 2);
    if (end - x > 4 && end <= scale.right) fill(pen, name, 0.9, end - 1.5, layout.top - 8, 1.5, 8);
    return { event, x, width: room > 26 ? 6 + write(pen, event[3], x + 4, 9, "ink", "left", room) : 3 };
  });
}
