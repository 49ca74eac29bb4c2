// A reader's draft. What is typed stays in this browser until the server has it on disk.
/** @import {Edit, Texts} from "./types" */

/** Milliseconds of quiet before a text is sent, and between tries while the server is away. */
const PAUSE = 400;
const RETRY = 2000;
const MERGED = "\n\n[Written meanwhile in another tab:]\n";

/**
 * @typedef {object} Listener
 * @property {(words: string, tone: string) => void} status
 * @property {(part: string) => void} replaced A part has taken another tab's text.
 * @property {(part: string) => void} saved
 */

export class Draft {
  /** @param {string} recording @param {string} reviewer @param {string[]} sections @param {Listener} listener */
  constructor(recording, reviewer, sections, listener) {
    this.reviewer = reviewer;
    this.sections = sections;
    this.listener = listener;
    this.path = `report/${recording}/draft`;
    this.prefix = `spikelens:report:${recording}:${reviewer}:`;
    this.writer = crypto.getRandomValues(new Uint32Array(2)).join("-");
    /** What the server last confirmed. @type {Texts} */
    this.stored = {};
    /** By part, what is still to be confirmed. @type {Map<string, Edit>} */
    this.waiting = new Map();
    /** By part, why the server refused it. @type {Map<string, string>} */
    this.refused = new Map();
    this.sending = Promise.resolve();
    this.timer = 0;
  }

  /** All parts as the reader sees them. @returns {Texts} */
  get texts() {
    return { ...this.stored, ...Object.fromEntries([...this.waiting].map(([part, edit]) => [part, edit.text])) };
  }

  /** Take the server's texts, and any that a closed tab could not send. @param {Texts} stored */
  load(stored) {
    const isFirst = !Object.keys(this.stored).length;
    this.stored = stored;
    for (const key of isFirst ? Object.keys(localStorage) : []) {
      if (!key.startsWith(this.prefix)) continue;
      /** @type {Edit} */
      const edit = JSON.parse(localStorage.getItem(key) ?? "{}");
      if (!this.waiting.has(edit.part)) this.waiting.set(edit.part, edit);
    }
    if (isFirst && this.waiting.size) void this.flush();
  }

  /** @param {string} part @param {string} text */
  write(part, text) {
    const { before = this.stored[part], writer = this.writer } = this.waiting.get(part) ?? {};
    this.keep({ part, text: text.toWellFormed(), before, writer });
    this.refused.delete(part);
    this.listener.status("Saving…", "info");
    this.later(PAUSE);
  }

  /** Send all that waits. @returns {Promise<boolean>} whether everything is on disk */
  async flush() {
    clearTimeout(this.timer);
    await (this.sending = this.sending.then(() => this.sendAll()));
    return !this.waiting.size;
  }

  /** @private @param {number} delay */
  later(delay) {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.flush(), delay);
  }

  /** @private @param {Edit} edit */
  keep(edit) {
    this.waiting.set(edit.part, edit);
    localStorage.setItem(this.keyOf(edit), JSON.stringify(edit));
  }

  /** @private @param {Edit} edit */
  keyOf({ part, writer }) {
    return `${this.prefix}${part}:${writer}`;
  }

  /** @private */
  async sendAll() {
    const next = () => [...this.waiting.values()].find(({ part }) => !this.refused.has(part));
    if (!next()) return;
    for (let edit = next(); edit; edit = next()) {
      try {
        const { text } = await SpikeLens.api(this.path, { reviewer: this.reviewer, edit });
        this.confirmed(edit, text);
      } catch (error) {
        const { offline, message } = /** @type {Error & {offline?: boolean}} */ (error);
        if (offline) {
          this.listener.status("The server does not answer. Your text is kept in this browser.", "warn");
          return this.later(RETRY);
        }
        if (this.waiting.get(edit.part) === edit) this.refused.set(edit.part, message);
      }
    }
    const [why] = this.refused.values();
    this.listener.status(why ? `Not saved. ${why}` : "Saved", why ? "bad" : "good");
  }

  /** @private @param {Edit} sent @param {string} standing the text that the server holds */
  confirmed(sent, standing) {
    const { part } = sent, latest = this.waiting.get(part) ?? sent;
    this.stored[part] = standing;
    if (standing !== sent.text) {
      // Neither tab's words are dropped: a section gets both, and a setting the later choice.
      const isMerged = this.sections.includes(part) && standing && !latest.text.includes(standing);
      this.keep({ ...latest, before: standing, text: isMerged ? latest.text + MERGED + standing : latest.text });
      if (isMerged) this.listener.replaced(part);
    } else if (latest !== sent) {
      this.keep({ ...latest, before: standing });
    } else {
      this.waiting.delete(part);
      localStorage.removeItem(this.keyOf(sent));
      this.listener.saved(part);
    }
  }
}
