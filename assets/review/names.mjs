// The reviewer's name: asked before the first decision, and later corrected or replaced.
import { givenName, rememberName } from "../reader.mjs";
import { saveSeen } from "../viewer/seen.mjs";
import { counted, state } from "./findings.mjs";
import * as ledger from "./ledger.mjs";
import { openReading } from "./loading.mjs";

const { api, dialog, el, emit, toast } = SpikeLens;
const CORRECTED = "spikelens:corrected-name";

/** @param {string} name */
async function readAs(name, { isSamePerson = false } = {}) {
  const { about, threshold } = state, isMoved = threshold !== about.threshold && (isSamePerson || !about.named);
  // The pages that were seen before a name was given are this reader's.
  if (!about.named) await saveSeen().then(() => api(`review/${about.recording}/name`, { former: "", name }));
  if (!(await openReading(about, name, { runs: about.runs, threshold: isMoved ? threshold : undefined, keepsUndo: isSamePerson }))) return;
  rememberName(state.about.reviewer);
  emit("review:reviewer", { name: state.about.reviewer });
}

/** Put what was done as `former` under `name`. @param {string} former @param {string} name @param {boolean} everywhere */
async function correct(former, name, everywhere) {
  const { recording } = state.about;
  await Promise.all([ledger.delivered(), saveSeen()]);
  await api(`review/${recording}/name`, { former, name, everywhere });
  await readAs(name, { isSamePerson: true });
  localStorage.setItem(CORRECTED, JSON.stringify({ former, name, recording: everywhere ? null : recording, time: Date.now() }));
}

/** A dialog whose buttons each do some work. It says whether one succeeded. @param {string} title @param {(act: (work: () => Promise<unknown>) => void) => (HTMLElement | false)[]} content */
function asking(title, content) {
  const { promise, resolve } = /** @type {PromiseWithResolvers<boolean>} */ (Promise.withResolvers());
  const problem = el("p", { className: "notice bad", role: "alert" });
  const node = dialog(title, ...content((work) => work().then((result) => {
    node.close();
    resolve(result !== false);
  }, (error) => (problem.textContent = error.message))), problem);
  node.addEventListener("close", () => resolve(false));
  node.querySelector("input")?.select();
  return promise;
}

/** Only the reader knows whether another name is the same person. @param {string} name */
function correctionOrSecond(name) {
  const { reviewer, reviewers, elsewhere } = state.about, hasOwn = reviewers.includes(name);
  const everywhere = el("input", { type: "checkbox", checked: true });
  return asking(`Who is ${name}?`, (act) => [
    el("p", {}, `Decisions are stored under “${reviewer}”.`),
    !hasOwn && el("div", { className: "review-answer" },
      el("button", { className: "button primary", onclick: () => act(() => correct(reviewer, name, everywhere.checked)) }, "Correct my name"),
      el("span", {}, "The same person: the decisions are kept, under the new name."),
      elsewhere > 0 && el("label", {}, everywhere, `Also on ${counted(elsewhere, "other recording")}`)),
    el("div", { className: "review-answer" },
      el("button", { className: "button", onclick: () => act(() => readAs(name)) }, "Second reviewer"),
      el("span", {}, `Another person: ${hasOwn ? "their own reading opens" : "a blind reading starts"}, and ${reviewer}'s is left as it is.`)),
  ]);
}

/** Put another name's decisions under this one, once the reader has confirmed it. @param {string} former @param {string} name */
export const claim = (former, name) => asking(`Are you ${former}?`, (act) => [
  el("p", {}, `The decisions of “${former}” on this recording will stand under “${name}”. Signed reports keep their signature.`),
  el("button", { className: "button primary", onclick: () => act(() => correct(former, name, false)) }, "Yes, they are mine"),
]);

/** Take a name that was typed. Returns whether the reading is under it now. @param {string} text */
export async function changeName(text) {
  const name = text.trim().replace(/\s+/g, " "), { reviewer, reviewers, elsewhere } = state.about;
  const hasDecided = reviewers.includes(reviewer) || elsewhere > 0 || ledger.status().canUndo;
  if (name && name !== reviewer && hasDecided) return correctionOrSecond(name);
  await readAs(name);
  return true;
}

/** Whether decisions can be stored, after asking for the name if none was given. */
export async function mayDecide() {
  const { editable, named, reviewer, reviewers } = state.about;
  if (!editable) toast("This server is a demonstration: decisions cannot be saved.");
  if (!editable || named) return editable;
  const input = el("input", { id: "review-name", required: true, maxLength: 60, autocomplete: "name", value: reviewers.includes(reviewer) ? reviewer : "" });
  return asking("Who is reading?", (act) => [
    el("form", { className: "stack", onsubmit: (/** @type {Event} */ event) => (event.preventDefault(), act(() => changeName(input.value))) },
      el("label", { className: "field" }, "Your name", input),
      el("p", { className: "hint" }, "Your decisions and the report bear it. This browser remembers it."),
      el("button", { className: "button primary" }, "Continue")),
  ]);
}

// Another tab that went on under the former name would start a second reading.
addEventListener("storage", ({ key, newValue }) => {
  const { former, name, recording } = key === CORRECTED && newValue ? JSON.parse(newValue) : { former: undefined, name: "", recording: null };
  if (!former || givenName() !== former || (recording && recording !== state.about?.recording)) return;
  rememberName(name, { inThisTabOnly: true });
  if (document.getElementById("review")) readAs(name, { isSamePerson: true });
});
