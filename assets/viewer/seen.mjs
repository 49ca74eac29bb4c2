// Which pages have been on the reader's screen. The server keeps them, for the overview and the report.
/** @import {Stretch, View} from "./types" */
import { givenName } from "../reader.mjs";
import { setSeen, state } from "./viewer.mjs";

const { on, prefix } = SpikeLens;
/** A longer page, in seconds, is looked over and not read. */
const LONGEST_PAGE = 30;
/** Milliseconds that a page must stay, which is less than auto-paging gives it; and between two saves. */
const DWELL_MS = 60, SAVE_MS = 1500;
/** @type {Stretch[]} */
let unsaved = [];
let recording = "", dwell = 0, saving = 0;

/** @param {Stretch[]} stretches */
function merged(stretches) {
  /** @type {Stretch[]} */
  const whole = [];
  for (const [start, stop] of stretches.toSorted((a, b) => a[0] - b[0])) {
    const last = whole.at(-1);
    if (last && start <= last[1] + 0.01) last[1] = Math.max(last[1], stop);
    else whole.push([start, stop]);
  }
  return whole;
}

/** Send what is new, also from a page that is closing, and take in all that the server has. */
export async function saveSeen() {
  const [id, sent] = [recording, merged(unsaved)];
  clearTimeout(saving);
  [unsaved, saving] = [[], 0];
  if (!id) return;
  const body = JSON.stringify({ reader: givenName() ?? "", seen: sent });
  try {
    const answer = await fetch(`${prefix}api/recordings/${id}/seen`, { method: "POST", body, headers: { "Content-Type": "application/json" }, keepalive: true });
    if (!answer.ok || id !== recording) return;
    const { seen } = await answer.json();
    setSeen(merged([...seen, ...unsaved, ...(state.about?.editable ? [] : state.seen)]));
  } catch {
    if (id === recording) unsaved.push(...sent);
  }
}

/** @param {View} view */
function note({ start, duration }) {
  setSeen(merged([...state.seen, [start, start + duration]]));
  unsaved.push([start, start + duration]);
  saving ||= setTimeout(saveSeen, SAVE_MS);
}

export function trackSeenPages() {
  const flush = () => unsaved.length && saveSeen();
  on("viewer:mounted", () => {
    clearTimeout(dwell);
    flush();
    recording = state.scene.forReading ? state.scene.recording : "";
    saveSeen();
  });
  on("viewer:turned", (/** @type {View} */ view) => {
    clearTimeout(dwell);
    const isRead = recording && !document.hidden && !state.root.closest("[aria-busy=true]");
    if (isRead && view.duration <= LONGEST_PAGE) dwell = setTimeout(note, DWELL_MS, view);
  });
  on("review:reviewer", saveSeen);
  document.addEventListener("click", (event) => event.target instanceof Element && event.target.closest("a") && flush(), true);
  addEventListener("pagehide", flush);
}
