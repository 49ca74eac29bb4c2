// The small canvases: close-up with Lx, voltage map, a focus's overlay and the histogram of scores.
/** @import {Card, CloseUp, Finding, VoltageMap} from "./types" */
/** @import {Scale} from "../viewer/types" */
import { clipped, curve, fill, font, penOf, prepare, short, write } from "../viewer/axes.mjs";
import { paintLane } from "../viewer/lanes.mjs";
import * as viewer from "../viewer/viewer.mjs";
import { toneOf } from "./findings.mjs";

const { colour, floats, bytes, el } = SpikeLens;
/** Pixels for the close-up's labels; bars in the histogram; rows of space between two chains. */
const LEFT = 56, BINS = 40, CHAIN_GAP = 0.6;

/** @param {Float32Array} values */
const largest = (values) => values.reduce((most, value) => (Math.abs(value) > most ? Math.abs(value) : most), 0);

/** The largest of 1, 2, 5, 10… that does not exceed a value. @param {number} value */
function roundSize(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([5, 2].find((step) => step * power <= value * 1.0001) ?? 1);
}

/** @param {number} left @param {number} right @param {number} start @param {number} stop @returns {Scale} */
function timeScale(left, right, start, stop) {
  const span = right - left, duration = stop - start;
  return { left, right, span, start, duration, x: (time) => left + ((time - start) / duration) * span, time: (x) => start + ((x - left) / span) * duration };
}

/** @param {string} unit */
const upward = (unit) => (viewer.state.view?.negativeUp !== false && unit === "µV" ? -1 : 1);

/** The chains around a finding over its Lx, on one time axis. @param {HTMLCanvasElement} canvas @param {CloseUp | null} detail */
export function closeUp(canvas, detail) {
  const pen = prepare(canvas);
  if (!detail) return;
  const { start, stop, onset, unit, lx } = detail, rows = detail.rows.map(({ values }) => floats(values));
  const scale = timeScale(LEFT, canvas.clientWidth - 4, start, stop);
  const lxHeight = Math.round(0.1 * canvas.clientHeight), lxTop = canvas.clientHeight - 16 - lxHeight, bottom = lxTop - 18;
  const places = detail.rows.map(({ chain }, row) => row + 1.3 + CHAIN_GAP * chain);
  const pitch = bottom / ((places.at(-1) ?? 0) + 1.3), reach = Math.max(...rows.map(largest)) || 1;
  const perUnit = (1.3 * pitch) / reach, step = roundSize((stop - start) / 3);
  pen.font = font(10);
  for (let n = Math.ceil((start - onset) / step + 0.01); onset + n * step < stop - step / 100; n++) {
    const x = Math.round(scale.x(onset + n * step));
    fill(pen, n ? "grid" : "accent", n ? 1 : 0.5, x, 0, 1, bottom);
    write(pen, short(n * step).replace("-", "−"), x, lxTop + lxHeight + 9, "muted", "center");
  }
  write(pen, "Time (s)", 0, lxTop + lxHeight + 9);
  detail.rows.forEach(({ label, peak }, row) => {
    const y = pitch * places[row];
    write(pen, label, LEFT - 5, y, peak ? "accent" : "ink", "right", LEFT - 5);
    Object.assign(pen, { strokeStyle: colour(peak ? "accent" : "trace"), lineWidth: peak ? 1.4 : 1 });
    clipped(pen, scale, 0, bottom + 6, () => curve(pen, scale, rows[row], start, stop, y, upward(unit) * perUnit));
  });
  const size = roundSize(Math.min(reach, 30 / perUnit));
  fill(pen, "ink", 1, scale.right, bottom - size * perUnit, 1.5, size * perUnit);
  write(pen, `${short(size)} ${unit}`, scale.right - 4, bottom - 5, "muted", "right");
  if (lx) paintLane(pen, scale, { lane: { ...lx, data: bytes(lx.data) }, top: lxTop, height: lxHeight });
}

/** Blue through white to red, for -1 to 1. @param {number} share */
function diverging(share) {
  const end = share < 0 ? [33, 102, 172] : [178, 24, 43];
  return end.map((value) => Math.round(247 + (value - 247) * Math.min(Math.abs(share), 1)));
}

/** The field at the peak, seen from above with the nose up; the head's outline has radius 1. @param {HTMLCanvasElement} canvas @param {VoltageMap | null | undefined} map */
export function voltageMap(canvas, map) {
  canvas.hidden = !map;
  if (!map) return;
  const pen = prepare(canvas), middle = canvas.clientWidth / 2, radius = middle - 3, centre = radius + 7;
  /** @param {number} x @param {number} y @param {number} size */
  function disc(x, y, size) {
    pen.beginPath();
    pen.arc(middle + x * radius, centre - y * radius, size, 0, 2 * Math.PI);
  }
  if (map.grid) {
    const values = floats(map.grid), side = Math.sqrt(values.length), pixels = new ImageData(side, side);
    values.forEach((value, index) => pixels.data.set([...diverging(value / map.limit), 255], 4 * index));
    const image = el("canvas", { width: side, height: side });
    penOf(image).putImageData(pixels, 0, 0);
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
  pen.font = font(10);
  for (let x = 0; x < 24; x++) {
    pen.fillStyle = `rgb(${diverging(x / 11.5 - 1)})`;
    pen.fillRect(10 + x, y - 3, 1, 6);
  }
  write(pen, "−", 1, y);
  write(pen, `+${Number(map.limit.toPrecision(2))} ${map.unit}`, 37, y);
  write(pen, "L", 0, 8);
  write(pen, "R", canvas.clientWidth, 8, "muted", "right");
}

/** A focus's discharges under their average. @param {HTMLCanvasElement} canvas @param {Card} card */
export function overlay(canvas, { members, mean, channel, unit, start, stop }) {
  const pen = prepare(canvas), height = canvas.clientHeight;
  const scale = timeScale(0, canvas.clientWidth, start, stop), traces = members.map(floats);
  const reach = traces.map(largest).sort((a, b) => a - b)[Math.floor(0.75 * traces.length)] || 1;
  /** @param {Float32Array} values */
  const draw = (values) => curve(pen, scale, values, start, stop, height / 2, (upward(unit) * 0.45 * height) / reach);
  Object.assign(pen, { strokeStyle: colour("muted"), globalAlpha: 0.35, lineWidth: 0.75 });
  traces.forEach(draw);
  Object.assign(pen, { strokeStyle: colour("accent"), globalAlpha: 1, lineWidth: 1.75, font: font(9) });
  draw(floats(mean));
  const size = roundSize(reach), tall = (0.45 * height * size) / reach;
  fill(pen, "ink", 1, scale.right - 1, height - tall, 1, tall);
  fill(pen, "ink", 1, scale.x(stop - 0.1), height - 1, scale.right - scale.x(stop - 0.1), 1);
  write(pen, `${short(size)} ${unit}, 0.1 s`, scale.right - 4, height - 7, "muted", "right");
  write(pen, channel, 0, 6);
}

/** Spikes by score on a square-root scale, coloured by verdict and pale under the threshold. @param {HTMLCanvasElement} canvas @param {Iterable<Finding>} findings @param {number} threshold */
export function histogram(canvas, findings, threshold) {
  const pen = prepare(canvas), { clientWidth: width, clientHeight: height } = canvas;
  const bins = Array.from({ length: BINS }, () => ({ total: 0, parts: /** @type {Record<string, number>} */ ({}) }));
  for (const finding of findings) {
    if (finding.score === null || finding.type !== "spike") continue;
    const bin = bins[Math.min(Math.max(Math.floor(finding.score * BINS), 0), BINS - 1)];
    const tone = toneOf(finding) ?? (finding.score >= threshold ? "accent" : "line");
    bin.total += 1;
    bin.parts[tone] = (bin.parts[tone] ?? 0) + 1;
  }
  const most = Math.max(...bins.map(({ total }) => total), 1), wide = width / BINS;
  bins.forEach(({ total, parts }, index) => {
    let y = height;
    for (const [tone, count] of Object.entries(parts).sort()) {
      const tall = (height * Math.sqrt(total / most) * count) / total;
      fill(pen, tone, 1, index * wide, (y -= tall), wide - 1, tall);
    }
  });
  fill(pen, "ink", 1, Math.min(threshold * width, width - 1), 0, 1, height);
  canvas.title = `Spikes by score, on a square-root scale; the tallest bar holds ${most}`;
}
