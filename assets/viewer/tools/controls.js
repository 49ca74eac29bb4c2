// The viewer's toolbar, status line and keys.
"use strict";
(() => {
  const { el, on, clock, toast, keys, viewer, viewerTraces: traces } = SpikeLens;
  const { state, set } = viewer;
  const DURATIONS = [0.5, 1, 2, 5, 10, 15, 20, 30, 60, 120, 300, 600, 1800, 3600, 4 * 3600, 12 * 3600];
  const CHOICES = {
    highpass: ["High-pass", [0, 0.1, 0.3, 0.5, 1, 1.6, 3, 5, 10, 80], (v) => (v ? `${v} Hz` : "Off")],
    lowpass: ["Low-pass", [0, 15, 30, 35, 50, 70, 100, 150, 250, 500], (v) => (v ? `${v} Hz` : "Off")],
    notch: ["Notch", [0, 50, 60], (v) => (v ? `${v} Hz` : "Off")],
    negativeUp: ["Polarity", [true, false], (v) => (v ? "Negative up" : "Positive up")],
    rows: ["Channels on screen", [0, 4, 8, 16, 32, 64, 128], (v) => (v ? String(v) : "As many as fit")],
  };
  let controls;

  const span = (s) => (s >= 3600 ? `${+(s / 3600).toFixed(1)} h` : s >= 120 ? `${+(s / 60).toFixed(1)} min` : `${+s.toFixed(2)} s`);

  function select(label, change) {
    const node = el("select", { title: label, "aria-label": label });
    let clicked = false;
    node.onpointerdown = () => (clicked = true);
    node.onchange = () => {
      change(JSON.parse(node.value));
      if (clicked) node.blur(); // hand the arrow keys back to the traces
      clicked = false;
    };
    return node;
  }

  function offer(node, options, chosen) {
    const listed = JSON.stringify(options);
    if (node.listed !== listed) {
      node.replaceChildren(...options.map(([value, text]) => el("option", { value: JSON.stringify(value) }, text)));
      node.listed = listed;
    }
    node.value = JSON.stringify(chosen);
  }

  /** Seconds, m:s or h:m:s from the start, or a time of day after "@". */
  function goToTyped(text) {
    const ofDay = text.startsWith("@") && state.about.clock !== null;
    const fields = text.slice(ofDay ? 1 : 0).replace(",", ".").split(":");
    if (ofDay && fields.length === 2) fields.push("0");
    let time = fields.reduce((sum, field) => 60 * sum + (field.trim() ? Number(field) : NaN), 0);
    if (ofDay) time = (time - Math.floor(state.about.clock) + 86400) % 86400;
    if (!(time >= 0 && time <= state.about.duration)) {
      return toast(`Enter a time from 0:00 to ${clock(state.about.duration)}, not “${text}”.`);
    }
    set({ start: time });
    state.parts.stage.focus();
  }

  function button(icon, label, run) {
    return el("button", { className: `button quiet icon icon-${icon}`, title: label, "aria-label": label, onclick: run });
  }

  on("viewer:mounted", ({ parts }) => {
    const tools = SpikeLens.viewerTools;
    controls = {
      time: el("input", { className: "viewer-time", "aria-label": "Go to time", title: "Go to a time (G): 90, 1:30, or @14:05 by the clock" }),
      duration: select("Length of the page", (duration) => set({ duration })),
      montage: select("Montage", (montage) => set({ montage, firstRow: 0 })),
      gain: select("Sensitivity", (gain) => set({ gain })),
      summary: el("summary", { title: "Display filters change the view only" }),
      calipers: button("calipers", "Calipers (C, or drag with Shift)", tools.toggleCalipers),
      annotate: button("flag", "Annotations (N)", () => tools.annotations()),
      legend: el("span", { className: "viewer-legend" }),
      notes: el("span", { className: "viewer-notes" }),
    };
    controls.time.onfocus = () => controls.time.select();
    controls.time.onkeydown = ({ key }) => {
      if (key === "Enter") goToTyped(controls.time.value.trim());
      if (key === "Escape") parts.stage.focus();
    };
    const settings = Object.entries(CHOICES).map(([name, [label]]) =>
      el("label", {}, label, (controls[name] = select(label, (value) => set({ [name]: value })))));
    parts.toolbar.append(
      button("previous", "Previous page (Page Up)", () => viewer.turn(-1)), controls.time,
      button("next", "Next page (Page Down)", () => viewer.turn(1)),
      controls.duration, controls.montage, controls.gain,
      el("details", { className: "menu" }, controls.summary, el("div", { className: "menu-body" }, settings)),
      el("span", { className: "spacer" }), controls.calipers, controls.annotate,
      button("spectrum", "Spectrum of the window (F)", tools.spectrum),
      button("picture", "Save as a picture (P)", tools.savePicture));
    parts.calipers = controls.calipers;
    parts.readout = el("span", { className: "viewer-readout" });
    parts.status.append(controls.legend, controls.notes, parts.readout);
  });

  function durations() {
    const { about, picture } = state;
    const paper = Number((picture.scale.span / traces.PX_PER_MM / 30).toFixed(2));
    const options = [...DURATIONS.map((s) => [s, span(s)]), [paper, "30 mm/s"]].filter(([s]) => s < about.duration);
    return [...options.sort((a, b) => a[0] - b[0]), [about.duration, `All (${span(about.duration)})`]];
  }

  function zoom(direction) {
    const { start, duration } = state.view;
    const all = durations().filter(([, text]) => !text.includes("mm")).map(([s]) => s);
    const next = direction > 0 ? all.find((s) => s > duration * 1.01) : all.findLast((s) => s < duration / 1.01);
    if (next) viewer.goTo(start + duration / 2, { duration: next });
  }

  on("viewer:painted", ({ view, about, frame, sensitivity, marks }) => {
    if (document.activeElement !== controls.time) controls.time.value = clock(view.start, view.duration < 5 ? 2 : 1);
    const lengths = durations();
    offer(controls.duration, lengths.some(([s]) => s === view.duration) ? lengths : [[view.duration, span(view.duration)], ...lengths], view.duration);
    offer(controls.montage, about.montages, about.montages.some(([name]) => name === view.montage) ? view.montage : "recorded");
    controls.montage.hidden = Boolean(state.scene.montage);
    const main = frame.rows.find((row) => row.brain) ?? frame.rows[0];
    const rung = Math.round(6 * Math.log10(sensitivity(main)));
    offer(controls.gain, Array.from({ length: 19 }, (_, i) => [view.gain + i - 9, `${traces.rung(rung + i - 9)} ${main.unit}/mm`]), view.gain);
    for (const [name, [, values, text]] of Object.entries(CHOICES)) offer(controls[name], values.map((v) => [v, text(v)]), view[name]);
    const lowpass = view.lowpass < about.sfreq / 2 ? view.lowpass : 0;
    const band = view.highpass && lowpass ? `${view.highpass}–${lowpass} Hz` : view.highpass ? `> ${view.highpass} Hz` : lowpass ? `< ${lowpass} Hz` : "";
    controls.summary.textContent = [band, view.notch && `notch ${view.notch}`].filter(Boolean).join(", ") || "Unfiltered";

    const overlaid = state.picture.layout.panels.length === 1;
    const entries = [
      ...frame.traces.map((trace) => [trace.label, overlaid && trace !== frame.traces.at(-1) ? "raw" : "trace", "trace"]).slice(0, overlaid ? 2 : 0),
      ...[...frame.layers, ...marks].filter((layer) => layer.legend).map((layer) => [layer.legend, layer.colour, layer.style ?? "mask"]),
    ];
    controls.legend.replaceChildren(...entries.map(([text, name, style]) =>
      el("span", { className: `key key-${style}`, style: `--key: var(--${name})` }, text)));
    const rows = frame.total > frame.rows.length ? [`Channels ${view.firstRow + 1}–${view.firstRow + frame.rows.length} of ${frame.total}.`] : [];
    controls.notes.title = controls.notes.textContent = [...new Set([...rows, ...frame.notes, ...about.notes])].join(" ");
  });

  function nextMontage() {
    const names = state.about.montages.map(([name]) => name);
    set({ montage: names[(names.indexOf(state.view.montage) + 1) % names.length], firstRow: 0 });
  }

  const shift = (seconds) => set({ start: state.view.start + seconds * (state.view.duration > 60 || state.view.duration < 2 ? state.view.duration / 10 : 1) });
  const scroll = (pages) => set({ firstRow: Math.max(state.view.firstRow + pages * Math.ceil(state.frame.rows.length / 2), 0) });
  const tool = (name) => () => SpikeLens.viewerTools[name]();

  keys.register("Traces", "#viewer[data-start]", [
    { keys: ["ArrowLeft", "ArrowRight"], help: "Move by one second", run: ({ key }) => shift(key === "ArrowLeft" ? -1 : 1) },
    { keys: ["PageUp", "PageDown"], help: "Turn the page", run: ({ key }) => viewer.turn(key === "PageUp" ? -1 : 1) },
    { keys: ["Home", "End"], help: "Go to the start or the end", run: ({ key }) => set({ start: key === "Home" ? 0 : state.about.duration }) },
    { keys: ["ArrowUp", "ArrowDown"], help: "Larger or smaller traces", run: ({ key }) => set({ gain: state.view.gain + (key === "ArrowUp" ? -1 : 1) }) },
    { keys: ["Shift+ArrowUp", "Shift+ArrowDown"], help: "Scroll through the channels", run: ({ key }) => scroll(key === "ArrowUp" ? -1 : 1) },
    { keys: ["+", "=", "-"], help: "Zoom in or out in time", run: ({ key }) => zoom(key === "-" ? 1 : -1) },
    { keys: ["g"], help: "Go to a time", run: () => controls.time.focus() },
    { keys: ["m"], help: "Next montage", run: nextMontage },
    { keys: ["i"], help: "Invert the polarity", run: () => set({ negativeUp: !state.view.negativeUp }) },
    { keys: ["c"], help: "Calipers: drag to measure", run: tool("toggleCalipers") },
    { keys: ["n"], help: "List, add and edit annotations", run: tool("annotations") },
    { keys: ["f"], help: "Spectrum of the window", run: tool("spectrum") },
    { keys: ["p"], help: "Save the view as a picture", run: tool("savePicture") },
  ], 0);

  // An open menu closes on Escape or on a click elsewhere.
  const closeMenus = (except) => document.querySelectorAll("details.menu[open]").forEach((menu) => menu.contains(except) || (menu.open = false));
  document.addEventListener("pointerdown", (event) => event.target.closest(".dash-dropdown-content") || closeMenus(event.target));
  document.addEventListener("keydown", (event) => event.key === "Escape" && closeMenus(null));
})();
