// The mouse on the viewer: cursor, panning, zooming, calipers, handles and clicks.
/** @import {Box, Picture, Row, State} from "../types" */
import { fill, font, prepare, short, write } from "../axes.mjs";
import { pixelsPerUnit } from "../gain.mjs";
import { describe } from "../lanes.mjs";
import { valueAt } from "../marks.mjs";
import { goTo, set, state } from "../viewer.mjs";
import { handleAt } from "./handles.mjs";

const { on, emit, clock, colour, setProps } = SpikeLens;
/** Pixels that the pointer may slip during a click. */
const SLIP = 4;

/** @typedef {{x: number, y: number, time: number, inside: boolean, index: number, row?: Row, box?: Box}} Point */
/** @type {{from: Point, to: Point} | null} */
let measured = null;
/** @type {Point | null} */
let hover = null;
/** @type {{from: Point, start: number, measures: boolean, moved: boolean, handle?: import("./handles.mjs").Handle, says?: string} | null} */
let drag = null;
let measuring = false, isBlank = true;

/** @param {Box[]} boxes @param {number} y */
const boxAt = (boxes, y) => boxes.find(({ top, height }) => y >= top && y < top + height);

/** The time, and the row or lane, under a point. @param {Picture} picture @param {{offsetX: number, offsetY: number}} event @returns {Point} */
function locate({ scale, layout, frame }, { offsetX: x, offsetY: y }) {
  const panel = layout.panels.find(({ top, height }) => y >= top && y < top + height);
  const distances = panel?.ys.map((rowY) => Math.abs(rowY - y)) ?? [], index = distances.indexOf(Math.min(...distances));
  return { x, y, time: scale.time(x), inside: x >= scale.left && x <= scale.right, index, row: frame.rows[index], box: boxAt(layout.boxes, y) };
}

/** @param {Picture} picture @param {{from: Point, to: Point}} calipers */
function measurement(picture, { from, to }) {
  const seconds = Math.abs(to.time - from.time);
  const parts = [seconds < 1 ? `${Math.round(1000 * seconds)} ms` : `${seconds.toFixed(2)} s`];
  if (seconds > 0) parts.push(`${short(1 / seconds)} Hz`);
  if (from.row) parts.push(`${short(Math.abs((to.y - from.y) / pixelsPerUnit(from.row, picture)))} ${from.row.unit}`);
  return parts.join(" · ");
}

function draw() {
  const { parts, picture, cursor } = state;
  const wasBlank = isBlank;
  isBlank = !cursor && !hover && !measured;
  if (!picture || (isBlank && wasBlank)) return;
  const { scale, layout, frame } = picture, pen = prepare(parts.over);
  /** @param {string} text @param {number} left @param {number} top */
  function tag(text, left, top) {
    pen.font = font(12, 600);
    const wide = pen.measureText(text).width + 12, [x, y] = [Math.min(left, scale.right - wide), Math.max(top, 0)];
    fill(pen, "accent", 1, x, y, wide, 20);
    write(pen, text, x + 6, y + 10, "on-accent");
    return text;
  }
  let text = "";
  if (cursor && cursor.time >= scale.start && cursor.time <= scale.start + scale.duration) {
    const x = Math.round(scale.x(cursor.time));
    fill(pen, "ink", 0.7, x, layout.top, 1, layout.bottom - layout.top);
    for (const y of [layout.top, layout.bottom - 3]) fill(pen, "ink", 0.9, x - 4, y, 9, 3);
    text = ["Cursor", clock(cursor.time, 3), cursor.channel].filter(Boolean).join(" · ");
  }
  if (hover?.inside) {
    fill(pen, "accent", 0.55, Math.round(hover.x), layout.top, 1, layout.bottom - layout.top);
    const value = hover.row && !frame.reduced ? valueAt(frame, hover.index, hover.time) : NaN;
    const under = hover.box && describe(hover.box, hover.time, hover.y);
    text = [clock(hover.time, 3), hover.row?.label, !Number.isNaN(value) && `${short(value)} ${hover.row?.unit}`, under].filter(Boolean).join(" · ");
  }
  if (hover && drag?.says) text = tag(drag.says, hover.x + 10, hover.y - 26);
  if (measured) {
    const [x0, x1] = [scale.x(measured.from.time), scale.x(measured.to.time)], [y0, y1] = [measured.from.y, measured.to.y];
    Object.assign(pen, { strokeStyle: colour("accent"), lineWidth: 1.5 });
    pen.strokeRect(x0, y0, x1 - x0, y1 - y0);
    text = tag(measurement(picture, measured), Math.min(x0, x1), Math.min(y0, y1) - 23);
  }
  parts.readout.textContent = text;
}

/** A click on an annotation's flag edits it; any other only places the cursor. @param {Picture} picture @param {Point} point */
function click({ layout, flags }, point) {
  const flag = point.y < layout.top ? flags.findLast(({ x, width }) => point.x >= x - 3 && point.x <= x + width) : undefined;
  if (typeof flag?.event[4] === "number") {
    SpikeLens.viewerTools.annotations(flag.event[4]);
  } else if (point.inside) {
    state.cursor = { time: point.time, channel: point.row?.channels[0] ?? null, channels: point.row?.channels ?? [] };
    const detail = { ...state.cursor, lane: point.box?.lane.title ?? null };
    emit("viewer:click", detail);
    setProps("viewer-click", { data: detail });
  }
}

/** @param {PointerEvent} event */
function move(event) {
  const { picture, parts } = state;
  if (!picture) return;
  hover = locate(picture, event);
  if (!drag) parts.over.style.cursor = (!measuring && handleAt(picture, hover)?.cursor) || "";
  if (drag && (drag.moved ||= Math.hypot(hover.x - drag.from.x, hover.y - drag.from.y) > SLIP)) {
    if (drag.measures) measured = { from: drag.from, to: hover };
    else if (drag.handle) drag.says = drag.handle.move(hover);
    else set({ start: drag.start - ((hover.x - drag.from.x) / picture.scale.span) * state.view.duration }, { moving: true });
  }
  draw();
}

/** @param {PointerEvent} event */
function release(event) {
  const ended = drag, { picture } = state;
  drag = null;
  if (!ended || !picture || ended.measures) return;
  if (ended.moved) ended.handle?.drop(locate(picture, event));
  else click(picture, locate(picture, event));
  draw();
}

/** @param {WheelEvent} event */
function wheel(event) {
  if (!state.picture) return;
  event.preventDefault();
  const { view, picture: { frame, scale } } = state, amount = (event.deltaY || event.deltaX) * (event.deltaMode ? 30 : 1);
  if (event.ctrlKey || event.metaKey) {
    const share = (event.offsetX - scale.left) / scale.span;
    const duration = Number((view.duration * Math.exp(Math.max(Math.min(amount / 200, 0.4), -0.4))).toPrecision(3));
    set({ duration, start: view.start + share * (view.duration - duration) }, { moving: true });
  } else if (frame.total > frame.rows.length && !event.shiftKey && Math.abs(event.deltaY) > Math.abs(event.deltaX)) {
    const rows = Math.sign(amount) * Math.ceil(Math.abs(amount) / 40);
    set({ firstRow: Math.max(Math.min(view.firstRow + rows, frame.total - frame.rows.length), 0) });
  } else {
    set({ start: view.start + (amount / 1000) * view.duration }, { moving: true });
  }
}

/** @param {PointerEvent} event */
function overOverview(event) {
  const { picture, parts } = state;
  if (!picture) return;
  const time = picture.overview.time(event.offsetX), box = boxAt(parts.overview.boxes, event.offsetY);
  const isInside = time >= 0 && time <= picture.about.duration;
  parts.readout.textContent = isInside ? [clock(time), box && describe(box, time, event.offsetY)].filter(Boolean).join(" · ") : "";
  if (event.buttons !== 1) return;
  parts.overview.node.setPointerCapture(event.pointerId);
  goTo(time);
  if (event.type === "pointerdown") emit("viewer:overview-click", time);
}

export function followPointer() {
  on("viewer:mounted", (/** @type {State} */ { parts: { over, overview: { node: overview } } }) => {
    measuring = false;
    measured = hover = drag = null;
    over.onpointerdown = (event) => {
      if (!state.picture || event.button) return;
      over.setPointerCapture(event.pointerId);
      const from = locate(state.picture, event);
      drag = { from, start: state.view.start, measures: measuring || event.shiftKey, moved: false, handle: handleAt(state.picture, from) };
      measured = null;
    };
    over.onpointermove = move;
    over.onpointerup = release;
    over.onpointerleave = overview.onpointerleave = () => {
      hover = null;
      draw();
    };
    over.addEventListener("wheel", wheel, { passive: false });
    overview.onpointerdown = overview.onpointermove = overOverview;
  });
  on("viewer:painted", (/** @type {Picture} */ picture) => {
    if (hover) hover = locate(picture, { offsetX: hover.x, offsetY: hover.y });
    if (measured && Math.abs(picture.scale.x(measured.from.time) - measured.from.x) > 1) measured = null;
    draw();
  });
}

export function toggleCalipers() {
  measuring = !measuring;
  measured = null;
  state.parts.tools.querySelector(".icon-calipers")?.setAttribute("aria-pressed", String(measuring));
  state.parts.over.classList.toggle("measuring", measuring);
  draw();
}

/**
 * Where a new mark belongs: what the calipers hold, else the cursor if it is on this page, else the
 * pointer, else the middle of the page. `placed` says whether it is one of the first two.
 * @returns {{onset: number, duration: number, channel: string | null, channels: string[], placed: boolean}}
 */
export function pointedAt() {
  const { cursor, view: { start, duration } } = state;
  if (measured) {
    const { from, to } = measured, channels = from.row?.channels ?? [];
    const [onset, end] = [from.time, to.time].map((time) => Math.min(Math.max(time, start), start + duration)).sort((a, b) => a - b);
    return { onset, duration: end - onset, channel: channels[0] ?? null, channels, placed: true };
  }
  if (cursor && cursor.time >= start && cursor.time <= start + duration) {
    return { onset: cursor.time, duration: 0, channel: cursor.channel, channels: cursor.channels, placed: true };
  }
  return { onset: hover?.inside ? hover.time : start + duration / 2, duration: 0, channel: null, channels: [], placed: false };
}
