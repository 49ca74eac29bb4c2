// One row of the channel table: its controls, and what the user has changed in them.
const { el } = SpikeLens;

/**
 * @typedef {{name: string, type: string, bad: boolean, group: string, site: string, position: number[] | null,
 *   reference: string, reason: string, doubtful: boolean, corrected: boolean}} Channel
 * @typedef {{name: string, type?: string | null, group?: string | null, site?: string | null, bad?: boolean | null}} Correction
 * @typedef {{channels: Channel[], editable: boolean, types: [type: string, group: string][]}} Table
 * @typedef {ReturnType<typeof channelRow>} Row
 */

const LONGEST_NAME = 40;

/** @param {Table} table @param {Record<string, unknown>} props @param {string} [prompt] */
export function typeSelect(table, props, prompt) {
  const options = table.types.map(([type]) => el("option", { value: type }, type.toUpperCase()));
  return el("select", props, prompt && el("option", { value: "" }, prompt), options);
}

/** @param {Channel} channel @param {Table} table @param {boolean} chosen @param {() => void} changed */
export function channelRow(channel, table, chosen, changed) {
  const { name } = channel, disabled = !table.editable, usualGroups = Object.fromEntries(table.types);
  const use = el("input", { type: "checkbox", checked: chosen, onchange: changed });
  const type = typeSelect(table, { disabled, "aria-label": `Type of ${name}` });
  const group = el("input", { maxLength: LONGEST_NAME, "aria-label": `Group of ${name}` });
  const site = el("input", { maxLength: LONGEST_NAME, "aria-label": `Position of ${name}` });
  const mark = el("button", { className: "status", disabled, "aria-label": `${name} is bad` });
  const reason = el("span");
  const undo = el("button", { className: "button quiet", "aria-label": `Go back to the guess for ${name}` }, "Undo");
  const confirm = el("button", { className: "button quiet", "aria-label": `Confirm the guess for ${name}` }, "Confirm");
  const node = el("tr", {},
    el("th", { scope: "row" }, el("label", { title: name }, use, el("span", {}, name))),
    [type, group, site, mark].map((control) => el("td", {}, control)),
    el("td", {}, el("div", { className: "reason" }, reason, confirm, undo)));
  let bad = channel.bad, reset = false, confirmed = false;
  if (channel.position) site.title = `x, y, z: ${channel.position.join(", ")} mm`;

  /** What differs from the stored channel; null if nothing does. @returns {Correction | null} */
  function correction() {
    const usual = type.value === channel.type ? channel.group : usualGroups[type.value];
    const changes = {
      ...((confirmed || type.value !== channel.type) && { type: type.value }),
      ...(group.value !== usual && { group: group.value }),
      ...(!site.disabled && site.value !== channel.site && { site: site.value }),
      ...(bad !== channel.bad && { bad }),
    };
    return Object.keys(changes).length ? { name, ...changes } : null;
  }

  function show() {
    const isBrain = Boolean(usualGroups[type.value]), isElectric = isBrain && !["mag", "grad"].includes(type.value);
    group.disabled = disabled || !isBrain;
    site.disabled = disabled || !isElectric;
    site.placeholder = channel.position?.join(", ") ?? (isElectric ? "unknown" : "");
    mark.textContent = bad ? "bad" : "good";
    mark.setAttribute("aria-pressed", String(bad));
    const edited = Boolean(correction()), stored = channel.reason + (channel.reference && ` · against ${channel.reference}`);
    reason.textContent = reason.title = edited ? "Changed, not yet applied" : reset ? "Goes back to the guess" : stored;
    node.className = edited || reset ? "edited" : channel.doubtful ? "doubtful" : "";
    confirm.hidden = disabled || edited || !channel.doubtful;
    undo.hidden = disabled || !(edited || (channel.corrected && !reset));
  }

  /** @param {Omit<Correction, "name">} changes */
  function set(changes) {
    if (changes.type && changes.type !== type.value) {
      type.value = changes.type;
      group.value = changes.type === channel.type ? channel.group : usualGroups[changes.type];
    }
    if (typeof changes.group === "string" && usualGroups[type.value]) group.value = changes.group || usualGroups[type.value];
    site.value = changes.site ?? site.value;
    bad = changes.bad ?? bad;
    show();
  }

  /** @param {Omit<Correction, "name">} changes */
  const edit = (changes) => {
    set(changes);
    changed();
  };
  type.onchange = () => {
    group.value = type.value === channel.type ? channel.group : usualGroups[type.value];
    edit({});
  };
  group.oninput = site.oninput = () => edit({});
  mark.onclick = () => edit({ bad: !bad });
  confirm.onclick = () => {
    confirmed = true;
    edit({});
  };
  undo.onclick = () => {
    reset ||= !correction();
    confirmed = false;
    edit(channel);
  };
  type.value = channel.type;
  set(channel);
  return { channel, node, use, set, correction, type: () => type.value, group: () => group.value, isReset: () => reset };
}
