// Where things stand on the canvas, and the time axis that they share.
"use strict";
SpikeLens.viewerAxes = (() => {
  const { colour, clock } = SpikeLens;
  const LEFT = 84, RIGHT = 34, TOP = 18, BOTTOM = 32, LANE_HEAD = 18, STATES = 12;
  const MIN_ROW = 15, CHAIN_GAP = 0.45;
  const STEPS = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 86400];
  const font = (size = 11, weight = 400) => `${weight} ${size}px Inter, system-ui, sans-serif`;

  /** Size a canvas to its element at the screen's density, and clear it. */
  function prepare(canvas, background) {
    const [width, height, ratio] = [canvas.clientWidth, canvas.clientHeight, devicePixelRatio];
    const [w, h] = [Math.round(width * ratio), Math.round(height * ratio)];
    if (canvas.width !== w || canvas.height !== h) Object.assign(canvas, { width: w, height: h });
    const pen = canvas.getContext("2d");
    pen.setTransform(ratio, 0, 0, ratio, 0, 0);
    pen.clearRect(0, 0, width, height);
    if (background) fill(pen, background, 1, 0, 0, width, height);
    Object.assign(pen, { font: font(), textBaseline: "middle", lineWidth: 1, lineJoin: "bevel" });
    return pen;
  }

  function timeScale(width, start, duration) {
    const span = Math.max(width - LEFT - RIGHT, 16);
    return {
      left: LEFT, right: LEFT + span, span, start, duration,
      x: (time) => LEFT + ((time - start) / duration) * span,
      time: (x) => start + ((x - LEFT) / span) * duration,
    };
  }

  const rowsThatFit = (height, share, stacked) =>
    Math.max(Math.floor((((height - TOP - BOTTOM) * share) / (stacked ? 2 : 1) - 24) / MIN_ROW), 1);

  /** Share the height out between the panels of traces and the lanes. */
  function arrange(height, frame, share, stacked) {
    const lanes = frame.layers.filter((layer) => "title" in layer);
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

  function fill(pen, name, alpha, x, y, width, height) {
    Object.assign(pen, { fillStyle: colour(name), globalAlpha: alpha });
    pen.fillRect(x, y, width, height);
    pen.globalAlpha = 1;
  }

  /** Write text, cut with an ellipsis to `room` pixels; returns its width. */
  function write(pen, text, x, y, name = "muted", align = "left", room = Infinity) {
    let shown = text.slice(0, 200);
    while (shown.length > 1 && pen.measureText(shown).width > room) shown = `${shown.slice(0, -2)}…`;
    Object.assign(pen, { fillStyle: colour(name), textAlign: align });
    pen.fillText(shown, x, y);
    return pen.measureText(shown).width;
  }

  function clipped(pen, scale, top, height, draw) {
    pen.save();
    pen.beginPath();
    pen.rect(scale.left, top, scale.span, height);
    pen.clip();
    draw();
    pen.restore();
  }

  /** Evenly spaced values from `start` to `stop` as a line, broken at NaN. */
  function curve(pen, scale, values, start, stop, y0, pixelsPerUnit) {
    const x0 = scale.x(start), dx = (scale.x(stop) - x0) / Math.max(values.length - 1, 1);
    let down = false;
    pen.beginPath();
    for (let i = 0; i < values.length; i++) {
      const y = Math.max(Math.min(y0 - values[i] * pixelsPerUnit, 2e4), -2e4);
      if (down && y === y) pen.lineTo(x0 + i * dx, y);
      else if ((down = y === y)) pen.moveTo(x0 + i * dx, y);
    }
    pen.stroke();
  }

  function ticks(scale, minPixels) {
    const step = STEPS.find((s) => (s / scale.duration) * scale.span >= minPixels) ?? STEPS.at(-1);
    const first = Math.ceil(scale.start / step - 1e-9);
    const count = Math.floor((scale.start + scale.duration) / step + 1e-9) - first + 1;
    return { step, times: Array.from({ length: Math.max(count, 0) }, (_, i) => (first + i) * step) };
  }

  function grid(pen, scale, top, bottom) {
    const { times } = ticks(scale, scale.duration <= 60 && scale.duration > 3 ? Math.min(scale.span / scale.duration, 50) - 0.01 : 50);
    for (const time of times) fill(pen, "grid", 1, Math.round(scale.x(time)), top, 1, bottom - top);
  }

  /** Elapsed time and, where the recording has one, the time of day. */
  function axis(pen, scale, y, startOfDay) {
    const hasClock = startOfDay !== null && startOfDay !== undefined;
    const long = scale.start + scale.duration >= 3600;
    const { step, times } = ticks(scale, (hasClock || long ? 58 : 44) + (scale.duration < 10 ? 22 : 0));
    const decimals = step < 0.1 ? 2 : step < 1 ? 1 : 0;
    fill(pen, "line", 1, scale.left, y, scale.span, 1);
    write(pen, long ? "h:min:s" : "min:s", 6, y + 10, "muted");
    if (hasClock) write(pen, "Clock", 6, y + 23, "faint");
    for (const time of times) {
      const x = Math.round(scale.x(time));
      fill(pen, "line", 1, x, y, 1, 3);
      write(pen, clock(time, decimals, long), x, y + 10, "ink", "center");
      if (hasClock) write(pen, clock(Math.floor((startOfDay + time) * 10 ** decimals) / 10 ** decimals % 86400, decimals, true), x, y + 23, "faint", "center");
    }
  }

  function gaps(pen, scale, about, top, bottom) {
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

  return { font, prepare, timeScale, rowsThatFit, arrange, fill, write, clipped, curve, ticks, grid, axis, gaps };
})();
