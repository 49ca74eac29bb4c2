// The editor of the reader's own montages.
import { saveFile } from "../../saving.mjs";
import { choose, refresh, state } from "../viewer.mjs";

const { el, api, dialog, toast } = SpikeLens;
const OWN = "own:", LARGEST_FILE = 200_000, TYPING_MS = 200;
const HELP = "One trace a line: Fp1-F7, C3-avg, Cz-A1+A2 for the mean of both, or a channel alone, such as ECG. A blank line leaves a gap. "
  + "T3 and T7 are the same electrode, so a montage serves other recordings too.";

/** @typedef {{text: string, n_traces: number, missing: string[], channels: string[], saved: Record<string, string>}} Trial */

/** A file's text, from UTF-8 or UTF-16; anything else is refused. @param {File} file */
async function textOf(file) {
  if (file.size > LARGEST_FILE) throw new Error(`${file.name} is too large for a montage, of which the limit is 200 kB.`);
  const content = new Uint8Array(await file.arrayBuffer());
  const encoding = content[0] === 0xff ? "utf-16le" : content[0] === 0xfe ? "utf-16be" : "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(content);
  } catch {
    throw new Error(`${file.name} is not text in UTF-8 or UTF-16.`);
  }
}

/** @param {string} name @param {string} text */
function download(name, text) {
  const content = new Blob([`# ${name}\n${text.trim()}\n`], { type: "text/plain" });
  saveFile(`${name.replace(/[^\p{L}\p{N} _-]+/gu, "_") || "montage"}.montage.txt`, content);
}

/** Open it on the montage that is on screen, or on a copy if that is built in. */
export async function editMontages() {
  const { recording } = state.scene, { montage } = state.view;
  /** @type {Trial | undefined} */
  const first = await api("montages/trial", { recording, like: montage })
    .catch(() => api("montages/trial", { recording, text: state.frame?.rows[0].label }))
    .catch((error) => toast(error.message));
  if (!first) return;
  const { saved } = first;
  let opened = montage.startsWith(OWN) ? montage.slice(OWN.length) : "", typing = 0;
  const which = el("select", { "aria-label": "Saved montages" }, el("option", { value: "" }, "New"), Object.keys(saved).map((own) => el("option", { value: own }, own)));
  const name = el("input", { required: true, maxLength: 60, value: opened });
  const text = el("textarea", { required: true, spellcheck: false, value: first.text });
  const outcome = el("p", { className: "hint", role: "status" });
  const file = el("input", { type: "file", hidden: true });
  /** @param {string} label @param {() => unknown} onclick */
  const button = (label, onclick, look = "") => el("button", { type: "button", className: `button ${look}`, onclick }, label);
  const save = el("button", { className: "button primary" });
  const remove = button("Delete", () => finish("delete", opened), "danger");
  save.disabled = remove.disabled = !state.about?.editable;

  async function tryOut() {
    remove.hidden = !opened;
    save.textContent = name.value.trim() !== opened && Object.hasOwn(saved, name.value.trim()) ? "Replace and show" : "Save and show";
    outcome.textContent = await api("montages/trial", { recording, text: text.value }).then(
      (/** @type {Trial} */ { n_traces, missing }) =>
        `${n_traces} trace${n_traces === 1 ? "" : "s"} on this recording.${missing.length ? ` Left out, as a channel is absent or bad: ${missing.join(", ")}.` : ""}`,
      (error) => error.message);
  }

  /** @param {"save" | "delete"} action @param {string} called */
  async function finish(action, called) {
    const answer = await api(`montages/${action}`, { recording, name: called, text: text.value }).catch((error) => toast(error.message));
    if (!answer) return;
    node.close();
    if (action === "save" || montage === OWN + called) choose({ montage: answer.montage ?? "recorded", firstRow: 0 });
    refresh();
  }

  const form = el("form", { className: "montage-form" },
    el("div", { className: "row" }, el("label", {}, "Montage to edit", which), el("label", {}, "Name", name)),
    el("div", { className: "row" }, el("label", {}, "Traces", text),
      el("div", { className: "stack" }, el("p", { className: "hint" }, HELP), el("p", { className: "hint montage-channels" }, `Channels here: ${first.channels.join(", ")}`))),
    outcome,
    el("div", { className: "bar" }, button("Import", () => file.click()), button("Export", () => download(name.value.trim(), text.value)), file, remove, el("span", { className: "spacer" }), save));
  const node = dialog("Montages", form);
  which.value = opened;
  which.onchange = () => {
    name.value = opened = which.value;
    if (opened) text.value = saved[opened];
    tryOut();
  };
  text.oninput = name.oninput = () => {
    clearTimeout(typing);
    typing = setTimeout(tryOut, TYPING_MS);
  };
  file.onchange = async () => {
    const content = file.files?.[0] && (await textOf(file.files[0]).catch((error) => toast(error.message)));
    file.value = "";
    if (!content) return;
    const title = content.match(/^#[ \t]*([^\r\n]*)\s*/);
    [name.value, text.value] = [title?.[1].trim() ?? "", content.slice(title?.[0].length).trim()];
    which.value = opened = "";
    tryOut();
  };
  form.onsubmit = (event) => {
    event.preventDefault();
    finish("save", name.value);
  };
  name.focus();
  tryOut();
}
