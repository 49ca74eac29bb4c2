// What the server sends the viewer (workspace/viewer/), and what the viewer holds.

export type Pen = CanvasRenderingContext2D;
export type Stretch = [start: number, stop: number];
export type Source = { name: string } & Record<string, unknown>;

export interface Scene {
  recording: string;
  channels: string[] | null;
  signals: Source[];
  mode: string;
  layers: Source[];
  overview: Source[];
  traceShare: number;
  filters: "clinical" | "off";
  montage: string | null;
  duration: number | null;
  forReading: boolean;
  /** The share of the viewer's height that the overview's lanes grow to. */
  overviewShare?: number;
  clip?: boolean;
  start?: number | null;
}

/** `number` is that of an annotation, which a click on its flag edits. */
export type Mark = [onset: number, duration: number, channel: string, label: string, number?: number | null];

export interface Marks { type?: "marks"; colour: string; style: string; legend?: string; events: Mark[] }

interface Grid { start: number; stop: number; shape: [number, number]; data: Uint8Array }
interface Image extends Grid { title: string; image?: HTMLCanvasElement; drawnFor?: string }

export interface Mask extends Grid { type: "mask"; colour: string; legend: string; channels: string[]; onTop: boolean }

export interface MapLane extends Image {
  type: "map";
  rows: string[];
  limits: [number, number];
  unit: string;
  scaleUnit?: string;
  colours: string;
  weight: number;
  dividers?: [number, string][];
  /** Labels at heights counted in rows, in place of those of `rows`. */
  ticks?: [number, string][];
  nameAll?: boolean;
  /** Base64 of float16, each row over its `largest`. */
  halves?: string;
  largest?: number[];
}

export interface LineLane {
  type: "lines";
  title: string;
  start: number;
  stop: number;
  names: string[];
  colours: string[];
  limits: [number, number];
  threshold: number | null;
  draggable: boolean;
  ticks: [number, string][];
  bands: boolean;
  weight: number;
  curves: Float32Array[];
}

export interface StateLane extends Image { type: "states"; names: string[]; colours: string[]; weight?: undefined }

export type Lane = MapLane | LineLane | StateLane;
export type Layer = Marks | Mask | Lane;

export interface Row { label: string; channels: string[]; type: string; brain: boolean; unit: string; bad: boolean; chain: string; spread: number }
export interface Trace { label: string; rows: Float32Array[] }

export interface Frame {
  rows: Row[];
  firstRow: number;
  total: number;
  traces: Trace[];
  start: number;
  stop: number;
  reduced: boolean;
  notes: string[];
  layers: Layer[];
}

/** What holds for the whole recording. `clock` is its start, in seconds from midnight. */
export interface About {
  simulated: boolean;
  duration: number;
  sfreq: number;
  clock: number | null;
  gaps: [onset: number, duration: number][];
  joins: number[];
  montages: [name: string, title: string][];
  editable: boolean;
  layers: Layer[];
  notes: string[];
}

export interface View {
  start: number;
  duration: number;
  /** Millimetres a second; where it is not 0, `duration` follows the width. */
  speed: number;
  montage: string;
  highpass: number;
  lowpass: number;
  notch: number;
  negativeUp: boolean;
  /** The sensitivities that the reader chose, by channel type, as rungs of gain.mjs's ladder. */
  rungs: Record<string, number>;
  /** Rungs away from a fitted sensitivity, where the reader's own does not apply. */
  gain: number;
  pagesPerSecond: number;
  rows: number;
  firstRow: number;
  reveal?: string;
}

export interface Scale { left: number; right: number; span: number; start: number; duration: number; x(time: number): number; time(x: number): number }
export interface Panel { top: number; height: number; ys: number[] }
export interface Box { lane: Lane; top: number; height: number }
export interface Layout { top: number; tracesBottom: number; bottom: number; rowHeight: number; panels: Panel[]; boxes: Box[] }
export interface Flag { event: Mark; x: number; width: number }
export interface Focus { onset: number; duration: number; channel?: string | null; draggable?: boolean }
export interface Cursor { time: number; channel: string | null; channels: string[] }

/** What is painted. */
export interface Picture {
  frame: Frame;
  about: About;
  view: View;
  scale: Scale;
  layout: Layout;
  sensitivity(row: Row): number;
  marks: Marks[];
  focus: Focus | null;
  clip: boolean;
  flags: Flag[];
  overview: Scale;
}

export interface Parts {
  main: HTMLCanvasElement;
  over: HTMLCanvasElement;
  overview: import("./overview.mjs").Overview;
  scroll: HTMLInputElement;
  message: HTMLElement;
  toolbar: HTMLElement;
  /** The right end of the toolbar, where a feature may add a button on `viewer:mounted`. */
  tools: HTMLElement;
  status: HTMLElement;
  readout: HTMLElement;
  stage: HTMLElement;
}

/** `scene` comes from the page, `view` from the user, `about` and `frame` from the server. */
export interface State {
  root: HTMLElement;
  parts: Parts;
  scene: Scene;
  view: View;
  about: About | null;
  frame: Frame | null;
  picture: Picture | null;
  marks: Marks[];
  focus: Focus | null;
  cursor: Cursor | null;
  playhead: number | null;
  seen: Stretch[];
}

declare global {
  interface SpikeLensNamespace {
    viewer: typeof import("./viewer.mjs");
    viewerAxes: typeof import("./axes.mjs");
    viewerLanes: typeof import("./lanes.mjs");
    viewerTools: {
      annotations: typeof import("./tools/annotations.mjs").editAnnotations;
      pointedAt: typeof import("./tools/pointer.mjs").pointedAt;
    };
  }
}
