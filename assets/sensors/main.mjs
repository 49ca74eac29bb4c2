// The channel table, and the viewer's tool for unusable stretches.
import { openChannelTable } from "./channels.mjs";
import { addStretchTool } from "./stretches.mjs";

SpikeLens.actions.channels = (opener) => openChannelTable(opener.dataset.recording ?? "");
addStretchTool();
