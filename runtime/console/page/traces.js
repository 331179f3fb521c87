/* The latest samples of each stream, and their picture. */
import { Sheet, median, roundUp } from "./dom.js";
import { on } from "./link.js";

/** @typedef {import("./types.js").Stream} Stream */
/** @typedef {{name: string, column: number, bad?: boolean, used?: boolean}} Row */

export const SECONDS = 6;

export class History {
  /** @type {number[]} */ times = [];
  /** @type {number[][]} [sample][channel] */ samples = [];
  fitted = 0;

  /** @param {number} time @param {number[]} sample */
  add(time, sample) {
    this.times.push(time);
    this.samples.push(sample);
    if (time - this.times[0] < SECONDS + 0.5) return;
    const old = this.times.findIndex(each => each > time - SECONDS);
    this.times.splice(0, old);
    this.samples.splice(0, old);
  }

  /** A round scale, which stays as it is until it is well off, so that the traces do not jump.
   * @param {number} needed */
  fit(needed) {
    if (needed > 1.3 * this.fitted || needed < 0.3 * this.fitted) this.fitted = roundUp(needed);
    return this.fitted;
  }

  /** @param {number} column */
  meanAndSpread(column) {
    let sum = 0, squares = 0;
    for (const sample of this.samples) sum += sample[column];
    const mean = sum / this.samples.length;
    for (const sample of this.samples) squares += (sample[column] - mean) ** 2;
    return [mean, Math.sqrt(squares / this.samples.length)];
  }
}

/** @type {Record<string, History>[]} "raw" and "clean", by stream */
const histories = [];

/** @param {number} stream */
export const historyOf = stream => (histories[stream] ??= { raw: new History(), clean: new History() });

on("samples", ({ stream, times, raw, clean }) => {
  const width = raw.length / times.length, history = historyOf(stream);
  times.forEach((time, i) => {
    history.raw.add(time, raw.slice(i * width, (i + 1) * width));
    history.clean.add(time, clean.slice(i * width, (i + 1) * width));
  });
});

/** The channels that measure the body, or all if none does.
 * @param {Stream} stream */
export function signalRows(stream) {
  const rows = stream.channels.map((channel, column) => ({ ...channel, column }));
  const signals = rows.filter(row => ["signal", "eeg", "emg", "eog", "ecg"].includes(row.kind));
  return signals.length ? signals : rows;
}

/** Draws each row around its own mean, and returns the distance between rows in the signal's unit.
 * @param {string} id @param {History} history @param {Row[]} rows @param {number} scale that distance; 0 to fit */
export function drawTraces(id, history, rows, scale) {
  const sheet = new Sheet(id), { pen } = sheet, { times, samples } = history;
  const left = 64, width = sheet.width - left - 12, bottom = sheet.height - 18, pitch = bottom / rows.length;
  const levels = rows.map(row => history.meanAndSpread(row.column));
  scale ||= history.fit(5 * median(levels.map(([, spread]) => spread)) || 1);
  for (let second = 0; second <= SECONDS; second++) {
    const x = left + width * (1 - second / SECONDS);
    sheet.line([[x, 0], [x, bottom]], "rule");
    sheet.text(second ? `−${second} s` : "now", x, bottom + 11);
  }
  const newest = times.at(-1) ?? 0, gap = 1.5 * median(times.slice(1, 12).map((time, i) => time - times[i]));
  rows.forEach((row, r) => {
    const middle = (r + 0.5) * pitch, unused = row.used === false, bad = row.bad && !unused;
    const name = unused ? `(${row.name})` : bad ? `▲ ${row.name}` : row.name;
    if (r % Math.ceil(11 / pitch) === 0)
      sheet.text(name, left - 8, middle, "right", unused ? "quiet" : bad ? "danger" : "ink");
    const reach = row.bad ? 0.45 : 1.5; // a faulty trace must not hide its neighbours
    pen.beginPath();
    times.forEach((time, i) => {
      const x = left + width * (1 - (newest - time) / SECONDS), swing = (samples[i][row.column] - levels[r][0]) / scale;
      const y = middle - pitch * Math.max(-reach, Math.min(swing, reach));
      if (x < left) return;
      if (time - times[i - 1] > gap) pen.moveTo(x, y);
      else pen.lineTo(x, y);
    });
    sheet.stroke(unused ? "faint" : bad ? "danger" : r % 2 ? "quiet" : "accent");
  });
  return scale;
}
