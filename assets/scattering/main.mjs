// The Transients page: redrawing as the controls move, and going to spikes and moments.
/** @import {Scene} from "../viewer/types" */
import * as viewer from "../viewer/viewer.mjs";

const { setProps } = SpikeLens;
/** What the page last settled on, what it last asked for, and the number of that move. */
let settled = "", asked = "", moves = 0;
SpikeLens.on("viewer:mounted", () => (settled = asked = ""));

/**
 * Show the server's scene with the present parameters. New ones are first drawn quickly;
 * only then do the full picture, the side panels and the detection follow, unless another move
 * has come meanwhile.
 * @param {Scene | null} scene
 * @param {Record<string, unknown>} params
 * @param {{method: string, threshold: number}} detection
 */
async function tune(scene, params, { method, threshold }) {
  const asking = JSON.stringify([scene, params, method, threshold]);
  if (!scene || asking === asked) return;
  asked = asking;
  const move = ++moves, wanted = JSON.stringify(params);
  /** @param {object | null} from */
  const show = (from) => viewer.show({
    ...scene,
    layers: scene.layers.map((layer) => (layer.name === "scattering" ? { ...layer, params, method, threshold, moved_from: from } : layer)),
  });
  /** Whether, once the viewer has drawn, this is still the latest move on this page. */
  const stands = async () => {
    const { root } = viewer.state;
    await viewer.set({});
    return move === moves && root.isConnected;
  };
  const hasMoved = settled && wanted !== settled;
  if (hasMoved) {
    show(JSON.parse(settled));
    if (!(await stands())) return;
  }
  show(null);
  if (hasMoved && !(await stands())) return;
  if (wanted !== settled) setProps("transients-settled", { data: params });
  settled = wanted;
}

/**
 * Centre the viewer on a spike or a moment, and analyse its channel if the page offers it.
 * @param {{onset: number, channel?: string} | undefined} place
 */
function visit(place) {
  viewer.setFocus(place ? { onset: place.onset, duration: 0, channel: place.channel } : null);
  if (!place) return;
  viewer.goTo(place.onset, { channel: place.channel });
  if (place.channel) setProps("transients-asked-channel", { data: [place.channel, Date.now()] });
}

/** @param {number} by */
function step(by) {
  const list = /** @type {any} */ (window).dash_ag_grid.getApi("transients-list");
  const selected = list.getSelectedNodes()[0];
  const row = list.getDisplayedRowAtIndex(selected ? selected.rowIndex + by : 0);
  if (!row) return;
  row.setSelected(true);
  list.ensureNodeVisible(row);
}

SpikeLens.keys.register("Transients", "#transients-list .ag-row", [
  { keys: ["j", "k"], help: "Next or previous spike", run: ({ key }) => step(key.toLowerCase() === "j" ? 1 : -1) },
]);

SpikeLens.actions["transients-visit"] = ({ dataset }) => visit({ onset: Number(dataset.onset), channel: dataset.channel });

/** A button's `data-changes` lists the ids of controls, each with its new value. */
SpikeLens.actions["transients-set"] = (button) => {
  for (const [id, value] of JSON.parse(button.dataset.changes ?? "[]")) setProps(id, { value });
  button.closest("dialog")?.close();
};

Object.assign(SpikeLens, { transients: { tune, visit } });
