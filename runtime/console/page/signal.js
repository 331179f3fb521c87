/* The Signal view. */
import { Sheet, byId, field, fixed, make, percent, setNote, setText, unitSign } from "./dom.js";
import { faultOf, showFaults } from "./faults.js";
import { on } from "./link.js";
import { drawMotion } from "./motion.js";
import { drawScalp } from "./scalp.js";
import { History, drawTraces, historyOf, signalRows } from "./traces.js";

/** @typedef {import("./types.js").Features} Features */
/** @typedef {import("./types.js").Channel & {column: number}} Row */
/** @typedef {{name: string, format: (value: number) => string,
 *             read: (row: Row, feature: (family: string, index: number) => number) => number | undefined}} Measure */

const BANDS = ["Delta 1–4", "Theta 4–8", "Alpha 8–12", "Beta 12–30", "Gamma 30–45"];
const WAVELETS = ["A4", "D4", "D3", "D2", "D1"];
const SLOW_MILLISECONDS = 250;

/** @param {string} name @param {Measure["format"]} format @param {Measure["read"]} read @returns {Measure} */
const measure = (name, format, read) => ({ name, format, read });
/** @param {number} digits @param {string} [unit] */
const decimals = (digits, unit) => (/** @type {number} */ value) => fixed(value, digits, unit);

const measures = [
  measure("Contact", percent, row => row.contact),
  measure("Impedance", decimals(0, " kΩ"), row => row.kilohms),
  measure("RMS", decimals(1), row => row.rms),
  ...BANDS.map((name, b) => measure(`${name} Hz`, decimals(1, " dB"), (_, get) => 10 * Math.log10(get("bands", b)))),
  ...BANDS.map((name, b) => measure(`${name.split(" ")[0]} share`, percent,
                 (_, get) => get("bands", b) / BANDS.reduce((sum, _name, each) => sum + get("bands", each), 0))),
  ...["activity", "mobility", "complexity"].map(
    (name, i) => measure(`Hjorth ${name}`, decimals(i && 2), (_, get) => get("hjorth", i))),
  measure("Spectral entropy", decimals(2), (_, get) => get("entropy", 0)),
  measure("Higuchi dimension", decimals(2), (_, get) => get("higuchi", 0)),
  ...WAVELETS.map((name, i) => measure(`Wavelet ${name}`, percent, (_, get) => get("wavelet", i))),
];

/** @param {number[] | undefined} spectrum [hertz - 1][channel] @param {Row[]} rows @param {number} width */
function drawSpectrum(spectrum, rows, width) {
  const sheet = new Sheet("spectrum");
  if (!spectrum) return sheet.text("It needs two seconds of signal.", sheet.width / 2, sheet.height / 2);
  const count = spectrum.length / width, bins = [...Array(count).keys()];
  const curves = rows.map(row => bins.map(bin => spectrum[bin * width + row.column]));
  const mean =
    bins.map(bin => 10 * Math.log10(curves.reduce((sum, curve) => sum + 10 ** (curve[bin] / 10), 0) / rows.length));
  const top = 20 * Math.ceil(Math.max(...mean) / 20), span = 60, bottom = sheet.height - 20;
  const x = (/** @type {number} */ hertz) => 30 + ((sheet.width - 34) * hertz) / count;
  const y = (/** @type {number} */ level) => 6 + (bottom - 6) * Math.max(0, Math.min((top - level) / span, 1));
  for (let level = top; level >= top - span; level -= 20) {
    sheet.line([[x(0), y(level)], [x(count), y(level)]], "rule");
    sheet.text(`${level}`.replace("-", "−"), 24, y(level), "right");
  }
  for (let hertz = 10; hertz <= count - 2; hertz += 10) sheet.text(`${hertz} Hz`, x(hertz), bottom + 13);
  for (const curve of [...curves, mean])
    sheet.line(
      curve.map((level, bin) => [x(bin + 1), y(level)]), curve === mean ? "accent" : "faint", curve === mean ? 2 : 0.7);
}

/** @param {Row} row */
function stateCell(row) {
  const fault = faultOf(row);
  if (!row.used) return make("td", { className: "quiet" }, fault ? `not used, ${fault}` : "not used");
  if (fault) return make("td", { className: "fault", title: row.advice ?? "" }, `▲ ${fault}`);
  return make("td", {}, row.rms ? "fine" : "–");
}

/** Measures that no channel has are left out.
 * @param {Row[]} rows @param {number[][]} values [measure][row] */
function fillTable(rows, values) {
  const known = [...measures.keys()].filter(m => values[m].some(Number.isFinite));
  const titles = ["Channel", "State", ...known.map(m => measures[m].name)];
  byId("channels").replaceChildren(
    make("thead", {}, make("tr", {}, ...titles.map(title => make("th", { scope: "col" }, title.replace(" ", "\n"))))),
    make("tbody", {}, ...rows.map((row, r) => make("tr", {},
      make("th", { scope: "row" }, row.name),
      stateCell(row),
      ...known.map(m => make("td", {}, measures[m].format(values[m][r])))))));
}

/** @param {import("./types.js").Setup} setup @returns {import("./types.js").View} */
export function signalView({ model }) {
  /** @type {Features[]} */
  const features = [];
  const modelled = new History(), modelRows = (model?.channels ?? []).map((name, column) => ({ name, column }));
  let slowDrawn = 0;
  on("features", line => (features[line.stream] = line));
  on("frames", ({ rows }) => {
    for (let i = 0; i < rows.length; i += modelRows.length + 1)
      modelled.add(rows[i], rows.slice(i + 1, i + 1 + modelRows.length));
  });
  if (model?.stage) byId("version").append(new Option(`The model's, after ${model.stage}`, "model"));
  byId("measure").append(...measures.map(({ name }, m) => new Option(name, `${m}`, false, name.startsWith("Alpha 8"))));

  /** @param {Features} latest @param {Row[]} rows @param {number} width */
  function drawFeatures(latest, rows, width) {
    const values = measures.map(({ read }) =>
      rows.map(row => read(row, (family, index) => latest[family]?.[index * width + row.column] ?? NaN) ?? NaN));
    const chosen = Number(field("measure").value);
    drawSpectrum(latest.spectrum, rows, width);
    drawScalp("scalp", rows.map((row, r) => ({ ...row, value: values[chosen][r] })), measures[chosen].format);
    fillTable(rows, values);
  }

  return {
    draw(status) {
      const { streams, bridged, gaps } = status;
      setNote("losses", bridged || gaps ? `Lost samples filled in: ${bridged}. Gaps too long to fill: ${gaps}.` : "");
      showFaults("signal-faults", status);
      for (let i = byId("stream").childElementCount; i < streams.length; i++)
        byId("stream").append(new Option(`${streams[i].name}, ${Math.round(streams[i].rate)} Hz`, `${i}`));
      byId("stream-choice").hidden = streams.length < 2;
      const index = Number(field("stream").value), stream = streams[index], version = field("version").value;
      if (!stream) return setText("traces-note", "Waiting for a device");
      const rows = signalRows(stream), own = version === "model";
      const scale = drawTraces(
        "traces", own ? modelled : historyOf(index)[version], own ? modelRows : rows, Number(field("scale").value));
      setText("traces-note", `${scale} ${own ? "" : unitSign(rows[0].unit)} between rows`);
      drawMotion(streams);
      if (performance.now() - slowDrawn < SLOW_MILLISECONDS) return;
      slowDrawn = performance.now();
      drawFeatures(features[index] ?? {}, rows, stream.channels.length);
    },
  };
}
