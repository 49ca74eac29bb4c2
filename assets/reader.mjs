// Who is reading: the name on their verdicts, reports, habits and pages seen.
const { session } = SpikeLens;
const NAME = "spikelens:reviewer";

/** This tab's name, or else the one last given in this browser. @returns {string | null} */
export const givenName = () => session.get("reviewer", localStorage.getItem(NAME));

/** @param {string} name */
export function rememberName(name, { inThisTabOnly = false } = {}) {
  session.set("reviewer", name);
  if (!inThisTabOnly) localStorage.setItem(NAME, name);
}
