// What the server sends the reading view (workspace/review/), and what the view holds.
import type { MapLane } from "../viewer/types";

export type Verdict = "accepted" | "rejected" | "unsure";
export type Field = "verdict" | "comment" | "criteria" | "span" | "kind" | "place" | "side" | "example";
export type Value = string | string[] | number[] | null;
export type Change = [finding: number, field: Field, before: Value, after: Value];
export type Order = "score" | "time" | "focus";

/** `reading.Row`, and what the queue learns of it. */
export interface Finding {
  id: number;
  type: "spike" | "run" | "seizure" | "mark" | "annotation";
  kind: string;
  onset: number;
  duration: number;
  channel: string;
  score: number | null;
  origin: "detected" | "earlier" | "added" | "annotated" | "file";
  place: string;
  side: string;
  focus: string;
  text?: string;
  frequency?: number;
  number?: number;
  run?: number;
  seizure?: number;
  burst?: number;
  /** Its score after re-ranking. */
  learnt?: number;
  /** Queued on request, though under the threshold. */
  promoted?: boolean;
  queued?: boolean;
}

export interface Entry { id: number; event: number; field: Field; value: Value; applied: boolean; reviewer: string; time: string; action: string; scope: string }
/** `time` is there once it is on disk. */
export interface Note { value: Value; scope: string; id?: number; time?: string }
export interface Step { token: string; recording: string; reviewer: string; set?: number; action: string; scope: string; changes: Change[]; made: number }
export interface Search { kind: "spike" | "seizure"; state: string; progress: number; message: string; run: string | null; older: string }
export interface News { conflicts: number[]; entries?: Entry[]; searches?: Search[]; trendRun?: Search; annotations?: number }

export interface Vocabulary {
  kinds: [name: string, title: string][];
  discharges: string[];
  runs: string[];
  epileptiform: string[];
  sides: string[];
  places: string[];
  criteria: [name: string, title: string][];
}

export interface Reading {
  reviewer: string;
  reviewers: string[];
  elsewhere: number;
  editable: boolean;
  sets: Record<string, number | undefined>;
  runs: Record<string, string | undefined>;
  recipe: { params: Record<string, unknown> } | null;
  threshold: number;
  searches: Search[];
  trendRun: Search;
  coverage: string;
  annotations: number;
  words: Vocabulary;
  cursor: number;
  findings: Finding[];
  entries: Entry[];
}

/** What pages/review/page.py hands over. */
export interface Start {
  recording: string;
  title: string;
  cleaned: string | null;
  long: boolean;
  asked: number | null;
  shared: boolean;
  trends: [name: string, title: string][];
}

/** `named` once the reader has given the name that the reading is under. */
export type About = Reading & Start & { named: boolean };

export interface Queue {
  about: About;
  findings: Map<number, Finding>;
  /** The whole findings in order, and the parts of each. */
  wholes: Finding[];
  parts: Map<Finding, Finding[]>;
  /** `wholes`, with the parts of the `opened` one after it. */
  list: Finding[];
  opened: Finding | null;
  current: Finding | null;
  threshold: number;
  order: Order;
  learning: boolean;
}

export interface VoltageMap { points: [x: number, y: number, value: number][]; grid: string | null; limit: number; unit: string }

export interface CloseUp {
  start: number;
  stop: number;
  onset: number;
  unit: string;
  rows: { label: string; peak: boolean; values: string; chain: number }[];
  lx: (Omit<MapLane, "data"> & { data: string }) | null;
  map: VoltageMap | null;
  measurements: [name: string, text: string][];
}

export interface Card { channel: string; unit: string; start: number; stop: number; members: string[]; mean: string }

export type Difference = [onset: number, channel: string, what: "missed" | "false"];
export interface Figures { hits: number; misses: number; false: number; sensitivity: number | null; precision: number | null; agreement: number | null; differences: Difference[] }
export interface Compared {
  labels: [name: string, count: number, chosen: boolean][];
  tolerance: number;
  marks: number;
  detector: Figures;
  accepted: Figures;
  verdicts: { both: number; same: number; kappa: number | null } | null;
}

declare global {
  interface SpikeLensNamespace {
    review: { mount(start: Start): void; queue: { state: Queue } };
  }
}
