// The groups' cards: overlay, average and count, with a verdict for the whole group.
"use strict";
SpikeLens.review.groups = (() => {
  const { el, on, toast, review } = SpikeLens;
  const { queue, plots, judging } = review, { state } = queue;
  let root, cards = new Map(), stale = true, fetching = false, paintedFor = null;

  function build() {
    [cards, stale] = [new Map(), true];
    return (root = el("div", { className: "review-groups", role: "group", "aria-label": "Groups", hidden: true }));
  }

  /** Go to a group's first undecided member. */
  function enter(group) {
    const members = state.list.filter((event) => event.group === group);
    queue.select(members.find((event) => !queue.verdict(event)) ?? members[0] ?? state.current);
  }

  function step(direction) {
    if (state.order !== "group") queue.arrange({ order: "group" });
    const groups = [...new Set(state.list.map(({ group }) => group))];
    const place = groups.indexOf(state.current?.group) + direction;
    if (place in groups) enter(groups[place]);
  }

  function card(data) {
    const isGroup = data.group !== queue.UNGROUPED, name = isGroup ? `Group ${data.group + 1}` : "In no group";
    const verdictButton = (text, verdict) => el("button", {
      className: "button", "aria-label": `${text} ${name.toLowerCase()}`, title: `${text} the whole group (Shift + ${text[0]})`,
      onclick: () => judging.decideGroup(verdict, data.group),
    }, text);
    const canvas = el("canvas", { role: "img", "aria-label": `${name}: overlay and average`, onclick: () => enter(data.group) });
    const count = el("small");
    const node = el("section", { className: "review-card", "data-group": data.group },
      el("header", {}, el("button", { onclick: () => enter(data.group) }, isGroup ? `${name} · ${data.channel}` : name), count), canvas,
      isGroup && el("div", {}, verdictButton("Accept", "accepted"), verdictButton("Reject", "rejected")));
    return { node, canvas, count, data };
  }

  async function fetchCards() {
    [stale, fetching] = [false, true];
    const answer = await queue.ask("groups", { ids: state.list.map(({ id }) => id) }).catch((error) => void toast(error.message));
    cards = new Map((answer?.cards ?? []).map((data) => [data.group, card(data)]));
    root.replaceChildren(...[...cards.values()].map(({ node }) => node));
    [fetching, paintedFor] = [false, null];
    review.list.schedule(true);
  }

  function draw(follow) {
    root.hidden = state.order !== "group";
    if (root.hidden) return;
    if (!state.grouped) return root.replaceChildren(el("p", { className: "hint" }, state.about.set ? "Grouping…" : "Groups need a detection."));
    if (stale && !fetching) fetchCards();
    const members = Map.groupBy(state.list, ({ group }) => group);
    const look = `${document.documentElement.dataset.theme}${SpikeLens.viewer.state.view?.negativeUp}`;
    for (const [group, { node, canvas, count, data }] of cards) {
      const events = members.get(group) ?? [], left = events.filter((event) => !queue.verdict(event)).length;
      count.textContent = `${judging.counted(events.length, "event")}, ${left ? `${left} left` : "done"}`;
      node.setAttribute("aria-current", group === state.current?.group);
      if (look !== paintedFor) plots.overlay(canvas, data);
      if (follow && group === state.current?.group) node.scrollIntoView({ block: "nearest" });
    }
    paintedFor = look;
  }

  on("review:listed", () => (stale = true));
  return { build, draw, step };
})();
