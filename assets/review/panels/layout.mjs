// How much of the screen the traces get: the panels fold away, and the trends with them.
const { emit } = SpikeLens;
const KEPT = "spikelens:reading-layout";

/** Whether trends show is kept apart for each of: folded, a long recording, a short one. @type {{folded: boolean, trends: Record<string, boolean>, lanes: string[], large: boolean}} */
export const layout = {
  folded: false, trends: { long: true }, lanes: ["sides", "aeeg", "seizures"], large: false, ...JSON.parse(localStorage.getItem(KEPT) ?? "{}"),
};

export const isFolded = () => layout.folded;

export function apply() {
  document.querySelector(".reading")?.classList.toggle("folded", layout.folded);
  emit("review:laid-out");
}

/** @param {Partial<typeof layout>} changes */
export function change(changes) {
  localStorage.setItem(KEPT, JSON.stringify(Object.assign(layout, changes)));
  apply();
}

export const fold = (folded = !layout.folded) => change({ folded });
