// Auto-paging. Each page is painted before the next is asked for, so a slow server slows it and drops none.
import { prefetchView, set, state } from "../viewer.mjs";

const { emit } = SpikeLens;
const PAGES_AHEAD = 3;
/** The least share of its time that a late page still gets. */
const LEAST_SHARE = 0.75;
const MODIFIERS = ["Shift", "Control", "Alt", "Meta"];
/** @type {AbortController | null} */
let running = null;

export const isPaging = () => running !== null;

export function stopPaging() {
  running?.abort();
  running = null;
  emit("viewer:paging", false);
}

/** The key does nothing else: it must not judge an event that has just gone by. @param {KeyboardEvent} event */
function stopAtKey(event) {
  if (MODIFIERS.includes(event.key)) return;
  event.preventDefault();
  event.stopImmediatePropagation();
  if (!event.repeat) stopPaging();
}

/** @param {PointerEvent} event */
function stopAtClick({ target }) {
  if (!(target instanceof Element && target.closest(".viewer-paging"))) stopPaging();
}

/** @param {1 | -1} direction */
export async function togglePaging(direction = 1) {
  if (running) return stopPaging();
  const { signal } = (running = new AbortController()), { root } = state;
  addEventListener("keydown", stopAtKey, { capture: true, signal });
  addEventListener("pointerdown", stopAtClick, { capture: true, signal });
  emit("viewer:paging", true);
  let due = performance.now();
  while (!signal.aborted && root.isConnected && state.parts.message.hidden) {
    const { start, duration, pagesPerSecond } = state.view, interval = 1000 / pagesPerSecond;
    for (let n = 1; n <= PAGES_AHEAD; n++) prefetchView({ start: start + direction * n * duration });
    due = Math.max(due + interval, performance.now() + LEAST_SHARE * interval);
    await new Promise((resolve) => setTimeout(resolve, due - performance.now()));
    await new Promise(requestAnimationFrame); // which also waits while the tab is hidden
    if (signal.aborted) return;
    await set({ start: start + direction * duration });
    if (state.view.start === start) break;
  }
  if (!signal.aborted) stopPaging();
}
