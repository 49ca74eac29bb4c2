// Sensitivities: the ladder that they stand on, and the rung that each row gets.
/** @import {Frame, Picture, Row, View} from "./types" */
export const PX_PER_MM = 96 / 25.4;
const MANTISSAS = [1, 1.5, 2, 3, 5, 7];
const DEFAULT_RUNG = 6;
/** Longer pages than this, in seconds, show envelopes, which need a sensitivity of their own. */
const LONGEST_READ = 120;

/** Units a millimetre at a rung; rung 0 is 1. @param {number} n */
export const rung = (n) => Number((MANTISSAS[((n % 6) + 6) % 6] * 10 ** Math.floor(n / 6)).toPrecision(2));

/** Brain channels of a type share a sensitivity, and so do ECG leads. @param {Row} row */
export const groupOf = (row) => (row.brain || row.type === "ecg" ? row.type : `${row.type}:${row.label}`);

/** The rung at which each group's usual activity fills its row. @param {Row[]} rows @param {number} rowHeight */
function fittingRungs(rows, rowHeight) {
  /** @type {Record<string, number>} */
  const rungs = {};
  for (const [group, members] of Map.groupBy(rows.filter((row) => row.spread > 0), groupOf)) {
    const spread = members.map((row) => row.spread).sort((a, b) => a - b)[members.length >> 1];
    const room = Math.min(3.2 + rowHeight / 9, 22) * (members[0].type === "ecg" ? 3 : members[0].brain ? 1 : 1.5);
    rungs[group] = Math.round(6 * Math.log10((room * spread * PX_PER_MM) / rowHeight));
  }
  return rungs;
}

/**
 * One viewer's sensitivities. While the EEG is being read they are the reader's, or else those
 * fitted to the first page, and only the reader changes them. Elsewhere they are fitted anew when
 * the height of the rows or the high-pass changes, or a difference comes or goes.
 */
export class Gains {
  /** @param {string} recording @param {boolean} forReading */
  constructor(recording, forReading) {
    this.memory = `fitted:${recording}`;
    this.forReading = this.isReading = forReading;
    /** @type {Record<string, number>} */
    this.first = SpikeLens.session.get(this.memory, {});
    /** @type {Record<string, number>} */
    this.fitted = {};
    this.fittedFor = "";
  }

  /** @param {Frame} frame @param {View} view @param {number} rowHeight @param {string} mode The scene's. */
  fit(frame, view, rowHeight, mode) {
    const isLong = frame.reduced && view.duration > LONGEST_READ, fitting = fittingRungs(frame.rows, rowHeight);
    const key = [view.highpass, isLong, mode === "difference", Math.round(Math.log2(rowHeight))].join();
    this.fitted = { ...fitting, ...(key === this.fittedFor ? this.fitted : {}) };
    this.fittedFor = key;
    this.isReading = this.forReading && !isLong;
    if (this.isReading && Object.keys(fitting).some((group) => !(group in this.first))) {
      this.first = { ...fitting, ...this.first };
      SpikeLens.session.set(this.memory, this.first);
    }
  }

  /** @param {Row} row @param {View} view */
  rungOf(row, view) {
    const group = groupOf(row);
    if (this.isReading || (row.type === "ecg" && group in view.rungs)) return view.rungs[group] ?? this.first[group] ?? DEFAULT_RUNG;
    return (this.fitted[group] ?? DEFAULT_RUNG) + (row.type === "ecg" ? 0 : view.gain);
  }

  /** The change of view that moves these rows by some rungs. @param {Row[]} rows @param {View} view @param {number} steps */
  moved(rows, view, steps) {
    if (!this.isReading && rows[0].type !== "ecg") return { gain: view.gain + steps };
    return { rungs: { ...view.rungs, ...Object.fromEntries(rows.map((row) => [groupOf(row), this.rungOf(row, view) + steps])) } };
  }

  /** The change of view that fits the next page afresh. */
  refitted() {
    Object.assign(this, { first: {}, fittedFor: "" });
    return { rungs: {}, gain: 0 };
  }
}

/** Whether the polarity switch applies to a row. @param {Row} row */
export const hasPolarity = (row) => row.unit === "µV" && (row.brain || row.type === "eog");

/** @param {Row} row @param {Pick<Picture, "sensitivity" | "view">} picture */
export const pixelsPerUnit = (row, { sensitivity, view }) =>
  ((view.negativeUp && hasPolarity(row) ? -1 : 1) * PX_PER_MM) / sensitivity(row);
