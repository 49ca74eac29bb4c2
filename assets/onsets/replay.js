// The Onsets page's marks, and its replay. Every result comes from earlier samples only, so
// uncovering them up to a time shows exactly what a live monitor would have shown by then.
"use strict";
SpikeLens.onsets = (() => {
  const { el, on, clock, keys, actions, setProps } = SpikeLens;
  const SPEEDS = [1, 2, 5, 10, 20, 30, 60];
  const FRAME_MS = 50, TELL_MS = 400, CLOSE_UP = 30, LONGEST_SWEEP = 60;
  /** `result` is `{step, events: [{onset, alarm, end}]}`; `time` is null outside a replay. */
  let root, parts, result, time, chosen, timer, told, telling;

  const viewer = () => SpikeLens.viewer;
  const total = () => viewer().state.about?.duration ?? 0;
  const known = () => (result?.events ?? []).filter(({ alarm }) => time === null || alarm <= time);

  function mount(node) {
    pause();
    [root, time, chosen, told] = [node, null, null, "off"];
    parts = {
      play: el("button", { className: "button onsets-play", title: "Run the recording as if it were arriving (Space)", onclick: toggle }),
      speed: el("select", { "aria-label": "Replay speed" }, SPEEDS.map((value) => el("option", { value, selected: value === 10 }, `${value}×`))),
      seek: el("input", { type: "range", min: 0, step: 1, value: 0, "aria-label": "Replay position" }),
      clock: el("output", { "aria-live": "off" }),
      state: el("span", { role: "status" }),
      leave: el("button", { className: "button", title: "Show the whole result again (Esc)", onclick: leave }, "End replay"),
    };
    parts.seek.oninput = () => seek(Number(parts.seek.value));
    root.replaceChildren(...Object.values(parts));
  }

  /** Show a result, or none while one is being computed. */
  function show(times) {
    const node = document.getElementById("onsets-replay");
    if (!node) return;
    if (node !== root) mount(node);
    result = times;
    if (result) update();
    else leave();
  }

  function toggle() {
    if (!result) return;
    if (timer) return pause(), update();
    if (time === null || time >= total()) {
      const { start, duration } = viewer().state.view;
      seek(time === null ? start : 0, Math.min(duration, LONGEST_SWEEP));
    }
    let last = performance.now();
    timer = setInterval(() => {
      if (!root.isConnected) return pause();
      const now = performance.now(), next = time + ((now - last) / 1000) * Number(parts.speed.value);
      last = now;
      if (next >= total()) pause();
      seek(next);
    }, FRAME_MS);
    update();
  }

  function pause() {
    clearInterval(timer);
    timer = null;
  }

  function leave() {
    pause();
    time = null;
    update();
  }

  /** The playhead sweeps across the page, which turns when it reaches the edge. */
  function seek(to, duration = viewer().state.view.duration) {
    const { view } = viewer().state;
    time = Math.min(Math.max(to, 0), total());
    if (duration !== view.duration || time < view.start || time > view.start + duration + 1e-3) {
      viewer().set({ start: time - duration / 4, duration }, { moving: true });
    }
    update();
  }

  function update() {
    const events = known(), now = time ?? Infinity;
    const spans = events.map(({ onset, end }) => [onset, Math.min(end, now) - onset, "", "Onset"]);
    const alarms = events.map(({ alarm }) => [alarm, 0, "", "Alarm"]);
    viewer().state.playhead = time;
    viewer().setMarks(events.length ? [
      { colour: "warn", style: "line", legend: "Event, from its estimated onset", events: spans },
      { colour: "bad", style: "flag", legend: "Alarm", events: alarms },
    ] : []);
    const ongoing = time !== null && events.length > 0 && time <= Math.max(events.at(-1).end, events.at(-1).alarm) + 3 * result.step;
    const [words, tone] = time === null ? ["", ""] : ongoing ? ["Alarm", "bad"] : ["No alarm", "info"];
    if (parts.state.textContent !== words) Object.assign(parts.state, { textContent: words, className: `badge ${tone}` });
    parts.play.textContent = timer ? "Pause" : time === null ? "Replay" : "Play";
    parts.play.disabled = parts.seek.disabled = !result;
    parts.leave.hidden = time === null;
    showPosition();
    tell(time === null ? "off" : ongoing ? `at ${Math.floor(time / result.step)}` : `after ${events.length}`);
  }

  function showPosition() {
    Object.assign(parts.seek, { max: Math.ceil(total()), value: time ?? 0 });
    parts.seek.setAttribute("aria-valuetext", clock(time ?? 0));
    parts.clock.textContent = `${clock(time ?? 0, 0, total() >= 3600)} / ${clock(total())}`;
  }

  /** Have the lists follow the replay, but only when they would change, and not too often. */
  function tell(situation) {
    if (situation === told) return;
    told = situation;
    telling ??= setTimeout(() => {
      telling = null;
      if (root.isConnected) setProps("onsets-until", { data: time });
    }, timer ? TELL_MS : 0);
  }

  function choose(onset) {
    chosen = onset;
    setProps("onsets-chosen", { data: onset });
    if (time !== null) pause(), update();
    viewer().set({ start: onset - CLOSE_UP / 3, duration: CLOSE_UP });
  }

  function neighbour(direction) {
    const onsets = known().map(({ onset }) => onset), from = chosen ?? -1;
    const next = direction > 0 ? onsets.find((onset) => onset > from) : onsets.findLast((onset) => onset < from);
    if (next !== undefined) choose(next);
  }

  function changeSpeed(by) {
    parts.speed.selectedIndex = Math.min(Math.max(parts.speed.selectedIndex + by, 0), SPEEDS.length - 1);
  }

  /** The viewer hides the future of the traces. A lane's step is known only at its end. */
  on("viewer:painted", ({ scale, layout, overview }) => {
    if (!root?.isConnected) return;
    showPosition();
    if (time === null) return;
    const { fill } = SpikeLens.viewerAxes, { main, overview: { canvas: strip } } = viewer().state.parts;
    const settled = Math.floor(time / result.step) * result.step;
    const from = Math.max(scale.x(settled), scale.left), to = Math.min(scale.x(time) - 1, scale.right);
    for (const box of to > from ? layout.boxes : []) fill(main.getContext("2d"), "sunken", 1, from, box.top, to - from, box.height);
    const pen = strip.getContext("2d"), x = overview.x(time), height = strip.clientHeight - 13.5;
    fill(pen, "surface", 1, x, 0, overview.right - x + 1, height);
    fill(pen, "accent", 1, x - 1, 0, 2, height);
  });

  actions.onset = (button) => choose(Number(button.dataset.onset));
  keys.register("Onsets", "#onsets-replay", [
    { keys: [" "], help: "Replay, or pause", run: toggle },
    { keys: ["[", "]"], help: "Slower or faster replay", run: ({ key }) => changeSpeed(key === "[" ? -1 : 1) },
    { keys: [",", "."], help: "Replay: 10 s back or ahead", run: ({ key }) => result && seek((time ?? 0) + (key === "," ? -10 : 10)) },
    { keys: ["Escape"], help: "End the replay", run: leave },
    { keys: ["j", "k"], help: "Next or previous event", run: ({ key }) => neighbour(key === "j" ? 1 : -1) },
  ], 2);
  return { show };
})();
