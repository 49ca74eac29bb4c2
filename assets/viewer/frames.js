// Windows from the server, decoded and remembered so that paging back and ahead costs nothing.
"use strict";
SpikeLens.viewerFrames = (() => {
  const { api, bytes, floats } = SpikeLens;
  const KEPT = 24;
  const kept = new Map();

  function decode(answer) {
    for (const trace of answer.traces ?? []) trace.rows = trace.rows.map(floats);
    for (const layer of answer.layers) {
      if ("data" in layer) layer.data = bytes(layer.data);
      if ("curves" in layer) layer.curves = layer.curves.map(floats);
    }
    return answer;
  }

  /** `{promise, value}` for a request; `value` is there once it has arrived. */
  function get(route, request) {
    const key = route + JSON.stringify(request);
    const entry = kept.get(key) ?? {};
    entry.promise ??= api(`view/${route}`, request).then(
      (answer) => (entry.value = decode(answer)),
      (error) => {
        kept.delete(key);
        throw error;
      });
    kept.delete(key);
    kept.set(key, entry);
    if (kept.size > KEPT) kept.delete(kept.keys().next().value);
    return entry;
  }

  return { get, forget: () => kept.clear() };
})();
