// The traces with their masks, marks and scale bars.
"use strict";
SpikeLens.viewerTraces = (() => {
  const { colour } = SpikeLens;
  const { font, fill, write, clipped, curve } = SpikeLens.viewerAxes;
  const PX_PER_MM = 96 / 25.4;
  const MANTISSAS = [1, 1.5, 2, 3, 5, 7];

  /** Sensitivities, in units a millimetre, stand on a ladder of round numbers; rung 0 is 1. */
  const rung = (n) => Number((MANTISSAS[((n % 6) + 6) % 6] * 10 ** Math.floor(n / 6)).toPrecision(2));

  /** Brain channels of a type share a sensitivity; every other channel has its own. */
  const groupOf = (row) => (row.brain ? row.type : `${row.type}:${row.label}`);

  /** The rung at which each group's usual activity fills its row. */
  function fittingRungs(rows, rowHeight) {
    const rungs = {};
    for (const [group, members] of Map.groupBy(rows.filter((row) => row.spread > 0), groupOf)) {
      const spread = members.map((row) => row.spread).sort((a, b) => a - b)[members.length >> 1];
      const room = Math.min(3.2 + rowHeight / 9, 22) * (members[0].type === "ecg" ? 3 : members[0].brain ? 1 : 1.5);
      rungs[group] = Math.round(6 * Math.log10((room * spread * PX_PER_MM) / rowHeight));
    }
    return rungs;
  }

  function pixelsPerUnit(row, { sensitivity, view }) {
    const flipped = view.negativeUp && row.unit === "µV" && (row.brain || row.type === "eog");
    return ((flipped ? -1 : 1) * PX_PER_MM) / sensitivity(row);
  }

  const rowsOf = (frame, channel) =>
    frame.rows.flatMap((row, index) => (row.channels.includes(channel) ? [index] : []));

  /** The last signal's value at a time, in the row's unit. */
  function valueAt(frame, index, time, trace = frame.traces.at(-1)) {
    const values = trace?.rows[index];
    return values?.[Math.round(((time - frame.start) / (frame.stop - frame.start)) * (values.length - 1))] ?? NaN;
  }

  function masks(pen, { frame, scale, layout }, panel) {
    for (const layer of frame.layers.filter(({ type }) => type === "mask")) {
      const steps = layer.shape[1], x0 = scale.x(layer.start), dx = (scale.x(layer.stop) - x0) / steps;
      const tall = Math.min(layout.rowHeight * 0.92, panel.height);
      layer.channels.forEach((channel, n) => {
        for (const index of rowsOf(frame, channel)) {
          const flags = layer.data.subarray(n * steps, (n + 1) * steps);
          for (let from = flags.indexOf(1); from >= 0; ) {
            const next = flags.indexOf(0, from), to = next < 0 ? steps : next;
            fill(pen, layer.colour, 0.3, x0 + from * dx, panel.ys[index] - tall / 2, Math.max((to - from) * dx, 1.5), tall);
            from = flags.indexOf(1, to);
          }
        }
      });
    }
  }

  function marks(pen, picture, panel, layer, trace) {
    const { frame, scale, layout } = picture;
    const half = Math.min(layout.rowHeight / 2, 40);
    for (const [onset, duration, channel] of layer.events) {
      const x = scale.x(onset), wide = scale.x(onset + duration) - x;
      if (x > scale.right + 10 || x + wide < scale.left - 10) continue;
      const rows = rowsOf(frame, channel);
      if (!rows.length && layer.style === "flag" && channel) continue;
      if (!rows.length || (layer.style === "ring" && duration > 1)) {
        if (wide > 2) fill(pen, layer.colour, 0.07, x, panel.top, wide, panel.height);
        fill(pen, layer.colour, channel ? 0.35 : 0.6, x, panel.top, 1, panel.height);
        continue;
      }
      for (const index of rows) {
        const y = panel.ys[index];
        if (layer.style !== "ring" || frame.reduced && scale.duration > 120) {
          if (wide > 2 && layer.style !== "ring") fill(pen, layer.colour, 0.14, x, y - half, wide, 2 * half);
          fill(pen, layer.colour, 0.95, x - 0.75, y - half, 1.5, 2 * half);
          continue;
        }
        const peak = y - (valueAt(frame, index, onset, trace) || 0) * pixelsPerUnit(frame.rows[index], picture);
        Object.assign(pen, { strokeStyle: colour(layer.colour), lineWidth: 2 });
        pen.beginPath();
        pen.arc(x, Math.max(Math.min(peak, panel.top + panel.height - 7), panel.top + 7), 6, 0, 2 * Math.PI);
        pen.stroke();
      }
    }
    pen.lineWidth = 1;
  }

  /** Labels above the traces, each cut where the next begins. Returns where they can be clicked. */
  function flags(pen, { scale, layout }, layers) {
    const placed = layers
      .filter((layer) => layer.style === "flag")
      .flatMap((layer) => layer.events.map((event) => ({ event, name: layer.colour, x: Math.max(scale.x(event[0]), scale.left) })))
      .filter(({ event, x }) => x <= scale.right && scale.x(event[0] + event[1]) >= scale.left)
      .sort((a, b) => a.x - b.x);
    return placed.map(({ event, name, x }, i) => {
      const room = (placed[i + 1]?.x ?? scale.right + 10) - x - 7;
      fill(pen, name, 0.9, x, 3, 1.5, layout.top - 3);
      return { event, x, width: room > 26 ? 6 + write(pen, event[3], x + 4, 10, "ink", "left", room) : 3 };
    });
  }

  function scaleBars(pen, picture) {
    const { frame, scale, layout, sensitivity } = picture;
    const last = new Map(frame.rows.flatMap((row, index) => (row.brain ? [[row.type, index]] : [])));
    for (const index of last.values()) {
      const row = frame.rows[index], wanted = (sensitivity(row) * 38) / PX_PER_MM;
      const decade = 10 ** Math.floor(Math.log10(wanted));
      const size = Number((decade * [5, 2, 1].find((m) => m * decade <= wanted * 1.0001)).toPrecision(1));
      const tall = (size * PX_PER_MM) / sensitivity(row), text = `${size} ${row.unit}`;
      const bottom = Math.min(layout.panels.at(-1).ys[index] + layout.rowHeight / 2, layout.tracesBottom - 12);
      fill(pen, "ink", 1, scale.right + 5, bottom - tall, 2, tall);
      pen.save();
      pen.translate(scale.right + 16, bottom - tall / 2);
      pen.rotate(-Math.PI / 2);
      write(pen, text, 0, 0, "ink", "center");
      pen.restore();
    }
  }

  function paintPanel(pen, picture, panel, traces, layers) {
    const { frame, scale, layout, focus } = picture;
    const focused = focus ? rowsOf(frame, focus.channel) : [];
    clipped(pen, scale, panel.top, panel.height, () => {
      if (focus) {
        const from = scale.x(focus.onset - (focus.duration > 1 ? 0 : 0.15));
        const to = scale.x(focus.onset + (focus.duration > 1 ? focus.duration : 0.15));
        fill(pen, "accent", 0.12, from, panel.top, Math.max(to - from, 3), panel.height);
      }
      masks(pen, picture, panel);
      for (const trace of traces) {
        const behind = trace !== traces.at(-1);
        frame.rows.forEach((row, index) => {
          const name = behind ? "raw" : row.bad ? "faint" : focused.includes(index) ? "accent" : row.brain ? "trace" : "aux";
          Object.assign(pen, { strokeStyle: colour(name), lineWidth: name === "accent" ? 1.6 : 1 });
          curve(pen, scale, trace.rows[index], frame.start, frame.stop, panel.ys[index], pixelsPerUnit(row, picture));
        });
      }
      for (const layer of layers) marks(pen, picture, panel, layer, traces.at(-1));
    });
    const every = Math.ceil(10.5 / layout.rowHeight);
    frame.rows.forEach((row, index) => {
      if (index % every) return;
      const isFocused = focused.includes(index);
      pen.font = font(11, isFocused ? 700 : 400);
      const name = isFocused ? "accent" : row.bad ? "faint" : "ink";
      write(pen, row.bad ? `${row.label} (bad)` : row.label, scale.left - 8, panel.ys[index], name, "right", scale.left - 12);
    });
    pen.font = font();
  }

  function paint(pen, picture) {
    const { frame, scale, layout } = picture;
    const layers = [...frame.layers.filter(({ type }) => type === "marks"), ...picture.marks];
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
    return flags(pen, picture, layers);
  }

  return { PX_PER_MM, rung, groupOf, fittingRungs, pixelsPerUnit, valueAt, paint };
})();
