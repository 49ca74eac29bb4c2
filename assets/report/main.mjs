// The Report page: the form, the preview, and signing off.
/** @import {Paper, Start, State} from "./types" */
import { givenName, rememberName } from "../reader.mjs";
import { rung } from "../viewer/gain.mjs";
import { recalled } from "../viewer/memory.mjs";
import { Draft } from "./draft.mjs";
import { controls, examples, fill, section, versionTitle, whose } from "./form.mjs";
import { Preview } from "./preview.mjs";

const { api, el, toast } = SpikeLens;

/** How the reader last displayed the EEG. @param {string} recording */
function display(recording) {
  const scene = /** @type {Parameters<typeof recalled>[0]} */ ({ recording, filters: "clinical" });
  const { montage, highpass, lowpass, notch, negativeUp, rungs } = recalled(scene);
  const sensitivities = Object.fromEntries(Object.entries(rungs).map(([type, step]) => [type, rung(step)]));
  return { montage, highpass, lowpass, notch, negative_up: negativeUp, sensitivities };
}

/** Run what the reader asked for, and say why if it fails. @template T @param {() => Promise<T>} act */
async function attempt(act) {
  try {
    return await act();
  } catch (error) {
    toast(/** @type {Error} */ (error).message);
    return null;
  }
}

class ReportPage {
  /** @param {HTMLElement} root @param {Start} start @param {string} reviewer */
  constructor(root, start, reviewer) {
    this.start = start;
    this.reviewer = reviewer;
    this.path = `report/${start.recording}`;
    this.sections = start.sections.map(([part]) => part);
    /** @type {State | null} */
    this.state = null;
    /** The signed version on show, or null for the draft. @type {number | null} */
    this.shown = null;
    this.turn = 0;
    this.draft = new Draft(start.recording, reviewer, this.sections, {
      status: (words, tone) => Object.assign(this.status, { textContent: words, className: `report-status ${tone}` }),
      replaced: (part) => this.merged(part),
      saved: (part) => void (this.sections.includes(part) || attempt(() => this.refresh())),
    });
    const { inputs, texts, settings } = controls(start, (part, text) => this.write(part, text));
    this.inputs = inputs;
    this.status = el("span", { className: "report-status", role: "status" }, start.editable ? "" : "A demonstration saves nothing.");
    this.signButton = el("button", { className: "button primary", disabled: true, onclick: () => this.confirm() }, "Sign off");
    this.omissions = el("div", { className: "notice warn", hidden: true });
    this.unplaced = el("div", { className: "notice", hidden: true });
    this.examples = el("div", { className: "stack" });
    this.versions = el("select", { "aria-label": "Version on show", onchange: () => attempt(() => this.show(Number(this.versions.value) || null)) });
    this.preview = new Preview(this.versions, () => attempt(() => this.current()));
    this.form = el(
      "div",
      { className: "report-form", inert: true },
      section(`Report by ${reviewer}`, this.omissions, this.unplaced, texts),
      section("Pages of EEG", this.examples),
      section("What leaves with it", settings),
    );
    const side = el("aside", { className: "side" }, this.form, el("footer", {}, this.status, this.signButton));
    root.replaceChildren(side, el("div", { className: "main" }, this.preview.bar, this.preview.frame));
    this.refresh().catch((error) => {
      const again = el("button", { className: "button primary", onclick: () => new ReportPage(root, start, reviewer) }, "Try again");
      root.replaceChildren(el("div", { className: "empty" }, el("h2", {}, "The report cannot be shown"), el("p", {}, error.message), again));
    });
  }

  /** Fetch the report as it stands, and show it: as its signed version if nothing has changed. */
  async refresh() {
    const turn = ++this.turn, before = { ...this.draft.stored };
    /** @type {State} */
    const state = await api(`${this.path}/state`, { reviewer: this.reviewer, display: display(this.start.recording) });
    if (turn !== this.turn) return;
    // What was saved while the answer was on its way is newer than the answer.
    const newer = Object.entries(this.draft.stored).filter(([part, text]) => before[part] !== text);
    this.draft.load({ ...state.draft, ...Object.fromEntries(newer) });
    this.state = { ...state, signed: newer.length || this.draft.waiting.size ? null : state.signed };
    for (const [part, text] of Object.entries(this.draft.texts)) if (part !== "code" || document.activeElement !== this.inputs.code) fill(this.inputs[part], text);
    this.inputs.code.placeholder = state.default_code;
    const reading = `${SpikeLens.prefix}review?rec=${this.start.recording}`, back = el("a", { href: reading }, "Go on reading");
    const { length } = state.unplaced, place = el("a", { href: `${reading}&event=${state.unplaced[0]}` }, "Give it beside the traces");
    this.unplaced.replaceChildren(`${length === 1 ? "A seizure has" : `${length} seizures have`} no place or side. `, place);
    this.unplaced.hidden = !length;
    this.omissions.replaceChildren(`The review is incomplete. ${state.omissions.join(" ")} `, back);
    this.omissions.hidden = !state.omissions.length;
    const groups = state.examples.map((group) => examples(group, this.start.editable, (id, chosen) => this.choose(id, chosen)));
    this.examples.replaceChildren(...(groups.length ? groups : [el("p", { className: "hint" }, "Each kind of finding that you accept gets a page, in your montage and filters.")]));
    this.form.inert = false;
    await this.show(this.state.signed);
  }

  /** Show a signed version, or the draft. @param {number | null} number */
  async show(number) {
    const state = /** @type {State} */ (this.state);
    this.shown = number;
    const draft = el("option", { value: "" }, state.versions.length ? "Draft, changed since it was signed off" : "Draft");
    const signed = state.versions.map((version) => el("option", { value: version.number }, versionTitle(version)));
    this.versions.replaceChildren(...(state.signed ? signed : [draft, ...signed]));
    this.versions.value = String(number ?? "");
    this.signButton.disabled = !this.start.editable || Boolean(state.signed);
    this.signButton.textContent = state.signed ? `Signed off as version ${state.signed}` : state.versions.length ? `Sign off version ${state.versions.length + 1}` : "Sign off";
    /** @type {Paper} */
    const paper = number ? await api(`${this.path}/versions/${number}`) : state;
    if (this.shown === number) await this.preview.show(paper, number ? null : this.draft.texts);
    return paper;
  }

  /** The document on show, with all that has been typed. */
  async current() {
    if (!this.shown) await this.settle();
    return this.show(this.shown);
  }

  /** Put everything on disk, and draw the report from there. */
  async settle() {
    if (!(await this.draft.flush())) throw new Error(this.status.textContent ?? "");
    await this.refresh();
  }

  /** @param {string} part @param {string} text */
  write(part, text) {
    this.draft.write(part, text);
    if (this.state?.signed || this.shown) {
      Object.assign(this.state ?? {}, { signed: null });
      void this.show(null);
    }
    this.preview.follow(this.draft.texts, part);
  }

  /** @param {string} part */
  merged(part) {
    fill(this.inputs[part], this.draft.texts[part]);
    this.preview.follow(this.draft.texts, part);
    toast("Another tab wrote in this section too. Both texts are there: keep what you want.", "warn");
  }

  /** @param {number} id @param {boolean} chosen */
  choose(id, chosen) {
    return attempt(async () => {
      await api(`${this.path}/example`, { reviewer: this.reviewer, id, chosen });
      await this.refresh();
    });
  }

  async confirm() {
    if (!this.draft.texts.impression.trim()) {
      this.inputs.impression.focus();
      return toast("Write the impression before signing off.", "warn");
    }
    if (!(await attempt(() => this.settle().then(() => true)))) return;
    const { omissions, findings, versions } = /** @type {State} */ (this.state), draft = this.draft.texts;
    const sign = async () => {
      dialog.close();
      const signed = await attempt(() => api(`${this.path}/sign`, { reviewer: this.reviewer, draft, findings, display: display(this.start.recording) }));
      await attempt(() => this.refresh());
      if (signed) toast(`Signed off as version ${signed.number}.`, "good");
    };
    const dialog = SpikeLens.dialog(
      "Sign off the report",
      omissions.length > 0 && el("div", { className: "notice warn" }, `The heading will say that the review is incomplete. ${omissions.join(" ")}`),
      el("p", {}, `It is kept for good as version ${versions.length + 1}, under the name ${this.reviewer}. A later change makes a new version.`),
      el("div", { className: "bar" }, el("span", { className: "spacer" }), el("button", { className: "button", onclick: () => dialog.close() }, "Cancel"), el("button", { className: "button primary", onclick: sign }, "Sign off")),
    );
  }
}

/** @param {Start} start */
function mount(start) {
  const root = document.getElementById("report"), reviewer = start.reviewer || givenName();
  if (!root) return;
  if (reviewer) return void new ReportPage(root, start, reviewer);
  root.replaceChildren(
    whose(start.readers, (name) => {
      rememberName(name);
      mount(start);
    }),
  );
}

SpikeLens.report = { mount };
