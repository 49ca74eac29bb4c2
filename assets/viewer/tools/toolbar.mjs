// The viewer's toolbar and status line.
/** @import {Picture, Row, State} from "../types" */
import { dottedStep } from "../axes.mjs";
import { hasPolarity, rung } from "../gain.mjs";
import { spanText } from "../times.mjs";
import { changeGain, choose, parseTime, set, state, turn } from "../viewer.mjs";
import { editAnnotations } from "./annotations.mjs";
import { editMontages } from "./montages.mjs";
import { togglePaging } from "./paging.mjs";
import { toggleCalipers } from "./pointer.mjs";
import { savePicture, showSpectrum } from "./snapshots.mjs";

const { el, on, clock, toast } = SpikeLens;
export const DURATIONS = [0.5, 1, 2, 5, 10, 15, 20, 30, 60, 120, 300, 600, 1800, 3600, 4 * 3600, 12 * 3600];
const SPEEDS = [15, 30, 60], PAGES_PER_SECOND = [1, 2, 3, 4, 5, 6, 8, 10], RUNGS_OFFERED = 9;
const EDITOR = "editor";

/** @typedef {[value: unknown, text: string]} Option */
/** @param {number[]} values @returns {Option[]} */
const hertz = (values) => values.map((value) => [value, value ? `${value} Hz` : "Off"]);
/** @type {{name: "highpass" | "lowpass" | "notch" | "negativeUp" | "rows" | "pagesPerSecond", label: string, options: Option[]}[]} */
const SETTINGS = [
  { name: "highpass", label: "High-pass", options: hertz([0, 0.1, 0.3, 0.5, 1, 1.6, 3, 5, 10, 80]) },
  { name: "lowpass", label: "Low-pass", options: hertz([0, 15, 30, 35, 50, 70, 100, 150, 250, 500]) },
  { name: "notch", label: "Notch", options: hertz([0, 50, 60]) },
  { name: "negativeUp", label: "Polarity", options: [[true, "Negative up"], [false, "Positive up"]] },
  { name: "rows", label: "Channels on screen", options: [0, 4, 8, 16, 32, 64, 128].map((n) => [n, n ? String(n) : "As many as fit"]) },
  { name: "pagesPerSecond", label: "Auto-paging", options: PAGES_PER_SECOND.map((n) => [n, `${n} page${n > 1 ? "s" : ""} a second`]) },
];

/** A drop-down list of any JSON values. */
class Select {
  /** @param {string} label @param {(value: any) => unknown} change */
  constructor(label, change) {
    this.node = el("select", { title: label, "aria-label": label });
    this.listed = this.chosen = "";
    let clicked = false;
    this.node.onpointerdown = () => (clicked = true);
    this.node.onchange = () => {
      change(JSON.parse(this.node.value));
      if (clicked) this.node.blur(); // hand the arrow keys back to the traces
      clicked = false;
    };
  }

  /** @param {Option[]} options @param {unknown} chosen */
  offer(options, chosen) {
    const listed = JSON.stringify(options);
    if (this.listed !== listed) this.node.replaceChildren(...options.map(([value, text]) => el("option", { value: JSON.stringify(value) }, text)));
    [this.listed, this.chosen] = [listed, JSON.stringify(chosen)];
    if (this.node.value !== this.chosen) this.node.value = this.chosen;
  }
}

/** Writing the same text again would lay the page out anew. @param {HTMLElement} node @param {string} text */
const say = (node, text) => node.textContent === text || (node.textContent = text);

/** @param {string} icon @param {string} label @param {() => unknown} run */
const button = (icon, label, run) =>
  el("button", { className: `button quiet icon icon-${icon}`, title: label, "aria-label": label, onclick: () => run() });

/** The rows that the main sensitivity moves: the brain's, or else all but the ECG. */
export function mainRows() {
  const rows = state.frame?.rows ?? [];
  return [rows.filter((row) => row.brain), rows.filter((row) => row.type !== "ecg")].find((some) => some.length) ?? rows;
}

const ecgRows = () => state.frame?.rows.filter((row) => row.type === "ecg") ?? [];

/** @param {Row} row @param {Picture} picture */
const rungOf = (row, { sensitivity }) => Math.round(6 * Math.log10(sensitivity(row)));

/** @param {string} label @param {() => Row[]} rows */
const gainSelect = (label, rows) =>
  new Select(label, (to) => state.picture && changeGain(rows(), to === "fit" ? to : to - rungOf(rows()[0], state.picture)));

/** @param {Select} select @param {Row} row @param {Picture} picture @param {Option[]} more */
function offerGains(select, row, picture, more) {
  const own = rungOf(row, picture), rungs = Array.from({ length: 2 * RUNGS_OFFERED + 1 }, (_, i) => own + i - RUNGS_OFFERED);
  select.offer([...rungs.map((n) => /** @type {Option} */ ([n, `${rung(n)} ${row.unit}/mm`])), ...more], own);
}

function timeBox() {
  const box = el("input", { className: "viewer-time", "aria-label": "Go to time", title: "Go to a time (G): 90, 1:30, or @14:05 by the clock" });
  box.onfocus = () => box.select();
  box.addEventListener("keydown", ({ key }) => {
    try {
      if (key === "Enter") set({ start: parseTime(box.value) });
      if (key === "Enter" || key === "Escape") state.parts.stage.focus();
    } catch (error) {
      toast(/** @type {Error} */ (error).message);
    }
  });
  return box;
}

/** @param {State} mounted */
function build({ parts }) {
  const montage = new Select("Montage", (name) => {
    if (name !== EDITOR) return choose({ montage: name, firstRow: 0 });
    montage.node.value = montage.chosen;
    return editMontages();
  });
  const made = {
    montage,
    time: timeBox(),
    paging: button("play", "Turn pages automatically (Space); any key stops", togglePaging),
    duration: new Select("Length of the page", (value) => choose(typeof value === "number" ? { duration: value, speed: 0 } : value)),
    gain: gainSelect("Sensitivity", mainRows),
    ecg: gainSelect("ECG gain", ecgRows),
    settings: SETTINGS.map(({ name, label }) => new Select(label, (value) => choose({ [name]: value }))),
    summary: el("summary", { title: "Display filters, polarity and auto-paging. They change the view only." }),
    inverted: el("button", { className: "button viewer-inverted", hidden: true, title: "EEG is read negative up. Click, or press I, to return to that.", onclick: () => set({ negativeUp: true }) }, "Positive up"),
    legend: el("span", { className: "viewer-legend" }),
    notes: el("span", { className: "viewer-notes" }),
  };
  made.paging.classList.add("viewer-paging");
  const menu = [...made.settings, made.ecg].map(({ node }) => el("label", {}, node.title, node));
  parts.tools.append(
    button("calipers", "Calipers (C, or drag with Shift)", toggleCalipers), button("flag", "Annotations (N)", editAnnotations),
    button("spectrum", "Spectrum of the window (F)", showSpectrum), button("picture", "Save as a picture (P)", savePicture));
  parts.toolbar.append(
    button("previous", "Previous page (Page Up)", () => turn(-1)), made.time, button("next", "Next page (Page Down)", () => turn(1)),
    made.paging, made.duration.node, montage.node, made.gain.node,
    el("details", { className: "menu" }, made.summary, el("div", { className: "menu-body" }, menu)), made.inverted, parts.tools);
  parts.status.append(made.legend, made.notes, parts.readout);
  return made;
}

/** @typedef {ReturnType<typeof build>} Controls */

/** @param {Controls} controls @param {Picture} picture */
function showView(controls, picture) {
  const { view, about, frame } = picture, [ecg] = ecgRows();
  if (document.activeElement !== controls.time) controls.time.value = clock(view.start, view.duration < 5 ? 2 : 1);
  const lengths = [...new Set([...DURATIONS, ...(view.speed ? [] : [view.duration])])].filter((s) => s < about.duration).sort((a, b) => a - b);
  controls.duration.offer([
    ...lengths.map((s) => /** @type {Option} */ ([s, spanText(s)])), [about.duration, `All (${spanText(about.duration)})`],
    ...SPEEDS.map((speed) => /** @type {Option} */ ([{ speed }, `${speed} mm/s`])),
  ], view.speed ? { speed: view.speed } : Math.min(view.duration, about.duration));
  controls.montage.offer([...about.montages, [EDITOR, "Edit montages…"]], about.montages.some(([name]) => name === view.montage) ? view.montage : "recorded");
  controls.montage.node.hidden = Boolean(state.scene.montage);
  offerGains(controls.gain, mainRows()[0], picture, [["fit", "Fit to this page"]]);
  if (ecg) offerGains(controls.ecg, ecg, picture, []);
  controls.ecg.node.parentElement?.toggleAttribute("hidden", !ecg);
  SETTINGS.forEach(({ name, options }, n) => controls.settings[n].offer(options, view[name]));
  const lowpass = view.lowpass < about.sfreq / 2 ? view.lowpass : 0;
  const band = view.highpass && lowpass ? `${view.highpass}–${lowpass} Hz` : view.highpass ? `> ${view.highpass} Hz` : lowpass ? `< ${lowpass} Hz` : "";
  say(controls.summary, [band, view.notch && `notch ${view.notch}`].filter(Boolean).join(", ") || "Unfiltered");
  controls.inverted.hidden = view.negativeUp || !frame.rows.some(hasPolarity);
}

/** @param {Controls} controls @param {Picture} picture */
function showStatus(controls, { view, about, frame, marks, layout, scale }) {
  const overlaid = layout.panels.length === 1 ? frame.traces : [];
  const entries = [
    ...overlaid.map((trace) => [trace.label, trace === overlaid.at(-1) ? "trace" : "raw", "trace"]),
    ...[...frame.layers, ...marks].flatMap((layer) => ("colour" in layer && layer.legend ? [[layer.legend, layer.colour, "style" in layer ? layer.style : "mask"]] : [])),
  ];
  if (controls.legend.dataset.keys !== entries.join()) {
    controls.legend.dataset.keys = entries.join();
    controls.legend.replaceChildren(...entries.map(([text, name, style]) => el("span", { className: `key key-${style}`, style: `--key: var(--${name})` }, text)));
  }
  const rows = frame.total > frame.rows.length && `Channels ${view.firstRow + 1}–${view.firstRow + frame.rows.length} of ${frame.total}.`;
  const dotted = dottedStep(scale) && `Dotted lines every ${spanText(dottedStep(scale))}.`;
  say(controls.notes, (controls.notes.title = [...new Set([rows, ...frame.notes, ...about.notes, dotted])].filter(Boolean).join(" ")));
}

/** Close the open menus, but for one that holds `except`. @param {Node | null} except */
function closeMenus(except) {
  for (const menu of document.querySelectorAll("details.menu[open]")) if (!menu.contains(except)) menu.removeAttribute("open");
}

export function keepToolbar() {
  /** @type {Controls} */
  let controls;
  // First of all listeners, so that features add their tools to a toolbar that is there.
  document.addEventListener("viewer:mounted", () => (controls = build(state)), true);
  on("viewer:painted", (picture) => {
    showView(controls, picture);
    showStatus(controls, picture);
  });
  on("viewer:paging", (isOn) => controls.paging.setAttribute("aria-pressed", isOn));
  document.addEventListener("pointerdown", ({ target }) => target instanceof Element && !target.closest(".dash-dropdown-content") && closeMenus(target));
  document.addEventListener("keydown", ({ key }) => key === "Escape" && closeMenus(null));
}
