// Maps, curves and states under the traces, and the overview strip of the whole recording.
"use strict";
SpikeLens.viewerLanes = (() => {
  const { colour, clock, el } = SpikeLens;
  const { font, fill, write, clipped, curve, ticks, gaps, prepare, timeScale } = SpikeLens.viewerAxes;
  const RAMPS = {
    viridis: ["#440154", "#472d7b", "#3b528b", "#2c728e", "#21918c", "#28ae80", "#5ec962", "#addc30", "#fde725"],
    magma: ["#000004", "#1c1044", "#4f127b", "#812581", "#b5367a", "#e55064", "#fb8761", "#fec287", "#fcfdbf"],
  };
  const STRIP = 14, STRIP_AXIS = 15;
  const short = (value) => String(Number(value.toPrecision(3)));
  const stateColour = (lane, n) => lane.colours[n] ?? `c${n % 8}`;

  /** 256 pixels, indexed by a lane's bytes; byte 0 is blank. */
  function palette(lane) {
    const pen = el("canvas", { width: 256, height: 1 }).getContext("2d", { willReadFrequently: true });
    if (lane.type === "states") {
      for (let n = 0; n < 32; n++) fill(pen, stateColour(lane, n), 1, n + 1, 0, 1, 1);
    } else {
      pen.fillStyle = ramp(pen, lane, 1, 256);
      pen.fillRect(1, 0, 255, 1);
    }
    return new Uint32Array(pen.getImageData(0, 0, 256, 1).data.buffer);
  }

  function ramp(pen, lane, from, to) {
    const stops = RAMPS[lane.colours] ?? [`${colour(lane.colours)}00`, colour(lane.colours)];
    const gradient = pen.createLinearGradient(from, 0, to, 0);
    stops.forEach((stop, i) => gradient.addColorStop(i / (stops.length - 1), stop));
    return gradient;
  }

  function image(pen, scale, lane, top, height) {
    const [rows, steps] = lane.shape;
    if (!rows || !steps) return;
    const theme = document.documentElement.dataset.theme;
    if (lane.drawnFor !== theme) {
      const colours = palette(lane), pixels = new Uint32Array(lane.data.length);
      for (let i = 0; i < pixels.length; i++) pixels[i] = colours[lane.data[i]];
      lane.image = el("canvas", { width: steps, height: rows });
      lane.image.getContext("2d").putImageData(new ImageData(new Uint8ClampedArray(pixels.buffer), steps), 0, 0);
      lane.drawnFor = theme;
    }
    pen.imageSmoothingEnabled = rows > height; // otherwise rows would be dropped
    pen.drawImage(lane.image, scale.x(lane.start), top, scale.x(lane.stop) - scale.x(lane.start), height);
  }

  function rowLabels(pen, scale, lane, top, height) {
    const every = Math.ceil((14 * lane.rows.length) / height);
    pen.font = font(10);
    lane.rows.forEach((label, n) => {
      const y = top + ((n + 0.5) * height) / lane.rows.length;
      if (n % every === every >> 1) write(pen, label, scale.left - 6, y, "muted", "right", scale.left - 10);
    });
    pen.font = font();
  }

  function lines(pen, scale, lane, top, height) {
    const [low, high] = lane.limits, perUnit = (height - 4) / (high - low || 1);
    const zero = top + height - 2 + low * perUnit;
    pen.lineWidth = 1.5;
    lane.curves.forEach((values, n) => {
      const half = (lane.stop - lane.start) / values.length / 2;
      pen.strokeStyle = colour(`c${n % 8}`);
      curve(pen, scale, values, lane.start + half, lane.stop - half, zero, perUnit);
    });
    if (lane.threshold === null) return;
    Object.assign(pen, { strokeStyle: colour("warn"), lineWidth: 1 });
    pen.setLineDash([5, 4]);
    curve(pen, scale, [lane.threshold, lane.threshold], scale.start, scale.start + scale.duration, zero, perUnit);
  }

  /** The lane's title, with its colour bar or its names at the right. */
  function heading(pen, scale, lane, y) {
    let x = scale.right;
    if (lane.type === "map") {
      x -= write(pen, `${short(lane.limits[1])} ${lane.unit}`.trim(), x, y, "muted", "right") + 64;
      pen.fillStyle = ramp(pen, lane, x, x + 60);
      pen.fillRect(x, y - 3, 60, 6);
      x -= write(pen, short(lane.limits[0]), x - 4, y, "muted", "right") + 4;
    } else {
      for (const [n, name] of [...lane.names.entries()].reverse()) {
        x -= write(pen, name, x, y, "muted", "right", scale.span / (lane.names.length + 2)) + 12;
        fill(pen, lane.type === "states" ? stateColour(lane, n) : `c${n % 8}`, 1, x, y - 4, 8, 8);
        x -= 10;
      }
    }
    pen.font = font(11, 600);
    write(pen, lane.title, scale.left, y, "ink", "left", x - scale.left - 8);
    pen.font = font();
  }

  function paintLane(pen, scale, { lane, top, height }) {
    heading(pen, scale, lane, top - 8);
    fill(pen, "sunken", 1, scale.left, top, scale.span, height);
    clipped(pen, scale, top, height, () => (lane.type === "lines" ? lines : image)(pen, scale, lane, top, height));
    if (lane.type === "map") rowLabels(pen, scale, lane, top, height);
    if (lane.type !== "lines") return;
    write(pen, short(lane.limits[1]), scale.left - 6, top + 5, "muted", "right");
    write(pen, short(lane.limits[0]), scale.left - 6, top + height - 5, "muted", "right");
  }

  /** What a lane holds at a point, in words. */
  function describe({ lane, top, height }, time, y) {
    const share = (time - lane.start) / (lane.stop - lane.start);
    if (share < 0 || share >= 1) return "";
    if (lane.type === "lines") {
      return lane.curves.map((values, n) => `${lane.names[n] ?? ""} ${short(values[Math.floor(share * values.length)])}`).join(" · ");
    }
    const row = Math.min(Math.floor(((y - top) / height) * lane.shape[0]), lane.shape[0] - 1);
    const byte = lane.data[row * lane.shape[1] + Math.floor(share * lane.shape[1])];
    if (!byte) return "";
    if (lane.type === "states") return lane.names[byte - 1] ?? "";
    const value = lane.limits[0] + ((byte - 1) / 254) * (lane.limits[1] - lane.limits[0]);
    return `${lane.rows[row] ?? ""} · ${Number(value.toPrecision(2))} ${lane.unit}`;
  }

  const overviewLanes = (about) => about.layers.filter((layer) => "title" in layer);
  const laneHeight = (lane) => (lane.weight ? Math.round(56 * lane.weight) : 10);
  const overviewHeight = (about) =>
    overviewLanes(about).reduce((sum, lane) => sum + 18 + laneHeight(lane), STRIP + STRIP_AXIS + 4);

  /** The whole recording: its lanes, a strip of events, masks and gaps, and the window's place. */
  function paintOverview(canvas, { about, view, marks }) {
    const pen = prepare(canvas, "surface"), scale = timeScale(canvas.clientWidth, 0, about.duration);
    let y = 0;
    for (const lane of overviewLanes(about)) {
      paintLane(pen, scale, { lane, top: y + 18, height: laneHeight(lane) });
      y += 18 + laneHeight(lane);
    }
    const first = y ? 18 : 3;
    y += 3;
    write(pen, "Overview", 6, y + STRIP / 2);
    fill(pen, "sunken", 1, scale.left, y, scale.span, STRIP);
    clipped(pen, scale, y, STRIP, () => {
      for (const layer of [...about.layers, ...marks]) {
        if (layer.type === "mask") {
          const steps = layer.shape[1], x0 = scale.x(layer.start), dx = (scale.x(layer.stop) - x0) / steps;
          for (const step of new Set(layer.data.keys().filter((i) => layer.data[i]).map((i) => i % steps))) {
            fill(pen, layer.colour, 0.45, x0 + step * dx, y, Math.max(dx, 1), STRIP);
          }
        }
        for (const [onset, duration] of layer.events ?? []) {
          const wide = Math.max(scale.x(onset + duration) - scale.x(onset) - 1, 1.25);
          fill(pen, layer.colour, 0.8, scale.x(onset), y, wide, layer.style === "flag" ? 4 : STRIP);
        }
      }
      gaps(pen, scale, about, y, y + STRIP);
    });
    pen.font = font(10);
    for (const time of ticks(scale, 70).times) {
      const align = time === 0 ? "left" : scale.x(time) > scale.right - 18 ? "right" : "center";
      write(pen, clock(time, about.duration < 8 ? 2 : 0, about.duration >= 3600), scale.x(time), y + STRIP + 8, "faint", align);
    }
    const from = scale.x(view.start), wide = Math.max(Math.min(scale.x(view.start + view.duration), scale.right) - from, 3);
    fill(pen, "accent", 0.14, from, first - 1, wide, y + STRIP - first + 2);
    Object.assign(pen, { strokeStyle: colour("accent"), lineWidth: 1.5 });
    pen.strokeRect(from, first - 1, wide, y + STRIP - first + 2);
    return scale;
  }

  return { paintLane, describe, overviewHeight, paintOverview };
})();
