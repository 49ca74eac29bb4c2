// What a reviewer does: verdicts on events and groups, adding an event, undo and redo.
"use strict";
(SpikeLens.review ??= {}).judging = (() => {
  const { on, clock, toast, review } = SpikeLens;
  /** The current event's verdict as the reviewer last knew it, so that another tab's is not lost. */
  let seen = null;

  const state = () => review.queue.state;
  const look = () => (seen = state().current && review.queue.verdict(state().current));
  const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

  function write(changes, scope) {
    if (!state().about.editable) return toast("This server is a demonstration: decisions cannot be saved.");
    review.ledger.write(changes, scope);
    return true;
  }

  /** Judge the current event, or with null clear its verdict. A correction moves on by one place. */
  function decide(verdict) {
    const { queue } = review, event = state().current;
    if (!event) return;
    const [before, standing] = [seen, queue.verdict(event)];
    const next = (before ? queue.neighbour(1) : queue.upcoming(1)[0]) ?? event;
    if (verdict !== standing && !write([[event.id, "verdict", before, verdict]])) return;
    const isConflict = before !== standing && verdict !== standing;
    if (isConflict || verdict === null) seen = isConflict ? standing : null;
    else queue.select(next);
  }

  /** The members that a verdict on their group would reach: those not decided one by one. */
  function reachable(group, verdict) {
    const isSingle = (event) => review.queue.verdict(event) && review.ledger.note(event.id, "verdict").scope === "event";
    return state().list.filter((event) => event.group === group && !isSingle(event) && review.queue.verdict(event) !== verdict);
  }

  function decideGroup(verdict, group = state().current?.group) {
    const { queue } = review;
    if (group === undefined || group === queue.UNGROUPED) return toast("This event is in no group.", "info");
    const members = reachable(group, verdict);
    if (!members.length) return toast("Nothing changed: events that were decided singly keep their verdict.", "info");
    if (!write(members.map((event) => [event.id, "verdict", queue.verdict(event), verdict]), "group")) return;
    toast(`Group ${group + 1}: ${counted(members.length, "event")} ${verdict}. Z undoes it.`, "info");
    queue.select(queue.verdict(state().current) ? queue.upcoming(1)[0] ?? state().current : state().current);
  }

  function rewind(action) {
    const changes = review.ledger.rewind(action);
    if (!changes) return toast(`There is nothing to ${action}.`, "info");
    const event = state().events.get(changes[0][0]);
    review.queue.select(state().list.includes(event) ? event : state().current);
  }

  /** A click on a trace: go to the queued event that is there, or add one as accepted. */
  async function add({ time, channels }, cleaned) {
    const { queue } = review, { about } = state();
    const answer = await queue.ask("add", { time, channels, cleaned }).catch((error) => void toast(error.message));
    if (!answer || about !== state().about) return;
    const event = queue.admit(answer.event);
    if (!state().list.includes(event) && write([[event.id, "verdict", null, "accepted"]])) {
      toast(`Added a ${about.kind} on ${event.channel} at ${clock(event.onset, 2)}. Z undoes it.`, "info");
    }
    if (state().list.includes(event)) queue.select(event);
  }

  on("review:selected", look);
  on("review:conflict", (ids) => {
    const event = state().events.get(ids[0]);
    if (ids.includes(state().current?.id)) look();
    const what = ids.length === 1 && event ? `The event at ${clock(event.onset, 2)} was` : `${counted(ids.length, "event")} were`;
    toast(`${what} changed in another tab meanwhile, and that stands. Yours is kept in the history; repeat it to overrule.`);
  });

  return { write, decide, decideGroup, rewind, add, counted };
})();
