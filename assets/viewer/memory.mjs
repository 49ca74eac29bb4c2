// What the viewer remembers: the place for this tab, and the display for the reader.
/** @import {Scene, View} from "./types" */
import { givenName } from "../reader.mjs";

const { session } = SpikeLens;
const FILTERS = { clinical: { highpass: 1, lowpass: 70, notch: 0 }, off: { highpass: 0, lowpass: 0, notch: 0 } };
const DEFAULTS = { start: 0, duration: 10, speed: 0, montage: "recorded", negativeUp: true, rungs: {}, gain: 0, pagesPerSecond: 2, rows: 0, firstRow: 0 };
/** A page that is shorter or longer than this, in seconds, is a zoom and not a reader's habit. */
const HABITUAL = [5, 30];

/** A reader who has no habits of their own yet takes the last that this browser used. @returns {Partial<View>} */
function habits() {
  return JSON.parse(localStorage.getItem(`spikelens:display:${givenName() ?? ""}`) ?? localStorage.getItem("spikelens:display:") ?? "{}");
}

/** Keep those of the reader's changes that should outlast the tab. @param {Scene} scene @param {Partial<View>} changes */
export function keepHabits(scene, changes) {
  const names = ["montage", "rungs", "pagesPerSecond"];
  if (scene.filters === "clinical") names.push("highpass", "lowpass", "notch");
  if (changes.speed || (changes.duration && changes.duration >= HABITUAL[0] && changes.duration <= HABITUAL[1])) names.push("duration", "speed");
  const kept = Object.entries(changes).filter(([name]) => names.includes(name));
  if (!kept.length) return;
  const text = JSON.stringify({ ...habits(), ...Object.fromEntries(kept) });
  for (const name of [givenName() ?? "", ""]) localStorage.setItem(`spikelens:display:${name}`, text);
}

/** The view that the tab's last page left, with the reader's habits. @param {Scene} scene @returns {View} */
export function recalled(scene) {
  const { duration, speed, ...display } = { ...DEFAULTS, ...FILTERS.clinical, ...habits() };
  /** @type {Partial<View>} */
  const place = session.get(`view:${scene.recording}`, {});
  return { ...display, start: scene.start ?? 0, duration, speed, ...place, ...(scene.filters === "off" ? session.get("filters:off", FILTERS.off) : {}) };
}

/** Keep the view for the tab's other pages. @param {Scene} scene @param {View} view */
export function keepPlace(scene, { start, duration, speed, negativeUp, gain, rows, firstRow, highpass, lowpass, notch }) {
  session.set(`view:${scene.recording}`, { start, duration, speed, negativeUp, gain, rows, firstRow });
  if (scene.filters === "off") session.set("filters:off", { highpass, lowpass, notch });
}

/** The time and length of page that the address names. @returns {Partial<View>} */
export function linked() {
  const query = new URLSearchParams(location.search);
  const named = Object.entries({ start: "t", duration: "d" }).filter(([, name]) => query.has(name) && Number.isFinite(Number(query.get(name))));
  return Object.fromEntries(named.map(([key, name]) => [key, Number(query.get(name))]));
}

/** @param {Scene} scene @param {View} view */
export function link(scene, view) {
  const url = new URL(location.href);
  url.searchParams.set("rec", scene.recording);
  url.searchParams.set("t", String(Number(view.start.toFixed(3))));
  url.searchParams.set("d", String(Number(view.duration.toFixed(3))));
  SpikeLens.emit("viewer:linking", url); // a page may add to it
  if (url.href !== location.href) history.replaceState(history.state, "", url);
}
