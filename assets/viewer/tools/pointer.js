// The mouse on the viewer: cursor, panning, zooming, calipers and clicks.
"use strict";
(() => {
  const { on, emit, clock, colour, setProps, viewer, viewerAxes: axes, viewerTraces: traces } = SpikeLens;
  const { state, set } = viewer;
  const tools = (SpikeLens.viewerTools ??= {});
  let measuring = false, measured = null, cursor = null, drag = null;

  const short = (value) => String(Number(value.toPrecision(3)));

  /** The time, and the row or lane, under a point. */
  function locate({ offsetX: x, offsetY: y }) {
    const { scale, layout, frame } = state.picture;
    const point = { x, y, time: scale.time(x), inside: x >= scale.left && x <= scale.right };
    const panel = layout.panels.find(({ top, height }) => y >= top && y < top + height);
    if (panel) {
      const distances = panel.ys.map((rowY) => Math.abs(rowY - y));
      point.index = distances.indexOf(Math.min(...distances));
      point.row = frame.rows[point.index];
    }
    point.box = layout.boxes.find(({ top, height }) => y >= top && y < top + height);
    return point;
  }

  function measurement() {
    const { from, to } = measured, seconds = Math.abs(to.time - from.time);
    const parts = [seconds < 1 ? `${Math.round(1000 * seconds)} ms` : `${seconds.toFixed(2)} s`];
    if (seconds > 0) parts.push(`${short(1 / seconds)} Hz`);
    if (from.row) parts.push(`${short(Math.abs((to.y - from.y) / traces.pixelsPerUnit(from.row, state.picture)))} ${from.row.unit}`);
    return parts.join(" · ");
  }

  function draw() {
    const { parts, picture } = state, { scale, layout } = picture;
    const pen = axes.prepare(parts.over);
    let text = "";
    if (cursor?.inside) {
      axes.fill(pen, "accent", 0.55, Math.round(cursor.x), layout.top, 1, layout.bottom - layout.top);
      const value = cursor.row && !picture.frame.reduced ? traces.valueAt(picture.frame, cursor.index, cursor.time) : NaN;
      const under = cursor.box && SpikeLens.viewerLanes.describe(cursor.box, cursor.time, cursor.y);
      text = [clock(cursor.time, 3), cursor.row?.label, value === value && `${short(value)} ${cursor.row.unit}`, under].filter(Boolean).join(" · ");
    }
    if (measured) {
      const [x0, x1] = [scale.x(measured.from.time), scale.x(measured.to.time)], [y0, y1] = [measured.from.y, measured.to.y];
      text = measurement();
      Object.assign(pen, { strokeStyle: colour("accent"), lineWidth: 1.5, font: axes.font(12, 600) });
      pen.strokeRect(x0, y0, x1 - x0, y1 - y0);
      const wide = pen.measureText(text).width + 12;
      const [x, y] = [Math.min(Math.min(x0, x1), scale.right - wide), Math.max(Math.min(y0, y1) - 23, 0)];
      axes.fill(pen, "accent", 1, x, y, wide, 20);
      axes.write(pen, text, x + 6, y + 10, "on-accent");
    }
    parts.readout.textContent = text;
  }

  function click(point) {
    const flag = point.y < state.picture.layout.top && state.picture.flags.findLast(({ x, width }) => point.x >= x - 3 && point.x <= x + width);
    if (flag && flag.event[4] !== null) return tools.annotations(flag.event[4]);
    if (!point.inside) return;
    const detail = { time: point.time, channel: point.row?.channels[0] ?? null, channels: point.row?.channels ?? [], lane: point.box?.lane.title ?? null };
    emit("viewer:click", detail);
    setProps("viewer-click", { data: detail });
  }

  function move(event) {
    if (!state.picture) return;
    cursor = locate(event);
    if (drag && (drag.moved ||= Math.hypot(cursor.x - drag.from.x, cursor.y - drag.from.y) > 4)) {
      if (drag.measures) measured = { from: drag.from, to: cursor };
      else set({ start: drag.start - ((cursor.x - drag.from.x) / state.picture.scale.span) * state.view.duration }, { moving: true });
    }
    draw();
  }

  function wheel(event) {
    if (!state.picture) return;
    event.preventDefault();
    const { view, frame, picture } = state, amount = (event.deltaY || event.deltaX) * (event.deltaMode ? 30 : 1);
    if (event.ctrlKey || event.metaKey) {
      const share = (event.offsetX - picture.scale.left) / picture.scale.span;
      const duration = Number((view.duration * Math.exp(Math.max(Math.min(amount / 200, 0.4), -0.4))).toPrecision(3));
      set({ duration, start: view.start + share * (view.duration - duration) }, { moving: true });
    } else if (frame.total > frame.rows.length && !event.shiftKey && Math.abs(event.deltaY) > Math.abs(event.deltaX)) {
      const rows = Math.sign(amount) * Math.ceil(Math.abs(amount) / 40);
      set({ firstRow: Math.max(Math.min(view.firstRow + rows, frame.total - frame.rows.length), 0) });
    } else {
      set({ start: view.start + (amount / 1000) * view.duration }, { moving: true });
    }
  }

  on("viewer:mounted", ({ parts: { over, overview } }) => {
    measuring = false;
    measured = cursor = drag = null;
    over.onpointerdown = (event) => {
      if (!state.picture || event.button) return;
      over.setPointerCapture(event.pointerId);
      drag = { from: locate(event), start: state.view.start, measures: measuring || event.shiftKey };
      measured = null;
    };
    over.onpointermove = move;
    over.onpointerup = (event) => {
      if (drag && !drag.moved && !drag.measures) click(locate(event));
      drag = null;
    };
    over.onpointerleave = () => {
      cursor = null;
      if (state.picture) draw();
    };
    over.addEventListener("wheel", wheel, { passive: false });
    overview.onpointerdown = overview.onpointermove = (event) => {
      if (event.buttons !== 1 || !state.picture) return;
      overview.setPointerCapture(event.pointerId);
      viewer.goTo(state.picture.overview.time(event.offsetX));
    };
  });

  on("viewer:painted", ({ scale }) => {
    if (cursor) cursor = locate({ offsetX: cursor.x, offsetY: cursor.y });
    if (measured && Math.abs(scale.x(measured.from.time) - measured.from.x) > 1) measured = null;
    draw();
  });

  tools.toggleCalipers = () => {
    measuring = !measuring;
    measured = null;
    state.parts.calipers.setAttribute("aria-pressed", measuring);
    state.parts.over.classList.toggle("measuring", measuring);
    draw();
  };

  /** The stretch that the calipers hold or the cursor points at, for a new annotation. */
  tools.pointedAt = () => {
    if (!measured) return { onset: cursor?.inside ? cursor.time : state.view.start + state.view.duration / 2, duration: 0 };
    const { from, to } = measured;
    return { onset: Math.min(from.time, to.time), duration: Math.abs(to.time - from.time), channel: from.row?.channels[0] };
  };
})();
