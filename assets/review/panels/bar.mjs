// The bar above the traces: verdicts, marking, what is current, and whether all is saved.
import { capitalised, counted, described, isLeft, state, verdictOf } from "../findings.mjs";
import { decide, inTurn, rewind } from "../judging.mjs";
import * as ledger from "../ledger.mjs";
import * as marking from "../marking.mjs";
import { isSeen, isUp, turn } from "../stage.mjs";
import * as layout from "./layout.mjs";
import { keyed } from "./parts.mjs";
import * as report from "./report.mjs";
import { isSearching } from "./searches.mjs";
import * as trends from "./trends.mjs";

const { el, on } = SpikeLens;
const verdicts = {
  accepted: keyed("accept", "Accept", "A", () => decide("accepted")),
  rejected: keyed("reject", "Reject", "R", () => decide("rejected")),
  unsure: keyed("unsure", "Unsure", "U", () => decide("unsure")),
};
const undo = keyed("undo", "Undo", "Z", () => inTurn(() => rewind("undo")), "quiet");
const redo = keyed("redo", "Redo", "Y", () => inTurn(() => rewind("redo")), "quiet");
const mark = keyed("mark", "Mark", "B", marking.toggle, "quiet");
const panels = keyed("panels", "Panels", "W", () => layout.fold(), "quiet");
const what = el("span", { id: "review-what" }), recording = el("strong", { id: "review-recording" });
const position = el("span", { id: "review-position" }), saved = el("span", { id: "review-saved" });
mark.title = "Mark a finding at the cursor";
panels.title = "Fold the panels away, or bring them back";

export const parts = [...Object.values(verdicts), undo, redo, mark, what, position, saved, recording, ...trends.parts, panels, report.inBar, marking.strip];

function placeInQueue() {
  const { current, wholes, opened, list } = state, left = wholes.filter(isLeft).length;
  const among = current && opened && current !== opened ? state.parts.get(opened) ?? list : wholes;
  const at = current && `${among === wholes ? "" : "Part "}${(among.indexOf(current) + 1).toLocaleString("en")} of ${among.length.toLocaleString("en")}`;
  return isSearching() ? "Searching…" : current && !left && among === wholes ? "All reviewed" : at ?? "";
}

function drawCurrent() {
  if (!isUp()) return;
  const { current } = state, isAway = Boolean(current && !turn() && !isSeen(current));
  for (const [verdict, button] of Object.entries(verdicts)) {
    button.disabled = !current || isAway;
    button.setAttribute("aria-pressed", String(Boolean(current) && current !== null && verdictOf(current) === verdict));
  }
  const text = isAway ? "Off screen: L turns to it" : current && layout.isFolded() ? capitalised(described(current)) : "";
  if (what.textContent !== text) [what.dataset.away, what.textContent] = [String(isAway), text];
}

function draw() {
  if (!isUp()) return;
  const { waiting, offline, canUndo, canRedo } = ledger.status();
  drawCurrent();
  [undo.disabled, redo.disabled] = [!canUndo, !canRedo];
  panels.setAttribute("aria-pressed", String(!layout.isFolded()));
  recording.textContent = recording.title = state.about.title;
  position.textContent = offline ? "" : placeInQueue();
  saved.dataset.state = !waiting ? "saved" : offline ? "offline" : "saving";
  saved.textContent = !waiting ? (state.about.editable ? "All saved" : "Read only") : offline ? `${counted(waiting, "step")} not saved; retrying` : "Saving…";
  saved.role = offline ? "alert" : null;
}

for (const name of ["selected", "noted", "listed", "laid-out", "searches"]) on(`review:${name}`, draw);
for (const name of ["review:shown", "viewer:painted"]) on(name, drawCurrent);
