// Which events are in the queue, in what order, and which one is on screen.
"use strict";
(SpikeLens.review ??= {}).queue = (() => {
  const { api, emit, on, session, toast, review } = SpikeLens;
  const { ledger } = review;
  /** The events after the current one are already fetched, so re-ranking leaves them in place. */
  const AHEAD = 2;
  const UNGROUPED = -1;
  /** A candidate under the threshold is offered once its re-ranked score reaches this. */
  const PROMISING = 0.5;

  /** `about` is the server's queue; `list` holds the queued events in order. */
  const state = { about: null, events: new Map(), list: [], current: null, threshold: 0, order: "score", learning: true, grouped: false };
  let ranking = false, rankAgain = false;

  const verdict = (event) => ledger.value(event.id, "verdict");
  const thresholdName = (run) => `spikelens:threshold:${run}`;
  const isQueued = (event) => ledger.touched(event.id) || (event.score !== null && (event.score >= state.threshold || event.promoted));
  const strength = (event) => event.score ?? 2;
  const groupRank = ({ group = Infinity }) => (group === UNGROUPED ? 1e6 : Math.min(group, 2e6));
  const ORDERS = {
    score: (a, b) => strength(b) - strength(a) || a.onset - b.onset,
    time: (a, b) => a.onset - b.onset,
    group: (a, b) => groupRank(a) - groupRank(b) || ORDERS.score(a, b),
  };

  /** Call one of this review's routes. */
  function ask(route, body = {}) {
    const { recording, kind, reviewer, run, set } = state.about;
    return api(`review/${recording}/${route}`, { kind, reviewer, run, set, ...body });
  }

  function admit([id, onset, duration, channel, score, origin]) {
    if (!state.events.has(id)) state.events.set(id, { id, onset, duration, channel, score, origin });
    return state.events.get(id);
  }

  /** Onset and duration, as the reviewer corrected them. */
  function extent(event) {
    const span = ledger.value(event.id, "span");
    return span ? [span[0], span[1] - span[0]] : [event.onset, event.duration];
  }

  function open(about, { event, threshold }) {
    Object.assign(state, { about, events: new Map(), list: [], current: null, grouped: false }, session.get("review", {}));
    if (about.kind !== "spike" && state.order === "group") state.order = "time";
    about.events.forEach(admit);
    state.threshold = Number(localStorage.getItem(thresholdName(about.run)) ?? about.threshold);
    if (localStorage.getItem(thresholdName(about.run)) === null && about.kind === "spike") threshold ??= about.tabThreshold ?? undefined;
    if (threshold >= 0 && threshold <= 1) localStorage.setItem(thresholdName(about.run), (state.threshold = threshold));
    ledger.open(about);
    rebuild();
    const linked = state.events.get(event);
    select(state.list.includes(linked) ? linked : state.list.find((one) => !verdict(one)) ?? state.list[0] ?? null);
    if (about.kind === "spike" && about.set) findGroups(about);
  }

  async function findGroups(about) {
    if (about !== state.about) return;
    const { ids, groups, error } = await ask("grouping").catch((error) => ({ error }));
    if (about !== state.about) return;
    if (error) return error.offline ? setTimeout(findGroups, 2000, about) : toast(error.message);
    ids.forEach((id, index) => (state.events.get(id).group = groups[index]));
    state.grouped = true;
    rebuild();
    rerank();
  }

  function rebuild() {
    state.list = [...state.events.values()].filter(isQueued).sort(ORDERS[state.order]);
    applyRanks(0);
    emit("review:listed");
    if (!state.list.includes(state.current)) select(state.list.find((event) => !verdict(event)) ?? state.list[0] ?? null);
  }

  /** Reorder the undecided events among the places that they hold. */
  function applyRanks(ahead) {
    if (!state.learning || state.order !== "score") return;
    const fixed = new Set([state.current, ...upcoming(ahead)]);
    const places = state.list.flatMap((event, place) => (verdict(event) || (ahead && fixed.has(event)) ? [] : [place]));
    const learnt = (event) => event.learnt ?? strength(event);
    const sorted = places.map((place) => state.list[place]).sort((a, b) => learnt(b) - learnt(a));
    const here = ahead ? state.list.indexOf(state.current) : -1;
    const inTurn = [...places.filter((place) => place > here), ...places.filter((place) => place < here)];
    inTurn.forEach((place, turn) => (state.list[place] = sorted[turn]));
  }

  /** One request is out at a time; decisions made meanwhile go into the next. */
  async function rerank() {
    rankAgain = true;
    if (ranking) return;
    ranking = true;
    while (rankAgain && state.grouped && state.learning) {
      rankAgain = false;
      const { about } = state, started = performance.now();
      const answer = await ask("ranks").catch((error) => void (error.offline || toast(error.message)));
      if (answer && about === state.about) {
        answer.ids.forEach((id, index) => (state.events.get(id).learnt = answer.scores[index]));
        applyRanks(AHEAD);
        emit("review:ranked");
      }
      // Resting as long again leaves the server free for the traces.
      await new Promise((resume) => setTimeout(resume, Math.min(performance.now() - started, 1000)));
    }
    ranking = false;
  }

  /** The next undecided events, going round from the current one. */
  function upcoming(count) {
    const { list } = state, here = list.indexOf(state.current), found = [];
    for (let step = 1; step <= list.length && found.length < count; step++) {
      const event = list[(here + step) % list.length];
      if (event !== state.current && !verdict(event)) found.push(event);
    }
    return found;
  }

  function select(event) {
    emit("review:leaving");
    state.current = event;
    emit("review:selected");
  }

  const neighbour = (steps) => state.list[state.list.indexOf(state.current) + steps];

  function setThreshold(threshold) {
    state.threshold = Math.min(Math.max(Number(threshold.toFixed(4)), 0), 1);
    localStorage.setItem(thresholdName(state.about.run), state.threshold);
    rebuild();
  }

  /** Change `order` or `learning`. A review that has not begun starts at the new top. */
  function arrange(changes) {
    Object.assign(state, changes);
    session.set("review", { order: state.order, learning: state.learning });
    rebuild();
    if (!state.list.some(verdict)) select(state.list[0] ?? null);
    rerank();
  }

  /** Candidates under the threshold that resemble what was accepted. */
  function promising() {
    if (!state.learning || !state.list.some((event) => verdict(event) === "accepted")) return [];
    return [...state.events.values()].filter((event) => event.learnt >= PROMISING && event.learnt > event.score + 0.01 && !isQueued(event));
  }

  function promote() {
    for (const event of promising()) event.promoted = true;
    rebuild();
    if (verdict(state.current)) select(upcoming(1)[0] ?? state.current);
  }

  /** The thresholds that were moved in this browser, by run. */
  const thresholds = () => Object.fromEntries(Object.keys(localStorage)
    .filter((key) => key.startsWith(thresholdName("")))
    .map((key) => [key.slice(thresholdName("").length), Number(localStorage[key])]));

  on("review:news", ({ entries, events }) => {
    events.forEach(admit);
    if (entries.some(({ field }) => field === "verdict")) rerank();
  });

  // A note can bring an event into the queue, and taking it back can remove one.
  on("review:noted", () => {
    let count = 0;
    for (const event of state.events.values()) count += Boolean(isQueued(event));
    if (count !== state.list.length) rebuild();
  });

  return { state, UNGROUPED, AHEAD, ask, admit, extent, verdict, open, upcoming, select, neighbour, setThreshold, thresholds, arrange, promising, promote };
})();
