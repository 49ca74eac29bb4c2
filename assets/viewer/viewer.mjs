// The viewer: its state, what other scripts may ask of it, and the cycle of fetching and painting.
/** @import {Cursor, Focus, Marks, Parts, Pen, Picture, Row, Scene, State, Stretch, View} from "./types" */
import * as axes from "./axes.mjs";
import * as frames from "./frames.mjs";
import { Gains, PX_PER_MM, rung } from "./gain.mjs";
import { paintLane } from "./lanes.mjs";
import * as memory from "./memory.mjs";
import { Overview } from "./overview.mjs";
import { timeIn } from "./times.mjs";
import { paintTraces } from "./traces.mjs";

const { el, emit, on, setProps } = SpikeLens;
const MIN_DURATION = 0.1;
/** Milliseconds: before a wait is shown, before the view counts as resting, and before a new scene gives up on the last. */
const SLOW_MS = 300, SETTLE_MS = 150, PATIENCE_MS = 120;

/** Empty until the first scene is shown. */
export const state = /** @type {State} */ ({});
/** @type {Gains} */
let gains;
/** The place to hand on to other pages, while the length is one that the page chose. @type {Partial<View> | null} */
let lent = null;
/** @type {Promise<void> | null} */
let loading = null;
let again = false, settle = 0, told = "", giveUp = () => {};

/** @returns {Parts} */
function makeParts() {
  const main = el("canvas", { className: "viewer-traces", role: "img", "aria-label": "Traces" });
  const over = el("canvas", { className: "viewer-pointer" });
  const scroll = el("input", { type: "range", className: "viewer-scroll", min: 0, hidden: true, "aria-label": "Scroll through the channels" });
  const message = el("div", { className: "viewer-message", role: "status", hidden: true });
  scroll.oninput = () => set({ firstRow: Number(scroll.value) });
  return {
    main, over, scroll, message,
    overview: new Overview(() => paint()),
    toolbar: el("div", { className: "viewer-toolbar" }),
    tools: el("span", { className: "viewer-tools" }),
    status: el("div", { className: "viewer-status" }),
    readout: el("span", { className: "viewer-readout" }),
    stage: el("div", { className: "viewer-stage", tabIndex: 0, role: "group", "aria-label": "Trace viewer; press ? for its keys" }, main, over, scroll, message),
  };
}

/** @param {HTMLElement} root @param {Scene} scene */
function mount(root, scene) {
  const parts = makeParts(), carried = memory.recalled(scene), linked = memory.linked();
  root.replaceChildren(parts.toolbar, parts.stage, parts.overview.node, parts.status);
  lent = scene.duration ? { start: carried.start, duration: carried.duration, speed: carried.speed } : null;
  const view = { ...carried, ...(scene.duration ? { duration: scene.duration, speed: 0 } : {}), ...linked };
  if (linked.duration && linked.duration !== carried.duration) view.speed = 0;
  Object.assign(state, { root, parts, scene, view, about: null, frame: null, picture: null, marks: [], focus: null, cursor: null, playhead: null, seen: [] });
  gains = new Gains(scene.recording, scene.forReading);
  told = "";
  frames.forget();
  emit("viewer:mounted", state);
  new ResizeObserver(() => root.isConnected && load()).observe(parts.stage);
}

/** Show a scene, as `workspace/viewer/scene.py` makes it. @param {Scene | null} scene */
export function show(scene) {
  const root = document.getElementById("viewer");
  if (!root || !scene) return;
  if (root !== state.root || scene.recording !== state.scene.recording) mount(root, scene);
  state.scene = scene;
  load();
  giveUp();
}

const timeSpan = () => axes.timeScale(state.parts.stage.clientWidth, 0, 1).span;

/** The length of page that fills the width at a speed in mm/s. @param {number} speed */
export const durationAt = (speed) => Number((timeSpan() / PX_PER_MM / speed).toFixed(2));

/** @param {View} view @returns {View} */
function limited(view) {
  const total = state.about?.duration ?? Infinity, wanted = view.speed ? durationAt(view.speed) : view.duration;
  const duration = Math.min(Math.max(wanted, MIN_DURATION), Math.max(total, MIN_DURATION));
  const start = Math.max(Math.min(view.start, total - duration), 0);
  return { ...view, duration, start: Number(start.toFixed(4)) };
}

/** @param {Partial<View>} changes */
function changed(changes) {
  const isResized = changes.duration && changes.duration !== state.view.duration;
  return limited({ ...state.view, reveal: undefined, ...(isResized ? { speed: 0 } : {}), ...changes });
}

/** Change the view. With `moving`, what is already here slides along until the new arrives. @param {Partial<View>} changes */
export function set(changes, { moving = false } = {}) {
  if (!state.root?.isConnected) return Promise.resolve();
  const view = changed(changes);
  if (view.duration !== state.view.duration) lent = null;
  state.view = view;
  if (moving) paint();
  return load();
}

/** Change the view as the reader's own choice, which is kept for their next recording. @param {Partial<View>} changes */
export function choose(changes) {
  memory.keepHabits(state.scene, changes);
  return set(changes);
}

/** Make some rows smaller by rungs of the ladder, or fit all anew. @param {Row[]} rows @param {number | "fit"} steps */
export const changeGain = (rows, steps) => choose(steps === "fit" ? gains.refitted() : gains.moved(rows, state.view, steps));

/** @param {Scene} scene */
const isStacked = (scene) => scene.mode === "stacked" && scene.signals.length > 1;

/** The body of a request for a page. */
export function request(view = state.view, scene = state.scene) {
  const { start, duration, montage, highpass, lowpass, notch, firstRow, reveal } = view;
  const nRows = view.rows || axes.rowsThatFit(state.parts.stage.clientHeight, scene.traceShare, isStacked(scene));
  const width = Math.round(timeSpan() * Math.min(devicePixelRatio, 2));
  const scrolls = (state.frame?.total ?? Infinity) > nRows;
  return {
    scene: { ...scene, overview: [], overviewShare: undefined }, start, stop: start + duration, width, montage, highpass, lowpass, notch, nRows,
    firstRow: scrolls ? firstRow : 0, reveal: scrolls ? reveal : undefined,
  };
}

/** Bring the picture up to date. One request is out at a time, and the latest wish follows it. */
function load() {
  again = true;
  state.root.dataset.ready = "false";
  loading ??= Promise.resolve().then(async () => {
    const slow = setTimeout(() => state.root.classList.add("busy"), SLOW_MS);
    while (again && state.root.isConnected) {
      again = false;
      const began = performance.now(), attempt = new AbortController();
      const abandoned = new Promise((resolve) => (giveUp = () => setTimeout(resolve, began + PATIENCE_MS - performance.now())));
      try {
        if (await Promise.race([fetchAndPaint(attempt.signal), abandoned.then(() => true)])) attempt.abort();
        state.parts.message.hidden = true;
      } catch (error) {
        Object.assign(state.parts.message, { hidden: false, textContent: /** @type {Error} */ (error).message });
      }
    }
    clearTimeout(slow);
    state.root.classList.remove("busy");
    state.root.dataset.ready = "true";
    loading = null;
  });
  return loading;
}

/** @param {AbortSignal} signal */
async function fetchAndPaint(signal) {
  const { root, scene } = state, isStale = () => signal.aborted || root !== state.root;
  const overview = frames.about({ scene: { recording: scene.recording, overview: scene.overview }, width: request().width });
  async function adoptOverview() {
    const about = await overview;
    if (isStale() || about === state.about) return false;
    state.about = about;
    return true;
  }
  if (!state.about) await adoptOverview();
  if (isStale()) return;
  fitOverview();
  const view = (state.view = limited(state.view));
  const frame = await frames.frame(request(view, scene), signal);
  if (isStale()) return;
  state.frame = frame;
  const isCurrent = view === state.view;
  if (isCurrent) view.firstRow = Math.max(Math.min(frame.firstRow, frame.total - frame.rows.length), 0);
  const shown = isCurrent ? view : { ...state.view, start: view.start, duration: view.duration };
  paint(shown);
  if (isCurrent) remember();
  if (await adoptOverview()) paint(shown);
}

function fitOverview() {
  const { about, root, scene, parts } = state;
  if (about) parts.overview.arrange(about, (scene.overviewShare ?? 0) * root.clientHeight);
}

function paint(view = state.view) {
  const { frame, about, scene, marks, focus, playhead, parts } = state;
  if (!frame || !about || !state.root.isConnected) return;
  fitOverview();
  const pen = axes.prepare(parts.main, "surface");
  const scale = axes.timeScale(parts.main.clientWidth, view.start, view.duration);
  const layout = axes.arrange(parts.main.clientHeight, frame, scene.traceShare, isStacked(scene) && frame.traces.length > 1);
  gains.fit(frame, view, layout.rowHeight, scene.mode);
  /** @type {Picture} */
  const picture = {
    frame, about, view, scale, layout, marks, focus, clip: Boolean(scene.clip), flags: [],
    sensitivity: (row) => rung(gains.rungOf(row, view)),
    overview: axes.timeScale(parts.main.clientWidth, 0, about.duration),
  };
  axes.grid(pen, scale, layout.top, layout.tracesBottom);
  axes.gaps(pen, scale, about, layout.top, layout.tracesBottom);
  picture.flags = paintTraces(pen, picture);
  for (const box of layout.boxes) paintLane(pen, scale, box);
  if (playhead !== null) hideFuture(pen, picture, Math.max(scale.x(playhead), scale.left));
  axes.axis(pen, scale, layout.bottom, about.clock);
  parts.overview.paint(picture, state.seen);
  const hidden = frame.total - frame.rows.length;
  parts.scroll.toggleAttribute("hidden", !hidden);
  if (hidden) Object.assign(parts.scroll, { max: hidden, value: view.firstRow }).style.height = `${layout.tracesBottom - layout.top}px`;
  Object.assign(state.root.dataset, { start: view.start, duration: view.duration, overview: about.layers.length });
  parts.main.setAttribute("aria-label", `Traces of ${frame.rows.map((row) => row.label).join(", ")}`);
  state.picture = picture;
  emit("viewer:painted", picture);
}

/** @param {Pen} pen @param {Picture} picture @param {number} x */
function hideFuture(pen, { scale, layout }, x) {
  if (x > scale.right) return;
  axes.fill(pen, "surface", 1, x, 0, scale.right - x + 1, layout.tracesBottom);
  for (const box of layout.boxes) axes.fill(pen, "sunken", 1, x, box.top, scale.right - x, box.height);
  axes.fill(pen, "accent", 1, x - 1, layout.top, 2, layout.bottom - layout.top);
}

/** Keep the view for the tab's other pages, then tell the URL and the page once it rests. */
function remember() {
  const { root, scene, view } = state, { start, duration, montage } = view;
  memory.keepPlace(scene, { ...view, ...lent });
  emit("viewer:turned", view);
  clearTimeout(settle);
  settle = setTimeout(() => {
    if (!root.isConnected) return;
    memory.link(scene, view);
    const telling = [start, duration, montage].join();
    if (telling !== told) setProps("viewer-window", { data: { start, duration, montage } });
    told = telling;
  }, SETTLE_MS);
}

/** @typedef {{channel?: string | null, duration?: number}} Around */

/** @param {number} time @param {Around} options */
const around = (time, { channel, duration = state.view.duration } = {}) =>
  ({ start: time - duration / 2, duration, reveal: channel || undefined });

/** Fetch ahead what `set` with the same changes will need. @param {Partial<View>} changes @param {Partial<Scene>} [sceneChanges] */
export function prefetchView(changes, sceneChanges) {
  if (state.about) frames.frame(request(changed(changes), { ...state.scene, ...sceneChanges })).catch(() => {});
}

/** @param {number} pages */
export async function turn(pages) {
  await set({ start: state.view.start + pages * state.view.duration });
  prefetchView({ start: state.view.start + pages * state.view.duration });
}

/** Change what is drawn over the traces. @param {Partial<State>} changes */
export function adorn(changes) {
  Object.assign(state, changes);
  if (!loading) paint();
}

/** Show more pages as seen, which only the overview does. @param {Stretch[]} seen */
export function setSeen(seen) {
  state.seen = seen;
  if (state.picture?.about === state.about) state.parts.overview.paint(state.picture, seen);
}

on("theme", () => paint());

/** Centre on a time; `channel` is scrolled into sight. @param {number} time @param {Around} [options] */
export const goTo = (time, options) => (state.view ? set(around(time, options)) : Promise.resolve());

/** Carry out a page's `GoTo`. @param {Around & {time: number, highlight?: boolean}} to */
export function follow(to) {
  if (to.highlight) state.focus = { onset: to.time, duration: 0, channel: to.channel };
  return goTo(to.time, to);
}

/** Fetch ahead what `goTo` will need. @param {number} time @param {Around} [options] @param {Partial<Scene>} [sceneChanges] */
export const prefetch = (time, options, sceneChanges) => prefetchView(around(time, options), sceneChanges);

/** Change part of the scene, such as `{signals}`. @param {Partial<Scene>} changes */
export const update = (changes) => show({ ...state.scene, ...changes });

/** Fetch again, after something changed on the server. */
export function refresh() {
  frames.forget();
  return load();
}

/** Highlight an event, or nothing. The edges of a `draggable` one emit `viewer:dragged`. @param {Focus | null} focus */
export const setFocus = (focus) => adorn({ focus });

/** Draw marks that are held in the browser. @param {Marks[]} marks */
export const setMarks = (marks) => adorn({ marks });

/** Place the cursor, or take it away. @param {Cursor | null} cursor */
export const setCursor = (cursor) => adorn({ cursor });

/** Hide everything after a time; null shows all. @param {number | null} playhead */
export const setPlayhead = (playhead) => adorn({ playhead });

/** Seconds from the start, for a time as the axis shows it. Anything else throws a message. @param {string} text */
export const parseTime = (text) => timeIn(text, state.about ?? { duration: 0, clock: null });
