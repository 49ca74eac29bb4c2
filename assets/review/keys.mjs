// The reading view's keys.
import { state } from "./findings.mjs";
import { decide, inTurn, rewind } from "./judging.mjs";
import * as marking from "./marking.mjs";
import { compare } from "./panels/compare.mjs";
import * as detail from "./panels/detail.mjs";
import { offerExports } from "./panels/exports.mjs";
import * as foci from "./panels/foci.mjs";
import * as layout from "./panels/layout.mjs";
import { ORDERS } from "./panels/list.mjs";
import { openReport } from "./panels/report.mjs";
import * as trends from "./panels/trends.mjs";
import * as queue from "./queue.mjs";
import * as stage from "./stage.mjs";

const THRESHOLD_STEP = 0.05;

/** @typedef {(event: KeyboardEvent) => unknown} Run */
/** A key that is held down must not judge what nobody has seen. @param {Run} run @returns {Run} */
const once = (run) => (event) => event.repeat || run(event);
/** @param {Run} run @returns {Run} */
const afterVerdicts = (run) => (event) => inTurn(() => void run(event));
const isAway = () => state.current !== null && !stage.turn() && !stage.isSeen(state.current);

/** After paging away, the findings of the page on screen come before the queue's next. @param {number} direction */
function step(direction) {
  const here = isAway() ? stage.onPage().at(direction > 0 ? 0 : -1) : undefined, next = here ?? queue.neighbour(direction);
  if (next) queue.select(next, { move: !here });
}

const nextUnreviewed = () => queue.select((isAway() ? state.current : queue.upcoming(1)[0]) ?? state.current);

export function registerKeys() {
  SpikeLens.keys.register("Reading", "#review[data-state=ready]", [
    { keys: ["a"], help: "Accept, and move on", run: once(() => decide("accepted")) },
    { keys: ["r"], help: "Reject, and move on", run: once(() => decide("rejected")) },
    { keys: ["u"], help: "Mark as unsure, and move on", run: once(() => decide("unsure")) },
    { keys: ["Backspace", "Delete"], help: "Clear the verdict", run: once(() => decide(null)) },
    { keys: ["z", "Ctrl+z"], help: "Undo", run: () => inTurn(() => rewind("undo")) },
    { keys: ["y", "Ctrl+y", "Ctrl+Shift+z"], help: "Redo", run: () => inTurn(() => rewind("redo")) },
    { keys: ["j", "k"], help: "Next or previous finding", run: afterVerdicts(({ key }) => step(key.toLowerCase() === "j" ? 1 : -1)) },
    { keys: ["l"], help: "Back to the current finding, or on to the next unreviewed", run: afterVerdicts(nextUnreviewed) },
    { keys: ["Enter"], help: "Open or close a run or seizure", run: afterVerdicts(queue.toggleOpen) },
    { keys: ["b"], help: "Mark at the cursor, with a preset label", run: once(marking.toggle) },
    { keys: ["s"], help: "Mark a spike at the cursor", run: once(() => marking.mark({ kind: "spike" })) },
    { keys: ["Shift+a", "Shift+r"], help: "Accept or reject the spike's whole focus", run: once(({ key }) => foci.decide(key.toLowerCase() === "a" ? "accepted" : "rejected")) },
    { keys: ["[", "]"], help: "Previous or next focus", run: afterVerdicts(({ key }) => foci.step(key === "]" ? 1 : -1)) },
    { keys: ["1", "2", "3", "4", "5", "6"], help: "Tick an IFCN criterion", run: once(({ key }) => detail.tick(Number(key) - 1)) },
    { keys: ["t"], help: "Type a comment", run: afterVerdicts(detail.typeComment) },
    { keys: ["h"], help: "History of the finding", run: afterVerdicts(detail.history) },
    { keys: ["w"], help: "Fold the panels away, or bring them back", run: () => layout.fold() },
    { keys: ["Shift+w"], help: "Show or hide the trends", run: trends.toggle },
    { keys: ["v"], help: "Raw or cleaned signal", run: stage.toggleCleaned },
    { keys: ["o"], help: "Order spikes by score, time or focus", run: afterVerdicts(() => queue.arrange({ order: ORDERS[(ORDERS.indexOf(state.order) + 1) % ORDERS.length] })) },
    { keys: [",", "."], help: "Lower or raise the threshold", run: afterVerdicts(({ key }) => queue.setThreshold(state.threshold + (key === "." ? THRESHOLD_STEP : -THRESHOLD_STEP))) },
    { keys: ["q"], help: "Queue similar candidates under the threshold", run: afterVerdicts(() => queue.promising().length && queue.promote()) },
    { keys: ["d"], help: "Compare with other marks", run: afterVerdicts(compare) },
    { keys: ["e"], help: "Export", run: afterVerdicts(offerExports) },
    { keys: ["Shift+e"], help: "Write the report", run: once(openReport) },
  ]);
  SpikeLens.keys.register("Marking", "#review-marks:not([hidden])", [
    ...marking.PRESETS.map(([help, label], n) => ({ keys: [String(n + 1)], help, run: once(() => marking.mark(label)) })),
    { keys: ["t"], help: "Mark with other words", run: marking.typeWords },
    { keys: ["Escape"], help: "Mark nothing", run: marking.close },
  ], 2);
}
