// The trace viewer, as the other scripts and the callbacks reach it.
import * as axes from "./axes.mjs";
import * as lanes from "./lanes.mjs";
import { trackSeenPages } from "./seen.mjs";
import { editAnnotations } from "./tools/annotations.mjs";
import { registerKeys } from "./tools/keys.mjs";
import { followPointer, pointedAt } from "./tools/pointer.mjs";
import { keepToolbar } from "./tools/toolbar.mjs";
import * as viewer from "./viewer.mjs";

Object.assign(SpikeLens, { viewer, viewerAxes: axes, viewerLanes: lanes, viewerTools: { annotations: editAnnotations, pointedAt } });
keepToolbar();
followPointer();
registerKeys();
trackSeenPages();
