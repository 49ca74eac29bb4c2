// The traces, with their labels and scale bars.
/** @import {Marks, Panel, Pen, Picture, Trace} from "./types" */
import { clipped, curve, fill, font, write } from "./axes.mjs";
import { hasPolarity, pixelsPerUnit, PX_PER_MM } from "./gain.mjs";
import { paintFlags, paintFocus, paintMarks, paintMask, rowsOf } from "./marks.mjs";

const { colour } = SpikeLens;

/** One for each type of brain channel, with the sign that points up; and one for the ECG. @param {Pen} pen @param {Picture} picture */
function scaleBars(pen, { frame, scale, layout, sensitivity, view }) {
  const last = new Map(frame.rows.flatMap((row, index) => (row.brain || row.type === "ecg" ? [[row.type, index]] : [])));
  let free = Infinity;
  for (const index of [...last.values()].sort((a, b) => b - a)) {
    const row = frame.rows[index], wanted = (sensitivity(row) * 38) / PX_PER_MM;
    const decade = 10 ** Math.floor(Math.log10(wanted));
    const size = Number((decade * ([5, 2].find((m) => m * decade <= wanted * 1.0001) ?? 1)).toPrecision(1));
    const tall = (size * PX_PER_MM) / sensitivity(row), ink = row.brain ? "ink" : "aux";
    const bottom = Math.min(layout.panels[layout.panels.length - 1].ys[index] + layout.rowHeight / 2, layout.tracesBottom - 12, free);
    fill(pen, ink, 1, scale.right + 5, bottom - tall, 2, tall);
    if (hasPolarity(row)) write(pen, view.negativeUp ? "−" : "+", scale.right + 6, bottom - tall - 7, view.negativeUp ? "ink" : "bad", "center");
    pen.save();
    pen.translate(scale.right + 16, bottom - tall / 2);
    pen.rotate(-Math.PI / 2);
    write(pen, `${size} ${row.unit}`, 0, 0, ink, "center");
    pen.restore();
    free = bottom - tall - 34;
  }
}

/** @type {(pen: Pen, picture: Picture, panel: Panel, traces: Trace[], layers: Marks[]) => void} */
function paintPanel(pen, picture, panel, traces, layers) {
  const { frame, scale, layout, focus } = picture;
  const isFocusHere = focus && focus.onset <= scale.start + scale.duration && focus.onset + focus.duration >= scale.start;
  const focused = isFocusHere ? rowsOf(frame, focus.channel) : [], masks = frame.layers.filter((layer) => layer.type === "mask");
  const reach = picture.clip ? layout.rowHeight / 2 - 0.5 : undefined;
  clipped(pen, scale, panel.top, panel.height, () => {
    if (focus) paintFocus(pen, picture, panel, focus);
    for (const mask of masks) paintMask(pen, picture, panel, mask, false);
    for (const trace of traces) {
      const behind = trace !== traces.at(-1);
      frame.rows.forEach((row, index) => {
        const name = behind ? "raw" : row.bad ? "faint" : focused.includes(index) ? "accent" : row.brain ? "trace" : "aux";
        Object.assign(pen, { strokeStyle: colour(name), lineWidth: 1 });
        curve(pen, scale, trace.rows[index], frame.start, frame.stop, panel.ys[index], pixelsPerUnit(row, picture), reach);
        if (name === "accent") pen.stroke(); // twice is bolder, and far quicker than a wider line
      });
    }
    for (const mask of masks) if (mask.onTop) paintMask(pen, picture, panel, mask, true);
    for (const layer of layers) paintMarks(pen, picture, panel, layer, traces.at(-1));
  });
  const every = Math.ceil(10.5 / layout.rowHeight);
  frame.rows.forEach((row, index) => {
    const isFocused = focused.includes(index);
    if (index % every && !isFocused) return;
    pen.font = font(11, isFocused ? 700 : 400);
    const name = isFocused ? "accent" : row.bad ? "faint" : "ink";
    write(pen, row.bad ? `${row.label} (bad)` : row.label, scale.left - 8, panel.ys[index], name, "right", scale.left - 12);
  });
  pen.font = font();
}

/** Returns where the flags can be clicked. @param {Pen} pen @param {Picture} picture */
export function paintTraces(pen, picture) {
  const { frame, scale, layout } = picture;
  const layers = [...frame.layers.filter((layer) => "events" in layer), ...picture.marks];
  const stacked = layout.panels.length > 1;
  layout.panels.forEach((panel, n) => {
    paintPanel(pen, picture, panel, stacked ? [frame.traces[n]] : frame.traces, layers);
    if (!stacked) return;
    if (n) fill(pen, "line", 1, 0, panel.top, scale.right, 1);
    pen.font = font(11, 700);
    write(pen, frame.traces[n].label, 6, panel.top + (n ? 9 : -8), "accent");
    pen.font = font();
  });
  scaleBars(pen, picture);
  return paintFlags(pen, picture, layers);
}
