// The whole recording: its lanes, a strip of events, masks and gaps, and the window's place.
/** @import {About, Box, Layer, MapLane, Pen, Picture, Scale, Stretch} from "./types" */
import { clipped, fill, font, gaps, hatch, lanesOf, penOf, prepare, ticks, write } from "./axes.mjs";
import { LABEL_HEIGHT, paintLane } from "./lanes.mjs";

const { clock, el } = SpikeLens;
/** Pixels: a lane's heading, the least for a weight of 1, a lane of states, and the parts of the strip. */
const HEAD = 18, LANE = 56, STATES = 10, GAP = 3, STRIP = 14, SEEN = 3, AXIS = 15;
const FOOT = GAP + STRIP + SEEN + AXIS;
/** A map that names all its rows shows this many, a routine montage with its ears, and scrolls to the rest. */
const MOST_ROWS = 21;

/** The rows of a map that are in sight from `first` on. @param {MapLane} lane @param {number} first @returns {MapLane} */
function inSight(lane, first) {
  const steps = lane.shape[1], last = first + MOST_ROWS;
  return {
    ...lane, image: undefined, shape: [MOST_ROWS, steps], title: `${lane.title} · rows ${first + 1} to ${last} of ${lane.rows.length}`,
    rows: lane.rows.slice(first, last), data: lane.data.subarray(first * steps, last * steps),
    halves: lane.halves && btoa(atob(lane.halves).slice(2 * first * steps, 2 * last * steps)), largest: lane.largest?.slice(first, last),
  };
}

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

/** Each part is painted only when what it shows has changed: a page turn moves one box, and a verdict spares the lanes. */
export class Overview {
  /** @param {() => void} repaint */
  constructor(repaint) {
    this.canvas = el("canvas");
    this.window = el("div");
    this.scroll = el("input", { type: "range", className: "viewer-scroll", min: 0, value: 0, hidden: true, "aria-label": "Scroll through the map's rows" });
    this.node = el("div", { className: "viewer-overview", role: "group", "aria-label": "Overview of the recording" }, this.canvas, this.window, this.scroll);
    this.scroll.oninput = repaint;
    for (const name of ["pointerdown", "pointermove", "keydown"]) this.scroll.addEventListener(name, (event) => event.stopPropagation());
    this.node.addEventListener("wheel", (event) => {
      if (this.scroll.hidden) return;
      event.preventDefault();
      this.scroll.valueAsNumber += Math.sign(event.deltaY) * Math.ceil(Math.abs(event.deltaY) / (3 * LABEL_HEIGHT));
      repaint();
    }, { passive: false });
    /** @type {Box[]} */
    this.boxes = [];
    this.top = GAP;
    /** What each part was last made from. @type {Record<string, unknown[]>} */
    this.sources = {};
  }

  /** Whether a part's sources are others than last time. @param {string} part @param {unknown[]} sources */
  isStale(part, ...sources) {
    const before = this.sources[part];
    this.sources[part] = sources;
    return !before?.every((source, n) => source === sources[n]);
  }

  /** Place the lanes. They grow to fill `room` pixels. @param {About} about @param {number} room */
  arrange(about, room) {
    if (!this.isStale("boxes", about, room, this.scroll.value)) return;
    const lanes = lanesOf(about.layers), weights = lanes.reduce((sum, lane) => sum + (lane.weight ?? 0), 0);
    const perWeight = Math.max((room - FOOT - HEAD * lanes.length) / weights, LANE);
    let bottom = 0;
    this.scroll.hidden = true;
    this.boxes = lanes.map((lane) => {
      if (lane.type === "map" && lane.nameAll && lane.rows.length > MOST_ROWS) {
        Object.assign(this.scroll, { hidden: false, max: lane.rows.length - MOST_ROWS });
        this.scroll.style.cssText = `top: ${bottom + HEAD}px; height: ${LABEL_HEIGHT * MOST_ROWS}px`;
        lane = inSight(lane, this.scroll.valueAsNumber);
      }
      const forLabels = lane.type === "map" && lane.nameAll ? LABEL_HEIGHT * lane.rows.length : 0;
      const box = { lane, top: bottom + HEAD, height: Math.max(lane.weight ? Math.round(perWeight * lane.weight) : STATES, forLabels) };
      bottom = box.top + box.height;
      return box;
    });
    this.top = bottom + GAP;
    this.node.style.height = `${bottom + FOOT}px`;
  }

  /** @param {Picture} picture @param {Stretch[]} seen */
  paint(picture, seen) {
    const { about, marks, view, overview: scale } = picture;
    if (this.isStale("lanes", this.boxes, scale.span, devicePixelRatio, document.documentElement.dataset.theme)) {
      const pen = prepare(this.canvas, "surface");
      for (const box of this.boxes) paintLane(pen, scale, box);
      write(pen, "Overview", 6, this.top + STRIP / 2);
      this.sources = { boxes: this.sources.boxes, lanes: this.sources.lanes };
    }
    if (this.isStale("strip", marks)) this.paintStrip(picture);
    if (this.isStale("seen", seen)) this.paintSeen(about, scale, seen);
    const top = this.boxes.length ? HEAD - 1 : this.top - 1, x = scale.x(view.start);
    const wide = Math.max(Math.min(scale.x(view.start + view.duration), scale.right) - x, 3);
    this.window.style.cssText = `translate: ${x - 1}px ${top}px; width: ${wide + 2}px; height: ${this.top + STRIP - top + 1}px`;
  }

  /** @param {Picture} picture */
  paintStrip({ about, marks, overview: scale }) {
    const pen = penOf(this.canvas), y = this.top;
    fill(pen, "sunken", 1, scale.left, y, scale.span, STRIP);
    clipped(pen, scale, y, STRIP, () => {
      for (const layer of [...about.layers, ...marks]) paintOnStrip(pen, scale, layer, y);
      gaps(pen, scale, about, y, y + STRIP);
    });
  }

  /** The pages seen, over the time axis. @param {About} about @param {Scale} scale @param {Stretch[]} seen */
  paintSeen(about, scale, seen) {
    const pen = penOf(this.canvas), y = this.top + STRIP;
    fill(pen, "surface", 1, 0, y, this.canvas.width, SEEN + AXIS);
    pen.font = font(10);
    for (const time of ticks(scale, 70).times) {
      const align = time === 0 ? "left" : scale.x(time) > scale.right - 18 ? "right" : "center";
      write(pen, clock(time, about.duration < 8 ? 2 : 0, about.duration >= 3600), scale.x(time), y + SEEN + 8, "faint", align);
    }
    for (const [start, stop] of seen) fill(pen, "good", 0.9, scale.x(start), y, Math.max(scale.x(stop) - scale.x(start), 1), SEEN);
    const share = seen.reduce((sum, [start, stop]) => sum + stop - start, 0) / about.duration;
    if (seen.length) write(pen, `${Math.floor(100 * share + 1e-3) || "<1"} % seen`, 6, y + SEEN + 8, "good");
    pen.font = font();
  }
}
