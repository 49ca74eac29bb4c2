// The way on to the report, once the server has every decision that it is to show.
import { saveSeen } from "../../viewer/seen.mjs";
import { isLeft, state } from "../findings.mjs";
import { inTurn } from "../judging.mjs";
import { delivered } from "../ledger.mjs";
import { mayDecide } from "../names.mjs";
import { keepThreshold } from "../queue.mjs";
import { isUp } from "../stage.mjs";
import { keyed } from "./parts.mjs";
import { isSearching } from "./searches.mjs";

const { emit, on, prefix, setProps } = SpikeLens;

export const openReport = () => inTurn(async () => {
  if (state.about.editable && !(await mayDecide())) return;
  emit("review:leaving");
  await Promise.all([delivered(), saveSeen(), keepThreshold()]);
  const query = new URLSearchParams({ rec: state.about.recording, reviewer: state.about.reviewer });
  setProps("navigate", { data: [`${prefix}report?${query}`, String(Date.now())] });
});

/** One for the side panel, and one for the bar while that is folded away. */
export const [inPanel, inBar] = [keyed("report", "Write the report", "", openReport), keyed("report-folded", "Report", "", openReport)];

function draw() {
  if (!isUp()) return;
  const isDone = !isSearching() && Object.keys(state.about.sets).length > 0 && !state.wholes.some(isLeft);
  for (const button of [inPanel, inBar]) button.classList.toggle("primary", isDone);
}

for (const name of ["noted", "listed", "searches"]) on(`review:${name}`, draw);
