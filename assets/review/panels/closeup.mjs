// The current finding from near: its chains, Lx, voltage map and measurements.
/** @import {CloseUp, Finding} from "../types" */
/** @import {Picture} from "../../viewer/types" */
import * as viewer from "../../viewer/viewer.mjs";
import { ask, extent, state } from "../findings.mjs";
import { closeUp, voltageMap } from "../plots.mjs";
import { cleanedRun, isUp } from "../stage.mjs";
import { isFolded } from "./layout.mjs";

const { el, emit, on } = SpikeLens;
/** Close-ups kept for going back; and milliseconds after which the last one is wiped, so that it never passes for the next. */
const KEPT = 40, WIPE_MS = 100;
const ORIGINS = { detected: "Detected", added: "Your mark", earlier: "Earlier search", annotated: "Annotation", file: "The file's annotation" };

/** @typedef {CloseUp | {error: string}} Answer */
/** @type {Map<string, Promise<Answer>>} */
const fetched = new Map();
/** @type {Answer | null} */
let shown = null;
let wanted = "", loaded = Promise.resolve(), negativeUp = true;

const chains = el("canvas", { className: "review-close-up", role: "img", "aria-label": "Close-up of the finding, and its Lx" });
const map = el("canvas", { className: "review-map", role: "img", "aria-label": "Voltage map at the peak" });
const measurements = el("dl", { id: "review-measurements", className: "facts" });
export const parts = [chains, el("div", { className: "review-facts" }, measurements, map)];

/** @param {Finding} finding */
function request(finding) {
  const { montage, highpass, lowpass, notch } = viewer.state.view, { id, type, onset, channel } = finding;
  return { id, kind: type, set: state.about.sets[type], found: onset, onset: extent(finding)[0], channel, cleaned: cleanedRun(), montage, highpass, lowpass, notch, revision: state.about.annotations };
}

/** @param {Finding} finding */
function fetchOne(finding) {
  const body = request(finding), key = JSON.stringify(body);
  const promise = fetched.get(key) ?? ask("event", body).catch((error) => (fetched.delete(key), { error: error.message }));
  fetched.delete(key);
  fetched.set(key, promise);
  if (fetched.size > KEPT) fetched.delete([...fetched.keys()][0]);
  return promise;
}

/** @param {Answer | null} answer */
function draw(answer) {
  shown = answer;
  const { current } = state, detail = answer && "rows" in answer ? answer : null;
  if (!isUp() || !current || isFolded()) return;
  const source = current.score === null ? ["Source", ORIGINS[current.origin]] : ["Score", current.score.toFixed(2)];
  const facts = answer && "error" in answer ? [["Not shown", answer.error]] : detail ? [source, ...detail.measurements] : [];
  measurements.replaceChildren(...facts.flatMap(([name, text]) => [el("dt", {}, name), el("dd", { title: text }, text)]));
  closeUp(chains, detail);
  voltageMap(map, detail?.map);
}

function update() {
  if (!isUp()) return;
  const { current } = state, key = current && !isFolded() ? JSON.stringify(request(current)) : "";
  if (key === wanted) return;
  wanted = key;
  if (!current || !key) return;
  const wiping = setTimeout(() => key === wanted && draw(null), WIPE_MS);
  loaded = fetchOne(current).then((answer) => {
    clearTimeout(wiping);
    if (key === wanted) draw(answer);
  });
}

new ResizeObserver(() => draw(shown)).observe(chains);
on("theme", () => draw(shown));
on("review:opened", () => (fetched.clear(), (wanted = "")));
for (const name of ["selected", "noted", "refreshed", "laid-out"]) on(`review:${name}`, update);
on("review:shown", async (/** @type {Finding[]} */ ahead) => {
  const { current } = state;
  await loaded;
  if (current !== state.current) return;
  emit("review:drawn");
  if (!isFolded()) ahead.forEach(fetchOne);
});
on("viewer:painted", (/** @type {Picture} */ { view }) => {
  update();
  if (view.negativeUp === negativeUp) return;
  negativeUp = view.negativeUp;
  draw(shown);
  emit("review:polarity");
});
