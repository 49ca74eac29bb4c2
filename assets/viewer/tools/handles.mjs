// What can be dragged: the edges of the event in focus and of annotations, and a lane's threshold.
/** @import {Box, Picture} from "../types" */
import { short } from "../axes.mjs";
import { valueScale } from "../lanes.mjs";
import { adorn, state } from "../viewer.mjs";
import { moveAnnotation } from "./annotations.mjs";

const { clock, emit, setProps } = SpikeLens;
/** Pixels from a handle within which it can be taken, and the least seconds that an event keeps. */
const GRIP = 5, SHORTEST = 0.02;

/** @typedef {{x: number, y: number, time: number, box?: Box}} Point */
/** `move` shows the change and says it in words; `drop` makes it. @typedef {{cursor: string, move(to: Point): string, drop(to: Point): void}} Handle */
/** @typedef {{onset: number, duration: number}} Span */

/**
 * The handle of a span's edge near a point. One without a duration moves as a whole.
 * @param {Picture} picture @param {Point} point @param {Span} span @param {(span: Span) => void} drop @returns {Handle | undefined}
 */
function edgeOf({ scale, about, focus }, point, { onset, duration }, drop) {
  const end = onset + duration, [toOnset, toEnd] = [onset, end].map((time) => Math.abs(scale.x(time) - point.x));
  if (Math.min(toOnset, toEnd) > GRIP) return undefined;
  /** @param {Point} to @returns {Span} */
  function moved(to) {
    const time = Number(Math.min(Math.max(to.time, 0), about.duration).toFixed(3));
    if (!duration) return { onset: time, duration };
    const [from, until] = toOnset < toEnd ? [Math.min(time, end - SHORTEST), end] : [onset, Math.max(time, onset + SHORTEST)];
    return { onset: from, duration: Number((until - from).toFixed(6)) };
  }
  return {
    cursor: "ew-resize",
    move(to) {
      const span = moved(to);
      adorn({ focus: { ...span, draggable: true } });
      return span.duration ? `${clock(span.onset, 2)} to ${clock(span.onset + span.duration, 2)}` : clock(span.onset, 2);
    },
    drop(to) {
      adorn({ focus });
      drop(moved(to));
    },
  };
}

/** @param {Point} point @returns {Handle | undefined} */
function thresholdAt({ box, y }) {
  if (box?.lane.type !== "lines" || !box.lane.draggable || box.lane.threshold === null) return undefined;
  const { lane } = box, scale = valueScale(lane, box), before = box.lane.threshold;
  if (Math.abs(scale.y(Math.min(before, lane.limits[1])) - y) > GRIP) return undefined;
  return {
    cursor: "ns-resize",
    move(to) {
      lane.threshold = Number(short(scale.value(to.y)));
      adorn({});
      return `Threshold ${lane.threshold}`;
    },
    drop(to) {
      lane.threshold = before; // the frame is remembered, and may be shown again
      setProps("viewer-threshold", { data: { lane: lane.title, value: Number(short(scale.value(to.y))) } });
    },
  };
}

/** Annotations are taken by their flags, above the traces, so that panning never moves one. @param {Picture} picture @param {Point} point */
export function handleAt(picture, point) {
  const { focus, layout, flags, about } = picture;
  if (point.y >= layout.tracesBottom) return thresholdAt(point);
  if (point.y >= layout.top) {
    return focus?.draggable && focus.duration > 0
      ? edgeOf(picture, point, focus, (span) => {
        adorn({ focus: { ...state.focus, ...span } });
        emit("viewer:dragged", span);
      })
      : undefined;
  }
  for (const { event: [onset, duration, channel, label, number] } of about.editable ? flags : []) {
    const handle = typeof number === "number" && edgeOf(picture, point, { onset, duration }, (span) => moveAnnotation({ number, label, channel, onset, duration }, span));
    if (handle) return handle;
  }
  return undefined;
}
