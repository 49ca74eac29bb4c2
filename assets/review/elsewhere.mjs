// The reader's accepted findings, on the traces of every other page.
/** @import {Mark} from "../viewer/types" */
import { givenName } from "../reader.mjs";
import * as viewer from "../viewer/viewer.mjs";
import { delivered } from "./ledger.mjs";

async function drawAccepted() {
  const { root, scene } = viewer.state;
  if (root.closest(".reading")) return;
  await delivered();
  /** @type {{discharges: Mark[], others: Mark[]}} */
  const { discharges, others } = await SpikeLens.api(`review/${scene.recording}/accepted`, { reviewer: givenName() });
  if (root !== viewer.state.root || scene.recording !== viewer.state.scene.recording || viewer.state.marks.length) return;
  const layers = [{ style: "square", events: discharges }, { style: "flag", events: others }].filter(({ events }) => events.length);
  if (layers.length) viewer.setMarks(layers.map((layer, n) => ({ ...layer, colour: "good", legend: n ? "" : "Accepted in review" })));
}

// The traces are of use without the marks, and say for themselves if the server is gone.
export const carryMarksOver = () => SpikeLens.on("viewer:mounted", () => drawAccepted().catch(() => {}));
