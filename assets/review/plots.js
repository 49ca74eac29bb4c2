// The review's small canvases: close-up, Lx, voltage map, a group's overlay and the histogram.
"use strict";
(SpikeLens.review ??= {}).plots = (() => {
  const { colour, floats, bytes, el } = SpikeLens;
  const LEFT = 58, BINS = 40;
  const short = (value) => String(Number(value.toPrecision(3)));
  const largest = (values) => values.reduce((most, value) => (Math.abs(value) > most ? Math.abs(value) : most), 0);

  /** The largest of 1, 2, 5, 10… that does not exceed a value. */
  function roundSize(value) {
    const power = 10 ** Math.floor(Math.log10(value));
    return power * [5, 2, 1].find((step) => step * power <= value * 1.0001);
  }

  function timeScale(left, right, start, stop) {
    return { left, right, span: right - left, x: (time) => left + ((time - start) / (stop - start)) * (right - left) };
  }

  const upward = (unit) => (SpikeLens.viewer.state.view?.negativeUp !== false && unit === "µV" ? -1 : 1);

  /** A few rows around the event over its Lx, on one time axis. */
  function closeUp(canvas, detail) {
    const axes = SpikeLens.viewerAxes, pen = axes.prepare(canvas);
    if (!detail) return;
    const { start, stop, onset, unit, lx } = detail, rows = detail.rows.map(({ values }) => floats(values));
    const scale = timeScale(LEFT, canvas.clientWidth - 4, start, stop);
    const lxHeight = Math.round(0.2 * canvas.clientHeight), lxTop = canvas.clientHeight - 16 - lxHeight, bottom = lxTop - 18;
    const pitch = (bottom - 4) / (rows.length + 1.1), reach = Math.max(...rows.map(largest)) || 1;
    const perUnit = (pitch) / reach, step = stop - start > 2 ? 10 : 0.2;
    pen.font = axes.font(10);
    for (let n = Math.ceil((start - onset) / step + 0.01); onset + n * step < stop - step / 100; n++) {
      const x = Math.round(scale.x(onset + n * step));
      axes.fill(pen, n ? "grid" : "accent", n ? 1 : 0.5, x, 0, 1, bottom);
      axes.write(pen, short(n * step).replace("-", "−"), x, lxTop + lxHeight + 9, "muted", "center");
    }
    axes.write(pen, "Time (s)", 0, lxTop + lxHeight + 9);
    detail.rows.forEach(({ label, peak }, row) => {
      const y = pitch * (row + 1.05);
      axes.write(pen, label, LEFT - 5, y, peak ? "ink" : "muted", "right", LEFT - 5);
      Object.assign(pen, { strokeStyle: colour(peak ? "trace" : "muted"), lineWidth: peak ? 1.4 : 1 });
      axes.clipped(pen, scale, 0, bottom + 6, () => axes.curve(pen, scale, rows[row], start, stop, y, upward(unit) * perUnit));
    });
    const size = roundSize(Math.min(reach, 30 / perUnit));
    axes.fill(pen, "ink", 1, scale.right, bottom - size * perUnit, 1.5, size * perUnit);
    axes.write(pen, `${short(size)} ${unit}`, scale.right - 4, bottom - 5, "muted", "right");
    if (lx) SpikeLens.viewerLanes.paintLane(pen, scale, { lane: { ...lx, data: bytes(lx.data) }, top: lxTop, height: lxHeight });
  }

  /** Blue through white to red, for -1 to 1. */
  function diverging(share) {
    const end = share < 0 ? [33, 102, 172] : [178, 24, 43];
    return end.map((value) => Math.round(247 + (value - 247) * Math.min(Math.abs(share), 1)));
  }

  /** The field at the peak, seen from above with the nose up; the head's outline has radius 1. */
  function voltageMap(canvas, map) {
    canvas.hidden = !map;
    if (!map) return;
    const axes = SpikeLens.viewerAxes, pen = axes.prepare(canvas);
    const middle = canvas.clientWidth / 2, radius = middle - 3, centre = radius + 7;
    const disc = (x, y, size) => (pen.beginPath(), pen.arc(middle + x * radius, centre - y * radius, size, 0, 2 * Math.PI));
    if (map.grid) {
      const values = floats(map.grid), side = Math.sqrt(values.length), pixels = new ImageData(side, side);
      values.forEach((value, index) => pixels.data.set([...diverging(value / map.limit), 255], 4 * index));
      const image = el("canvas", { width: side, height: side });
      image.getContext("2d").putImageData(pixels, 0, 0);
      pen.save();
      disc(0, 0, radius);
      pen.clip();
      pen.drawImage(image, middle - radius, centre - radius, 2 * radius, 2 * radius);
      pen.restore();
    }
    pen.strokeStyle = colour("muted");
    disc(0, 0, radius);
    pen.moveTo(middle - 6, centre - radius);
    pen.lineTo(middle, centre - radius - 6);
    pen.lineTo(middle + 6, centre - radius);
    pen.stroke();
    pen.strokeStyle = colour("line");
    for (const [x, y, value] of map.points.toSorted((a, b) => Math.abs(a[2]) - Math.abs(b[2]))) {
      pen.fillStyle = map.grid ? "#0008" : `rgb(${diverging(value / map.limit)})`;
      disc(x, y, map.grid ? (map.points.length > 40 ? 0.6 : 1.1) : 2 + (2.5 * Math.abs(value)) / map.limit);
      pen.fill();
      if (!map.grid) pen.stroke();
    }
    const y = canvas.clientHeight - 6;
    pen.font = axes.font(10);
    for (let x = 0; x < 24; x++) {
      pen.fillStyle = `rgb(${diverging(x / 11.5 - 1)})`;
      pen.fillRect(10 + x, y - 3, 1, 6);
    }
    axes.write(pen, "−", 1, y);
    axes.write(pen, `+${Number(map.limit.toPrecision(2))} ${map.unit}`, 37, y);
    axes.write(pen, "L", 0, 8);
    axes.write(pen, "R", canvas.clientWidth, 8, "muted", "right");
  }

  /** A group's members under their average. */
  function overlay(canvas, { members, mean, unit, start, stop }) {
    const axes = SpikeLens.viewerAxes, pen = axes.prepare(canvas), height = canvas.clientHeight;
    const scale = timeScale(0, canvas.clientWidth, start, stop), traces = members.map(floats);
    const reach = traces.map(largest).sort((a, b) => a - b)[Math.floor(0.75 * traces.length)] || 1;
    const draw = (values) => axes.curve(pen, scale, values, start, stop, height / 2, (upward(unit) * 0.45 * height) / reach);
    Object.assign(pen, { strokeStyle: colour("muted"), globalAlpha: mean ? 0.35 : 0.6, lineWidth: 0.75 });
    traces.forEach(draw);
    Object.assign(pen, { strokeStyle: colour("accent"), globalAlpha: 1, lineWidth: 1.75, font: axes.font(9) });
    if (mean) draw(floats(mean));
    const size = roundSize(reach), tall = (0.45 * height * size) / reach;
    axes.fill(pen, "ink", 1, scale.right - 1, height - tall, 1, tall);
    axes.fill(pen, "ink", 1, scale.x(stop - 0.1), height - 1, scale.right - scale.x(stop - 0.1), 1);
    axes.write(pen, `${short(size)} ${unit}, 0.1 s`, scale.right - 4, height - 7, "muted", "right");
  }

  /** Counts by score on a square-root scale, coloured by verdict and pale under the threshold. */
  function histogram(canvas, events, threshold, toneOf) {
    const axes = SpikeLens.viewerAxes, pen = axes.prepare(canvas);
    const bins = Array.from({ length: BINS }, () => ({ total: 0, parts: {} }));
    for (const event of events) {
      if (event.score === null) continue;
      const bin = bins[Math.min(Math.max(Math.floor(event.score * BINS), 0), BINS - 1)];
      const tone = toneOf(event) ?? (event.score >= threshold ? "accent" : "line");
      bin.total += 1;
      bin.parts[tone] = (bin.parts[tone] ?? 0) + 1;
    }
    const most = Math.max(...bins.map(({ total }) => total), 1), wide = canvas.clientWidth / BINS;
    bins.forEach(({ total, parts }, index) => {
      let y = canvas.clientHeight;
      for (const [tone, count] of Object.entries(parts).sort()) {
        const tall = (canvas.clientHeight * Math.sqrt(total / most) * count) / total;
        axes.fill(pen, tone, 1, index * wide, (y -= tall), wide - 1, tall);
      }
    });
    axes.fill(pen, "ink", 1, Math.min(threshold * canvas.clientWidth, canvas.clientWidth - 1), 0, 1, canvas.clientHeight);
    canvas.title = `Events by score, on a square-root scale; the tallest bar holds ${most}`;
  }

  return { closeUp, voltageMap, overlay, histogram };
})();
