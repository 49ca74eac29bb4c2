// The Transients page: stepping through the list of spikes, and following it in the viewer.
"use strict";
SpikeLens.transients = (() => {
  /** Centre the viewer on a row's spike; returns the channel to analyse. */
  function visit(row, channel) {
    const { viewer } = SpikeLens;
    viewer.setFocus(row ? { onset: row.onset, duration: 0, channel: row.channel } : null);
    if (row) viewer.goTo(row.onset, { channel: row.channel });
    return row && row.channel !== channel ? row.channel : dash_clientside.no_update;
  }

  function step(by) {
    const list = dash_ag_grid.getApi("transients-list");
    const selected = list.getSelectedNodes()[0];
    const row = list.getDisplayedRowAtIndex(selected ? selected.rowIndex + by : 0);
    if (!row) return;
    row.setSelected(true);
    list.ensureNodeVisible(row);
  }

  SpikeLens.keys.register("Transients", "#transients-list .ag-row", [
    { keys: ["j", "k"], help: "Next or previous spike", run: ({ key }) => step(key.toLowerCase() === "j" ? 1 : -1) },
  ]);

  return { visit };
})();
