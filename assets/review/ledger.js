// A reviewer's notes on events: what the server has on disk, and the steps still on their way.
"use strict";
(SpikeLens.review ??= {}).ledger = (() => {
  const { api, emit, session, toast } = SpikeLens;
  const STORED = "spikelens:unsaved:";
  const FIELDS = ["verdict", "comment", "criteria", "span"];
  const UNDO_DEPTH = 500;
  /** Steps wait here, and in localStorage, until the server confirms them. They outlive the page. */
  const outbox = [];
  let about = null, saved = new Map(), pending = new Map(), cursor = 0;
  let done = [], undone = [], sending = false, offline = false;

  const isOurs = (step) => about && step.recording === about.recording && step.reviewer === about.reviewer;
  const stackName = () => `undo:${about.recording}:${about.kind}:${about.reviewer}`;

  /** The note that stands: `{value, scope}`, with `time` and `reviewer` once it is on disk. */
  const note = (id, field) => pending.get(id)?.[field] ?? saved.get(id)?.[field];
  const value = (id, field) => note(id, field)?.value ?? null;
  const touched = (id) => (saved.has(id) || pending.has(id)) && FIELDS.some((field) => value(id, field) !== null);

  function take(entries) {
    for (const entry of entries) {
      if (!entry.applied) continue;
      if (!saved.has(entry.event)) saved.set(entry.event, {});
      saved.get(entry.event)[entry.field] = entry;
    }
  }

  function changed() {
    pending = new Map();
    for (const { changes, scope } of outbox.filter(isOurs)) {
      for (const [id, field, , after] of changes) pending.set(id, { ...pending.get(id), [field]: { value: after, scope } });
    }
    emit("review:noted");
  }

  /** Storage may be full or forbidden; the step is then only in memory, and still shown as unsaved. */
  function attempt(store) {
    try {
      store();
    } catch (error) {
      if (!(error instanceof DOMException)) throw error;
    }
  }

  const keepStacks = () => about && attempt(() => session.set(stackName(), [done, undone]));

  /** Start on a queue as the server sent it, and resend what an earlier page could not deliver. */
  function open(queue) {
    keepStacks();
    about = queue;
    [saved, cursor] = [new Map(), queue.cursor];
    take(queue.entries);
    [done, undone] = session.get(stackName(), [[], []]);
    const left = Object.keys(localStorage).filter((key) => key.startsWith(STORED)).map((key) => JSON.parse(localStorage[key]));
    outbox.push(...left.filter(({ token }) => !outbox.some((step) => step.token === token)).sort((a, b) => a.made - b.made));
    changed();
    send();
  }

  /** Ask for the entries after the cursor, with or without a step to store first. */
  async function exchange(step) {
    const asked = about, { recording, kind, reviewer, set } = about;
    const wanted = !step || isOurs(step) ? { kind, reviewer, shown: set, cursor } : {};
    const answer = await api(`review/${step?.recording ?? recording}/${step ? "steps" : "news"}`, { ...step, ...wanted });
    if (asked !== about || !answer.entries) return answer;
    const fresh = answer.entries.filter(({ id }) => id > cursor);
    cursor = fresh.at(-1)?.id ?? cursor;
    take(fresh);
    emit("review:news", answer);
    if (fresh.length && !step) changed();
    return answer;
  }

  async function send() {
    if (sending) return;
    sending = true;
    while (outbox.length) {
      const step = outbox[0];
      let conflicts = [];
      try {
        ({ conflicts } = await exchange(step));
      } catch (error) {
        if ((offline = Boolean(error.offline))) {
          changed();
          await new Promise((resume) => setTimeout(resume, 700));
          continue;
        }
        done = done.filter(({ changes }) => changes !== step.changes);
        toast(`Not saved. ${error.message}`);
      }
      offline = false;
      localStorage.removeItem(STORED + outbox.shift().token);
      changed();
      if (conflicts.length) emit("review:conflict", conflicts);
    }
    sending = false;
  }

  function post(action, scope, changes) {
    const token = crypto.getRandomValues(new Uint32Array(4)).join("-");
    const { recording, reviewer, set } = about;
    const step = { token, recording, reviewer, set, action, scope, changes, made: performance.timeOrigin + performance.now() };
    outbox.push(step);
    attempt(() => localStorage.setItem(STORED + token, JSON.stringify(step)));
    changed();
    send();
  }

  /** Record changes, each `[event, field, the value that the reviewer saw, the new value]`. */
  function write(changes, scope = "event") {
    done = [...done.slice(-UNDO_DEPTH), { changes, scope }];
    undone = [];
    post("decide", scope, changes);
  }

  /** Take back this tab's last step, or repeat the one taken back. Returns its changes. */
  function rewind(action) {
    const [from, to] = action === "undo" ? [done, undone] : [undone, done];
    const step = from.pop();
    if (!step) return null;
    to.push(step);
    const back = step.changes.map(([id, field, before, after]) => [id, field, after, before]);
    post(action, step.scope, action === "undo" ? back : step.changes);
    return step.changes;
  }

  /** Learn what other tabs did. A lost connection matters only once there is something to save. */
  const poll = () => sending || exchange().catch(() => {});

  const status = () => ({ waiting: outbox.length, offline, canUndo: done.length > 0, canRedo: undone.length > 0 });

  addEventListener("pagehide", keepStacks);
  return { open, note, value, touched, write, rewind, poll, status };
})();
