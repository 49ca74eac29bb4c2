// Opening a review: whose, of which kind, and its keys.
"use strict";
SpikeLens.review.page = (() => {
  const { el, api, on, keys, session, review } = SpikeLens;
  const { queue, ledger, judging } = review, { state } = queue;
  const REVIEWER = "spikelens:reviewer";
  const KINDS = { spike: "Spikes", seizure: "Onsets" };
  const POLL_MS = 2000;
  /** `linked` is what the address asked for, until a review has opened. */
  let parts, start, linked, opening = 0, latestRun;

  const byId = (id) => document.getElementById(id);
  const isOpen = () => parts?.root.isConnected && parts.root.dataset.state === "ready";

  /** Keep values in the address, so that a reload returns to them. */
  function remember(values) {
    if (!location.pathname.endsWith("/review")) return; // the user has left meanwhile
    const url = new URL(location);
    for (const [name, value] of Object.entries(values)) value === undefined ? url.searchParams.delete(name) : url.searchParams.set(name, value);
    history.replaceState(history.state, "", url);
  }

  function mount(given) {
    const root = byId("review"), query = new URLSearchParams(location.search);
    if (!root || root === parts?.root) return;
    const radio = ([kind, text]) => el("label", {}, el("input", { type: "radio", name: "review-kind", value: kind, onchange: () => open({ kind }) }), text);
    const button = (text, key, run) => el("button", { className: "button", id: `review-${text.toLowerCase()}`, onclick: () => isOpen() && run() }, text, el("kbd", { "aria-hidden": true }, key));
    start = given;
    parts = {
      root,
      kinds: el("div", { className: "choice", role: "radiogroup", "aria-label": "Kind of event" }, Object.entries(KINDS).map(radio)),
      reviewer: el("input", { id: "review-reviewer", maxLength: 60, autocomplete: "off", onchange: changeReviewer }),
      names: el("datalist", { id: "review-reviewers" }),
      notice: el("div", { className: "notice", id: "review-notice", role: "status" }),
      body: el("div", { className: "review-body" }),
    };
    parts.reviewer.setAttribute("list", parts.names.id);
    parts.reviewer.addEventListener("keydown", ({ key }) => {
      if (key === "Enter" || key === "Escape") SpikeLens.viewer.state.parts.stage.focus();
    });
    root.replaceChildren(parts.kinds,
      el("label", { className: "review-line", title: "Decisions are stored under this name. Another name starts a blind second reading." }, "Reviewer", parts.reviewer, parts.names),
      parts.notice, parts.body, el("div", { className: "row" }, button("Compare", "D", () => review.dialogs.compare()), button("Export", "E", () => review.dialogs.exports())));
    const number = (name) => (query.get(name) ? Number(query.get(name)) : undefined);
    linked = {
      kind: query.get("kind") in KINDS ? query.get("kind") : undefined,
      run: query.get("run"), event: number("event"), threshold: number("threshold"),
    };
    open({ ...linked, reviewer: session.get("reviewer", localStorage.getItem(REVIEWER)) });
  }

  function askName() {
    parts.root.dataset.state = "unnamed";
    parts.notice.replaceChildren("This server is shared. Enter your name to begin: your decisions are stored under it.");
    byId("review-detail").replaceChildren(el("p", { className: "hint", id: "review-empty" }, "The events appear once you have entered your name."));
    parts.reviewer.focus();
  }

  function changeReviewer() {
    const reviewer = parts.reviewer.value.trim();
    if (reviewer) open({ kind: state.about?.kind, ...linked, reviewer });
    else parts.reviewer.value = state.about?.reviewer ?? "";
  }

  async function open({ kind, reviewer = state.about?.reviewer, run, event, threshold }) {
    const { root } = parts, { recording } = start, mine = ++opening;
    root.dataset.state = "loading";
    parts.notice.className = "notice";
    if (!reviewer && start.shared) return askName();
    parts.notice.replaceChildren("Loading the review…");
    const about = await api(`review/${recording}/queue`, { kind, reviewer, run }).catch((error) => ({ error }));
    if (mine !== opening || !root.isConnected) return;
    if (about.error) {
      root.dataset.state = "failed";
      parts.notice.className = "notice bad";
      return parts.notice.replaceChildren(about.error.message, " ", link("Try again", () => open({ kind, reviewer: null })));
    }
    linked = null;
    if (reviewer) localStorage.setItem(REVIEWER, about.reviewer);
    session.set("reviewer", reviewer && about.reviewer);
    remember({ kind: about.kind, run: undefined, threshold: undefined });
    parts.kinds.querySelector(`[value=${about.kind}]`).checked = true;
    parts.reviewer.value = about.reviewer;
    parts.names.replaceChildren(...about.reviewers.map((value) => el("option", { value })));
    const others = about.reviewers.filter((name) => name !== about.reviewer);
    parts.notice.replaceChildren(...(others.length && !about.entries.length ? [`Also reviewed by ${others.join(", ")}. You see only your own decisions.`] : []));
    SpikeLens.emit("review:leaving");
    parts.body.replaceChildren(...review.list.build());
    byId("review-bar").replaceChildren(...review.stage.build());
    byId("review-detail").replaceChildren(...review.detail.build(about));
    latestRun = about.latest;
    queue.open({ ...about, ...start }, { event, threshold });
    root.dataset.state = "ready";
  }

  const link = (text, run) => el("button", { className: "button", onclick: run }, text);

  on("review:news", ({ run }) => {
    if (!isOpen() || !run || run === latestRun) return;
    latestRun = run;
    parts.notice.replaceChildren("There is a newer detection. Your decisions carry over. ", link("Load it", () => open({ kind: state.about.kind, event: state.current?.id })));
  });
  setInterval(() => isOpen() && !document.hidden && ledger.poll(), POLL_MS);
  addEventListener("focus", () => isOpen() && ledger.poll());

  /** The code repeats the detection under review, for spikes at the threshold on show. */
  function describeDetection({ target }) {
    if (!target.closest?.("#review-code > span > .button")) return;
    const recipe = isOpen() && state.about.recipe;
    const threshold = state.about?.kind === "spike" && { threshold: state.threshold };
    const data = recipe ? { ...recipe, params: { ...recipe.params, ...threshold } } : null;
    SpikeLens.setProps({ type: "recipe", name: "review" }, { data });
  }
  document.addEventListener("click", describeDetection, true);

  const go = (event) => event && queue.select(event);
  /** A key that is held down must not judge what nobody has seen. */
  const once = (run) => (event) => event.repeat || run(event);

  function nextOrder() {
    const orders = ["score", "time", ...(state.about.kind === "spike" ? ["group"] : [])];
    queue.arrange({ order: orders[(orders.indexOf(state.order) + 1) % orders.length] });
  }

  keys.register("Review", "#review[data-state=ready]", [
    { keys: ["a"], help: "Accept, and move on", run: once(() => judging.decide("accepted")) },
    { keys: ["r"], help: "Reject, and move on", run: once(() => judging.decide("rejected")) },
    { keys: ["u"], help: "Mark as unsure, and move on", run: once(() => judging.decide("unsure")) },
    { keys: ["Backspace", "Delete"], help: "Clear the verdict", run: once(() => judging.decide(null)) },
    { keys: ["z", "Ctrl+z"], help: "Undo", run: () => judging.rewind("undo") },
    { keys: ["y", "Ctrl+y", "Ctrl+Shift+z"], help: "Redo", run: () => judging.rewind("redo") },
    { keys: ["j", "k"], help: "Next or previous event", run: ({ key }) => go(queue.neighbour(key.toLowerCase() === "j" ? 1 : -1)) },
    { keys: ["l"], help: "Next unreviewed event", run: () => go(queue.upcoming(1)[0] ?? state.current) },
    { keys: ["Shift+a", "Shift+r"], help: "Accept or reject the event's whole group", run: once(({ key }) => judging.decideGroup(key.toLowerCase() === "a" ? "accepted" : "rejected")) },
    { keys: ["[", "]"], help: "Previous or next group", run: ({ key }) => state.grouped && review.groups.step(key === "]" ? 1 : -1) },
    { keys: [..."123456"], help: "Tick an IFCN criterion", run: once(({ key }) => review.detail.toggle(key - 1)) },
    { keys: ["t"], help: "Type a comment", run: () => review.detail.comment() },
    { keys: ["h"], help: "History of the event", run: () => review.detail.history() },
    { keys: ["v"], help: "Raw or cleaned signal", run: () => review.stage.toggleCleaned() },
    { keys: ["o"], help: "Order by score, time or group", run: nextOrder },
    { keys: [",", "."], help: "Lower or raise the threshold", run: ({ key }) => queue.setThreshold(state.threshold + (key === "." ? 0.05 : -0.05)) },
    { keys: ["q"], help: "Queue similar candidates under the threshold", run: () => queue.promising().length && queue.promote() },
    { keys: ["s"], help: "Spikes or seizure onsets", run: () => open({ kind: state.about.kind === "spike" ? "seizure" : "spike" }) },
    { keys: ["d"], help: "Compare with other marks", run: () => review.dialogs.compare() },
    { keys: ["e"], help: "Export", run: () => review.dialogs.exports() },
  ]);

  return { mount, remember };
})();
