// The parts of the form beside the preview.
/** @import {Examples, Start, Version} from "./types" */
const { el } = SpikeLens;

/** For each section, what belongs there and its height in lines. @type {Record<string, [string, number]>} */
const PROMPTS = {
  history: ["The question asked, the history, medication. Leave out the patient's name.", 2],
  technical: ["State, activation, quality. Channels, rate and time searched are filled in.", 2],
  background: ["Posterior rhythm, symmetry, reactivity, sleep.", 3],
  findings: ["Your description. Accepted findings are filled in below it.", 2],
  impression: ["Your conclusion. The software never writes it.", 3],
};
const SWITCHES = {
  identifiers: "Print the recording's name and date",
  annotations: "Print the text of the file's own annotations",
  no_comments: "Leave out my comments on single findings",
};

/** @param {string} title @param {...(Child | Child[])} children */
export const section = (title, ...children) => el("section", { className: "section" }, el("h2", {}, title), ...children);

/** A control for each part of the draft. @param {Start} start @param {(part: string, text: string) => void} write */
export function controls({ sections, editable, maxText }, write) {
  /** @type {Record<string, HTMLInputElement | HTMLTextAreaElement>} */
  const inputs = {};
  const texts = sections.map(([part, title]) => {
    const [placeholder, rows] = PROMPTS[part];
    inputs[part] = el("textarea", { placeholder, rows, disabled: !editable, oninput: () => write(part, inputs[part].value) });
    inputs[part].style.minHeight = `${rows + 0.6}lh`;
    inputs[part].title = `At most ${maxText.toLocaleString("en")} characters`;
    return el("label", { className: "field" }, el("span", { className: "field-label" }, title), inputs[part]);
  });
  inputs.code = el("input", { disabled: !editable, autocomplete: "off", onchange: () => write("code", inputs.code.value.trim()) });
  const switches = Object.entries(SWITCHES).map(([part, words]) => {
    const box = el("input", { type: "checkbox", disabled: !editable, onchange: () => write(part, box.checked ? "yes" : "") });
    inputs[part] = box;
    return el("label", { className: "report-switch" }, box, words);
  });
  const code = el("label", { className: "field inline", title: "It stands on every page and in the file's name" }, el("span", { className: "field-label" }, "Study code"), inputs.code);
  return { inputs, texts, settings: [code, ...switches] };
}

/** @param {HTMLInputElement | HTMLTextAreaElement} input @param {string} text */
export function fill(input, text) {
  if (input instanceof HTMLInputElement && input.type === "checkbox") input.checked = Boolean(text);
  else if (input.value !== text) input.value = text;
}

/** One kind of finding: its chosen pages, and a list to add one from. @param {Examples} group @param {boolean} editable @param {(id: number, chosen: boolean) => void} choose */
export function examples({ title, automatic, offers }, editable, choose) {
  const list = el(
    "select",
    { "aria-label": `Choose an example: ${title}`, disabled: !editable, onchange: () => choose(Number(list.value), true) },
    el("option", { value: "" }, automatic ? `Automatic: ${automatic}` : "Add a page…"),
    offers.filter((offer) => !offer.chosen).map((offer) => el("option", { value: offer.id }, offer.title)),
  );
  const chosen = offers
    .filter((offer) => offer.chosen)
    .map((offer) => el("button", { className: "button", title: "Take this page out", disabled: !editable, onclick: () => choose(offer.id, false) }, `${offer.title} ✕`));
  return el("div", { className: "report-examples" }, el("span", {}, title), list, chosen.length > 0 && el("div", { className: "bar" }, chosen));
}

/** Swedish dates are those of ISO 8601. @param {Version} version */
export const versionTitle = ({ number, signer, time }) => `Version ${number}, signed off by ${signer} on ${new Date(time).toLocaleString("sv").slice(0, 16)}`;

/** Ask whose report it is. @param {string[]} readers @param {(name: string) => void} chosen */
export function whose(readers, chosen) {
  const name = el("input", { "aria-label": "Your name", placeholder: "Your name", maxLength: 60, required: true, pattern: ".*\\S.*" });
  const form = el("form", { className: "bar" }, name, el("button", { className: "button primary" }, "Write the report"));
  form.onsubmit = (event) => {
    event.preventDefault();
    chosen(name.value.trim().replace(/\s+/g, " "));
  };
  const known = readers.map((reader) => el("button", { className: "button", onclick: () => chosen(reader) }, `I am ${reader}`));
  const why = el("p", {}, "A report holds one reader's verdicts and words, and is signed off under their name.");
  return el("div", { className: "empty" }, el("h2", {}, "Who is reporting?"), why, el("div", { className: "bar" }, known), form);
}
