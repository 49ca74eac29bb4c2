// Windows from the server, decoded and remembered so that paging back and ahead costs nothing.
const { api, bytes, floats } = SpikeLens;
const KEPT = 24;
/** @type {Map<string, Promise<any>>} */
const kept = new Map();

/** @param {any} answer */
function decode(answer) {
  for (const trace of answer.traces ?? []) trace.rows = trace.rows.map(floats);
  for (const layer of answer.layers) {
    if ("data" in layer) layer.data = bytes(layer.data);
    if ("curves" in layer) layer.curves = layer.curves.map(floats);
  }
  return answer;
}

/** @param {string} route @param {object} request @param {AbortSignal} [signal] */
function get(route, request, signal) {
  const key = route + JSON.stringify(request);
  if (!kept.has(key)) signal?.addEventListener("abort", () => kept.delete(key));
  const answer = kept.get(key) ?? api(`view/${route}`, request, { signal }).then(decode, (error) => {
    if (!signal?.aborted) kept.delete(key);
    throw error;
  });
  kept.delete(key);
  kept.set(key, answer);
  if (kept.size > KEPT) kept.delete([...kept.keys()][0]);
  return answer;
}

/** @type {(request: object, signal?: AbortSignal) => Promise<import("./types").Frame>} */
export const frame = (request, signal) => get("window", request, signal);

/** @type {{key: string, answer: Promise<import("./types").About>} | null} */
let lastAbout = null;

/** The overview is kept apart, so that no amount of paging pushes it out. @param {object} request */
export function about(request) {
  const key = JSON.stringify(request);
  if (lastAbout?.key !== key) {
    lastAbout = { key, answer: get("overview", request) };
    lastAbout.answer.catch(() => (lastAbout = null));
  }
  return lastAbout.answer;
}

export function forget() {
  kept.clear();
  lastAbout = null;
}
