/* The Decoder view. */
import { all, byId, capital, fixed, make, median, percent, sentence, setFacts, setText, spaced } from "./dom.js";
import { faultyRows, showFaults } from "./faults.js";
import { pictures, shapeOf } from "./figures.js";
import { on } from "./link.js";
import { drawTraces, historyOf, signalRows } from "./traces.js";

/** @typedef {import("./types.js").Status} Status */
/** @typedef {import("./types.js").Model} Model */

/** What is happening, and why.
 * @param {Status} status @param {Model | undefined} model */
export function explain(status, model) {
  if (status.overridden) return [`Overridden: ${spaced(status.action)}`, "The pilot's key counts, not the decoder."];
  if (!model)
    return ["No model is loaded", "To decode, give one before the options: bci-runtime MODEL.bci --source ..."];
  if (status.held) {
    const names = status.faulty ? faultyRows(status).map(row => row.name) : [];
    const check = names.length ? ` Check ${names.join(", ")}.` : "";
    const more = !status.faulty && !status.paused && model.cued ? " This model decides only after a cue." : check;
    return ["Nothing is moving", sentence(status.why) + more];
  }
  const name = spaced(model.classes[status.label] ?? "");
  const needsNoAction = name === "hover" || pictures.has(model.classes[status.label]);
  const idle = needsNoAction ? "" : "This class moves nothing; --action CLASS=ACTION can change that.";
  if (status.action === "hover") return [`Decided: ${name}`, idle];
  const grounded = status.drone && status.drone.phase !== "flying"
    ? ` The drone is ${status.drone.phase}, so it does not follow.`
    : "";
  return [`Decided: ${name}`, `The action is ${spaced(status.action)}.${grounded}`];
}

/** The threshold is at the middle of the bar.
 * @param {Status} status */
function drawGate({ gateScore: score, gateThreshold: threshold }) {
  byId("gate-card").hidden = score === undefined || !threshold;
  if (score === undefined || !threshold) return;
  byId("gate").style.width = `${Math.max(0, Math.min(100, (50 * score) / threshold))}%`;
  byId("gate").classList.toggle("shut", score > threshold);
  const side = score > threshold ? "above" : "below";
  setText("gate-text", `Score ${score.toPrecision(3)}, ${side} the threshold of ${threshold.toPrecision(3)}`);
}

/** @param {import("./types.js").Setup} setup @returns {import("./types.js").View} */
export function decoderView({ model }) {
  const classes = model?.classes ?? [];
  const bars = classes.map(name => {
    const fill = make("div", {}), figure = make("span", {});
    const row = make("div", { className: "class" }, make("span", { title: name }, spaced(name)),
      make("div", { className: "track" }, fill), figure);
    return { row, fill, figure };
  });
  for (const card of all("#decoder > :not(.verdict)")) card.hidden = !model;
  const simulated = model?.card.data ? " It comes from simulated data." : "";
  setText("model-summary", `About this model. ${model?.card.verdict ?? ""}${simulated}`);
  setFacts("model-card", Object.entries(model?.card ?? {}).map(([heading, text]) => [capital(heading), text]));
  byId("bars").append(...bars.map(bar => bar.row));
  byId("bars").className = classes.length > 12 ? "many" : classes.length <= 5 ? "few" : "";
  /** @type {number[]} */
  let latencies = [];
  let shown = -1;
  on("decision", ({ latency }) => (latencies = [...latencies.slice(-99), latency]));

  /** @param {number} top */
  function showLikeliest(top) {
    const name = classes[top], picture = pictures.get(name);
    byId("likeliest-picture").replaceChildren(...(picture ? [picture.cloneNode()] : shapeOf(name)));
    setText("likeliest", capital(spaced(name)));
    shown = top;
  }

  return {
    draw(status) {
      const { probabilities, streams } = status, [verdict, advice] = explain(status, model);
      const top = status.decisions ? probabilities.indexOf(Math.max(...probabilities)) : -1;
      setText("verdict", verdict);
      setText("advice", advice + (model?.control ? " This model is a control: its answers are random." : ""));
      bars.forEach(({ row, fill, figure }, k) => {
        row.classList.toggle("top", k === top);
        fill.style.width = `${100 * probabilities[k]}%`;
        figure.textContent = percent(probabilities[k]);
      });
      if (top !== shown && top >= 0) showLikeliest(top);
      drawGate(status);
      byId("decoder").classList.toggle("withheld", status.faulty);
      showFaults("decoder-faults", status);
      /* The loop times the other sinks. If the console is the only one, its own wait stands in. */
      setFacts("decoder-facts", [
        ["Latency, median", fixed(1000 * (status.latency ?? median(latencies)), 2, " ms")],
        status.latency99 ? ["99th percentile", fixed(1000 * status.latency99, 2, " ms")]
                         : ["Recent worst", fixed(1000 * Math.max(...latencies), 2, " ms")],
        ["Decisions", `${status.decisions}`],
      ]);
      const used = streams.findIndex(stream => stream.used);
      if (used >= 0) drawTraces("small-traces", historyOf(used).clean, signalRows(streams[used]), 0);
    },
  };
}
