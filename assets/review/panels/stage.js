// The current event on screen: in the viewer, in the bar above it, and from near.
"use strict";
SpikeLens.review.stage = (() => {
  const { el, on, clock, toast, review } = SpikeLens;
  const { queue, ledger, judging } = review, { state } = queue;
  const KEPT = 40, PIXELS = 500;
  const LEGENDS = { accent: "Unreviewed", good: "Accepted", muted: "Rejected", warn: "Unsure" };
  const details = new Map();
  let parts, cleaned = false, shownKey = null, turn = 0, reference = [], marked = {};

  const viewer = () => SpikeLens.viewer;
  const cleanedRun = () => (cleaned ? state.about.cleaned : null);
  const place = (event) => [queue.extent(event)[0], { channel: event.channel }];

  function build() {
    const button = (text, key, run, tone = "") =>
      el("button", { className: `button ${tone}`, id: `review-${text.toLowerCase()}`, "aria-keyshortcuts": key, onclick: run }, text, el("kbd", { "aria-hidden": true }, key));
    parts = {
      accepted: button("Accept", "A", () => judging.decide("accepted")),
      rejected: button("Reject", "R", () => judging.decide("rejected")),
      unsure: button("Unsure", "U", () => judging.decide("unsure")),
      undo: button("Undo", "Z", () => judging.rewind("undo"), "quiet"),
      redo: button("Redo", "Y", () => judging.rewind("redo"), "quiet"),
      signal: button("Cleaned", "V", toggleCleaned, "quiet"),
      position: el("span", { id: "review-position" }),
      saved: el("span", { id: "review-saved" }),
    };
    [shownKey, reference] = [null, []];
    cleaned &&= viewer().state.root?.isConnected && viewer().state.scene.signals[0].name === "cleaned";
    details.clear();
    return [parts.accepted, parts.rejected, parts.unsure, parts.undo, parts.redo, parts.signal, parts.position, parts.saved];
  }

  function toggleCleaned() {
    if (!state.about.cleaned) return toast("This recording has not been cleaned. Clean it on the Clean page first.", "info");
    cleaned = !cleaned;
    viewer().update({ signals: [cleaned ? { name: "cleaned", run: state.about.cleaned } : { name: "raw" }] });
    drawBar();
    showDetail();
  }

  function request(event) {
    const { montage, highpass, lowpass, notch } = viewer().state.view;
    return { id: event.id, found: event.onset, onset: queue.extent(event)[0], cleaned: cleanedRun(), montage, highpass, lowpass, notch };
  }

  function fetchDetail(event) {
    const body = request(event), key = JSON.stringify(body);
    const promise = details.get(key) ?? queue.ask("event", body).catch((error) => (details.delete(key), { error: error.message }));
    details.delete(key);
    details.set(key, promise);
    if (details.size > KEPT) details.delete(details.keys().next().value);
    return promise;
  }

  async function showDetail() {
    const event = state.current, key = (shownKey = event && JSON.stringify(request(event)));
    const waiting = setTimeout(() => key === shownKey && review.detail.show(null), 100); // never another event's
    const detail = event && (await fetchDetail(event));
    clearTimeout(waiting);
    if (key === shownKey) review.detail.show(detail);
  }

  /** Draw the current event, then fetch the next ones. `data-drawn` names what is on screen. */
  async function show() {
    if (!parts?.saved.isConnected || !viewer().state.root?.isConnected) return;
    const event = state.current, root = document.getElementById("review"), mine = ++turn;
    const moved = event && viewer().goTo(...place(event));
    const [onset, duration] = event ? queue.extent(event) : [];
    viewer().setFocus(event && { onset, duration, channel: event.channel });
    drawMarks();
    drawBar();
    await Promise.all([moved, showDetail()]);
    if (mine !== turn || !root.isConnected) return;
    root.dataset.drawn = event?.id ?? "";
    review.page.remember({ event: event?.id });
    for (const next of new Set([...queue.upcoming(queue.AHEAD), queue.neighbour(1)])) {
      if (!next) continue;
      viewer().prefetch(...place(next));
      fetchDetail(next);
    }
  }

  /** Hand the viewer every mark near its window, and one for each pixel of its overview. */
  function drawMarks() {
    const { view, about } = viewer().state, total = about?.duration ?? 3600;
    const layers = Object.fromEntries(Object.keys(LEGENDS).map((colour) => [colour, new Map()]));
    marked = { from: view.start - view.duration, to: view.start + 2 * view.duration, duration: view.duration };
    for (const event of state.list) {
      const isNear = event.onset >= marked.from && event.onset <= marked.to;
      const isOwn = event.duration > 0 || (isNear && view.duration <= 120);
      const pixel = isNear ? Math.floor((PIXELS * event.onset) / view.duration) + 0.5 : Math.floor((PIXELS * event.onset) / total);
      layers[review.list.toneOf(event) ?? "accent"].set(isOwn ? -event.id : pixel, event);
    }
    const marks = Object.entries(layers).filter(([, events]) => events.size).map(([colour, events]) =>
      ({ colour, legend: LEGENDS[colour], style: "ring", events: [...events.values()].map((event) => [...queue.extent(event), event.channel, ""]) }));
    if (reference.length) marks.push({ colour: "c4", legend: "Missed marks", style: "line", events: reference });
    if (JSON.stringify(marks) !== JSON.stringify(viewer().state.marks)) viewer().setMarks(marks);
  }

  function drawBar() {
    const { waiting, offline, canUndo, canRedo } = ledger.status(), event = state.current;
    for (const verdict of ["accepted", "rejected", "unsure"]) {
      parts[verdict].disabled = !event;
      parts[verdict].setAttribute("aria-pressed", Boolean(event) && queue.verdict(event) === verdict);
    }
    [parts.undo.disabled, parts.redo.disabled] = [!canUndo, !canRedo];
    parts.signal.setAttribute("aria-pressed", cleaned);
    const isDone = event && queue.verdict(event) && !queue.upcoming(1).length;
    const at = `${(state.list.indexOf(event) + 1).toLocaleString("en")} of ${state.list.length.toLocaleString("en")}`;
    parts.position.textContent = !event ? "" : isDone ? `All reviewed · ${at}` : at;
    parts.saved.dataset.state = !waiting ? "saved" : offline ? "offline" : "saving";
    parts.saved.textContent = !waiting ? (state.about.editable ? "All saved" : "Read only") : offline ? `${waiting} not saved; retrying` : "Saving…";
    parts.saved.role = offline ? "alert" : null;
  }

  /** Draw the marks of a comparison that the review lacks: `[onset, channel]` each. */
  function setReference(marks) {
    reference = marks.map(([onset, channel]) => [onset, 0, channel, ""]);
    drawMarks();
  }

  const isUp = () => parts?.saved.isConnected && state.about && viewer().state.root?.isConnected;
  let marksDue = null;
  function refresh() {
    if (!isUp()) return;
    drawBar();
    clearTimeout(marksDue); // a verdict moves on, which draws the marks anyway
    marksDue = setTimeout(() => isUp() && drawMarks(), 120);
  }

  on("review:selected", show);
  on("viewer:mounted", () => setTimeout(show)); // in case the queue was quicker
  on("review:noted", refresh);
  on("review:listed", refresh);
  on("viewer:click", (click) => isUp() && click.channel && judging.add(click, cleanedRun()));
  let polarity;
  on("viewer:painted", ({ view }) => {
    if (!isUp()) return;
    if (view.start < marked.from || view.start + view.duration > marked.to || view.duration !== marked.duration) refresh();
    if (view.negativeUp !== polarity) review.list.schedule();
    if (state.current && (JSON.stringify(request(state.current)) !== shownKey || view.negativeUp !== polarity)) showDetail();
    polarity = view.negativeUp;
  });

  return { build, show, toggleCleaned, setReference };
})();
