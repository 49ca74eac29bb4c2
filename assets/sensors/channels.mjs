// The channel table. Which channels are used holds for this tab; what they are is stored for everyone.
import { channelRow, typeSelect } from "./rows.mjs";

const { el, api, dialog, setProps, toast } = SpikeLens;
const LARGEST_TABLE_BYTES = 1e6;

/**
 * @typedef {import("./rows.mjs").Row} Row
 * @typedef {import("./rows.mjs").Table} Table
 * @typedef {import("./rows.mjs").Correction} Correction
 * @typedef {{id: string, name: string, corrections: Correction[]}} Alike
 */

/** @param {string} text @param {() => unknown} onclick */
const button = (text, onclick) => el("button", { className: "button", onclick }, text);
/** @param {number} count @param {string} noun */
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
/** @param {unknown} error */
const complain = (error) => toast(/** @type {Error} */ (error).message);

/** The search, and the buttons that choose channels for this tab. @param {Row[]} rows @param {() => void} changed */
function finder(rows, changed) {
  /** @param {string} text @param {(row: Row) => boolean} wanted */
  const chooser = (text, wanted) => button(text, () => {
    for (const row of rows) row.use.checked = wanted(row);
    changed();
  });
  const search = el("input", { type: "search", placeholder: "Search: F, LH, depth, doubtful…", "aria-label": "Search channels", autofocus: true });
  const found = chooser("Only those found", (row) => !row.node.hidden);
  found.disabled = true;
  search.oninput = () => {
    const words = search.value.toLowerCase().split(/[\s,]+/).filter(Boolean);
    for (const row of rows) {
      const { name, doubtful, bad } = row.channel, traits = [row.type(), row.group().toLowerCase(), doubtful && "doubtful", bad && "bad"];
      row.node.hidden = words.length > 0 && !words.some((word) => name.toLowerCase().includes(word) || traits.includes(word));
    }
    found.disabled = !words.length;
    changed();
  };
  search.addEventListener("keydown", ({ key }) => key === "Enter" && found.click());
  const types = [...new Set(rows.map((row) => row.type()))], doubts = rows.filter((row) => row.channel.doubtful).length;
  const showDoubts = button(`${doubts} doubtful`, () => {
    search.value = search.value === "doubtful" ? "" : "doubtful";
    search.dispatchEvent(new Event("input"));
  });
  showDoubts.classList.add("doubts");
  return el("div", { className: "bar" }, search, doubts > 0 && showDoubts, el("span", { className: "spacer" }),
    found, chooser("All", () => true), chooser("None", () => false),
    types.length > 1 && types.map((type) => chooser(`Only ${type.toUpperCase()}`, (row) => row.type() === type)));
}

/** Controls that set every row that the search has left. @param {Table} table @param {Row[]} rows @param {() => void} changed */
function bulkEditor(table, rows, changed) {
  const shown = () => rows.filter((row) => !row.node.hidden), label = el("span", { className: "hint" });
  /** @param {Omit<Correction, "name">} changes */
  const setAll = (changes) => {
    for (const row of shown()) row.set(changes);
    changed();
  };
  const type = typeSelect(table, { "aria-label": "Type of all rows shown" }, "Type…");
  type.onchange = () => {
    setAll({ type: type.value });
    type.value = "";
  };
  const group = el("input", { placeholder: "Group…", "aria-label": "Group of all rows shown" });
  group.onchange = () => {
    setAll({ group: group.value });
    group.value = "";
  };
  const node = el("div", { className: "bar" }, label, type, group, button("Good", () => setAll({ bad: false })), button("Bad", () => setAll({ bad: true })));
  return { node, recount: () => (label.textContent = `Set the ${counted(shown().length, "row")} shown:`) };
}

/** A button that reads a channels.tsv into the rows. @param {string} route @param {(corrections: Correction[]) => void} propose */
function tableLoader(route, propose) {
  const input = el("input", { type: "file", accept: ".tsv,.csv,.txt", hidden: true, "aria-label": "A channels.tsv" });
  input.onchange = () => {
    const file = input.files?.[0], reader = new FileReader();
    if (!file) return;
    if (file.size > LARGEST_TABLE_BYTES) return toast(`${file.name} is too large for a channel table: the limit is 1 MB.`);
    reader.onload = () => api(`${route}/proposal`, { name: file.name, content: String(reader.result).split("base64,")[1] ?? "" })
      .then(({ corrections, strangers }) => {
        propose(corrections);
        if (strangers.length) toast(`${file.name} lists channels that are not here: ${strangers.slice(0, 6).join(", ")}.`, "warn");
      }, complain);
    reader.readAsDataURL(file);
    input.value = "";
  };
  return [button("Load channels.tsv", () => input.click()), input];
}

/** Take corrections from recordings with these labels, or give them. @param {Alike[]} alike @param {(corrections: Correction[]) => void} propose */
function sharing(alike, propose) {
  const sources = alike.filter(({ corrections }) => corrections.length);
  const from = el("select", { "aria-label": "Copy corrections from" },
    el("option", { value: "" }, "Copy corrections from…"), sources.map(({ id, name }) => el("option", { value: id }, name)));
  from.onchange = () => propose(sources.find(({ id }) => id === from.value)?.corrections ?? []);
  const also = el("input", { type: "checkbox" });
  const title = `Types, groups and positions, but not which channels are bad:\n${alike.map(({ name }) => name).join("\n")}`;
  const toAll = el("label", { title }, also, ` Also correct the ${counted(alike.length, "other recording")} with these labels`);
  return { nodes: [...(sources.length ? [from] : []), ...(alike.length ? [toAll] : [])], targets: () => (also.checked ? alike.map(({ id }) => id) : []) };
}

/** @param {string} recording */
export async function openChannelTable(recording) {
  const route = `recordings/${recording}/channels`;
  /** @type {[Table, Alike[]] | void} */
  const answers = await Promise.all([api(route), api(`${route}/alike`)]).catch(complain);
  if (!answers) return;
  const [table, alike] = answers;
  /** @type {Record<string, string[] | null>} */
  const picks = JSON.parse(sessionStorage.getItem("picks") ?? "null") ?? {};
  const rows = table.channels.map((channel) => channelRow(channel, table, picks[recording]?.includes(channel.name) ?? true, recount));
  const chosen = () => rows.filter((row) => row.use.checked).map((row) => row.channel.name);
  const corrections = () => rows.map((row) => row.correction()).filter(Boolean);
  /** @param {Correction[]} proposed */
  function propose(proposed) {
    for (const correction of proposed) rows.find((row) => row.channel.name === correction.name)?.set(correction);
    recount();
  }
  const status = el("span", { className: "hint spacer", role: "status" }), apply = el("button", { className: "button primary" }, "Apply");
  const bulk = bulkEditor(table, rows, recount), shared = sharing(alike, propose);
  function recount() {
    const edits = rows.filter((row) => row.correction() || row.isReset()).length;
    const note = edits ? `${edits} changed: results made so far will show as older.` : "Each group has its own reference and search; bad channels are in none.";
    status.textContent = `${chosen().length} of ${rows.length} chosen. ${note}`;
    apply.disabled = !chosen().length;
    bulk.recount();
  }

  const titles = ["Channel", "Type", "Group", "Position", "Status", "Why"].map((title) => el("th", { scope: "col" }, title));
  const download = el("a", { className: "button", href: `${SpikeLens.prefix}api/${route}.tsv`, download: "", title: "As last applied, for --channel-table" }, "Download channels.tsv");
  if (table.editable) bulk.node.append(el("span", { className: "spacer" }), ...tableLoader(route, propose), download);
  const node = dialog("Channels",
    finder(rows, recount),
    el("div", { className: "table channel-table" }, el("table", {}, el("thead", {}, el("tr", {}, titles)), el("tbody", {}, rows.map((row) => row.node)))),
    table.editable ? bulk.node : el("div", { className: "bar" }, download),
    table.editable && shared.nodes.length > 0 && el("div", { className: "bar" }, shared.nodes),
    el("div", { className: "bar" }, status, apply));
  apply.onclick = async () => {
    const reset = rows.filter((row) => row.isReset()).map((row) => row.channel.name);
    /** @type {{refusals: string[]} | void} */
    const outcome = await api(route, { corrections: corrections(), reset, also: shared.targets() }).catch(complain);
    if (!outcome) return;
    node.close();
    for (const refusal of outcome.refusals) toast(`Another recording was left as it was. ${refusal}`, "warn");
    setProps("picks", { data: { ...picks, [recording]: chosen().length < rows.length ? chosen() : null } });
    setProps("redraw", { data: Date.now() });
  };
  recount();
}
