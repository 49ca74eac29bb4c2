// What Dash's own controls lack for people who use a keyboard or a screen reader.
"use strict";
(() => {
  const UNNAMED = ":is(.dash-input-element, .dash-range-slider-input, .dash-slider-thumb, .dash-dropdown):not([data-named])";
  /** What the keyboard last focused, and what would be its like on a page built anew. */
  let last = null;

  /** Dash cannot name its inputs, so each takes the name of the field around it. */
  function nameControls() {
    for (const control of document.querySelectorAll(UNNAMED)) {
      const name = control.closest("[role=group][aria-label]")?.getAttribute("aria-label");
      control.dataset.named = "";
      if (name) control.setAttribute(control.matches(".dash-dropdown") ? "aria-description" : "aria-label", name);
    }
  }

  function likeOf(node) {
    const dialog = node.closest("dialog");
    if (dialog) return dialog.id ? `[data-target="${CSS.escape(dialog.id)}"]` : null;
    if (node.id) return `#${CSS.escape(node.id)}`;
    return node.matches("a[href]") ? `#page a[href="${CSS.escape(node.getAttribute("href"))}"]` : null;
  }

  /** When the focused control is redrawn away, go on from its like, or else from the traces. */
  function keepFocus() {
    if (!last || last.node.isConnected || document.activeElement !== document.body) return;
    const heir = (last.like && document.querySelector(last.like)) || document.querySelector(".viewer-stage");
    heir?.focus({ preventScroll: true });
  }

  document.addEventListener("focusin", ({ target }) => {
    last = target.matches?.(":focus-visible") ? { node: target, like: likeOf(target) } : null;
  });
  document.addEventListener("pointerdown", () => (last = null));
  new MutationObserver(() => {
    nameControls();
    keepFocus();
  }).observe(document.body, { childList: true, subtree: true });
})();

// A list is one stop for Tab, whatever its length. Arrow keys move in it, and choose the row.
window.dashAgGridFunctions = {
  leave: () => false,
  choose({ api, nextCellPosition: next }) {
    if (next?.rowIndex >= 0) api.getDisplayedRowAtIndex(next.rowIndex).setSelected(true);
    return next;
  },
};
