/* The Speller view. */
import { byId, field, make, setNote, setText, warn } from "./dom.js";
import { whyWithheld } from "./faults.js";
import { drawKeyboard, frameWarning, suggestionOf } from "./keyboard.js";
import { command, loopTime, on } from "./link.js";
import { flickers, play } from "./record.js";
import { consentToFlicker, openStage, setScene } from "./stage.js";

/** @typedef {import("./types.js").Key} Key */
/** @typedef {import("./types.js").Setup} Setup */

const SIGNS = new Map(Object.entries({ space: " ", comma: ",", period: ".", question: "?" }));
const CONTEXT = 47; // characters that the word model goes by

/** The frame shows what was typed, and a suggestion key has another word by then.
 * @param {Key | undefined} key */
const frameOf = key => (key && suggestionOf(key) < 0 ? key.label : undefined);

class Typing {
  text = "";
  excuse = ""; // why the last selection typed nothing
  /** @type {string[]} */ words = [];
  /** @type {string[]} */ earlier = []; // the text before each key that stands
  shifted = false;

  get context() {
    return [...this.text].slice(-CONTEXT).join("");
  }

  /** @param {string} text */
  async set(text) {
    this.text = text;
    this.words = [];
    setText("typed", text);
    setText("stage-typed", text);
    const words = await command("suggest", { text: this.context }).catch(() => []);
    if (text !== this.text) return;
    this.words = words;
    byId("suggestions")
      .replaceChildren(...this.words.map(word => make("button", { onclick: () => this.complete(word) }, word)));
  }

  /** @param {string} text */
  advance(text) {
    this.earlier.push(this.text);
    this.set(text);
  }

  /** @param {string | undefined} word */
  complete(word) {
    if (word) this.advance(`${this.text.replace(/[\p{L}']*$/u, "")}${word} `);
  }

  /** Takes back the last key, so that a wrong suggestion costs no more than a wrong letter. */
  erase() {
    this.set(this.earlier.pop() ?? "");
  }

  /** @param {string} why */
  miss(why) {
    this.excuse = `Nothing was typed: ${why}.`;
  }

  /** @param {Key} key */
  press(key) {
    this.excuse = "";
    const name = key.text.toLowerCase(), shifted = this.shifted;
    this.shifted = name === "shift" && !shifted;
    if (suggestionOf(key) >= 0) this.complete(this.words[suggestionOf(key)]);
    else if (name === "backspace") this.erase();
    else if (name !== "shift") this.advance(this.text + (SIGNS.get(name) ?? (shifted ? name.toUpperCase() : name)));
  }
}

/** Flicker and rest by turns. A cued model answers each flicker; of a sliding one, its last word on it counts. */
class Selections {
  onset = NaN; // of the flicker, or NaN at rest
  due = NaN;
  paused = false;
  warning = "";
  why = ""; // there is no key for this flicker so far
  /** @type {Key | undefined} */ leading;
  /** @type {Key | undefined} */ chosen;

  /** @param {Key[]} keys @param {Typing} typing @param {boolean} cued */
  constructor(keys, typing, cued) {
    this.cued = cued;
    this.keys = keys;
    this.typing = typing;
    this.flicker = Math.max(0.2, Number(field("flicker-seconds").value) || 5);
    this.rest = Math.max(0.2, Number(field("rest-seconds").value) || 2);
  }

  /** @param {Key} key */
  choose(key) {
    this.typing.press((this.chosen = key));
    this.leading = undefined;
    this.why = "";
    this.onset = this.due = NaN;
  }

  /** @param {number} shown */
  frame(shown) {
    if (this.paused || Number.isNaN(this.due)) {
      this.due = shown + 1000 * this.rest;
      this.warning = frameWarning(this.keys);
      setText("progress", this.paused ? "Paused. Space goes on. Esc ends." : "Look at a key. Space pauses. Esc ends.");
    } else if (shown >= this.due && Number.isNaN(this.onset)) {
      if (this.why) this.typing.miss(this.why);
      [this.onset, this.due, this.chosen] = [shown, shown + 1000 * this.flicker, undefined];
      this.why = "no decision came; samples may have been lost";
      /* With the text, the model's prior follows whatever else has changed it: a blink, a click, a key turned down. */
      command("mark", { text: `selection[${this.typing.context}]`, time: loopTime(shown), duration: this.flicker })
        .catch(() => this.interrupt());
    } else if (shown >= this.due) {
      if (this.leading) this.choose(this.leading);
      else if (!this.cued) this.typing.miss(this.why);
      this.onset = this.due = NaN;
    }
    setText("stage-warning", `${this.typing.excuse} ${this.warning}`.trim());
    const seconds = Number.isNaN(this.onset) ? undefined : (shown - this.onset) / 1000;
    drawKeyboard("stage-canvas", this.keys, { seconds, framed: frameOf(this.chosen), words: this.typing.words });
  }

  interrupt() {
    [this.paused, this.onset, this.leading, this.why] = [true, NaN, undefined, ""];
  }

  /** @param {string} key */
  key(key) {
    if (key === "backspace") this.typing.erase();
    if (key === " " && this.paused) [this.paused, this.due] = [false, NaN];
    else if (key === " ") this.interrupt();
  }
}

/** The speller's own protocol, with the lengths that are set here.
 * @param {Setup} setup */
function calibration({ protocols }) {
  const protocol = /** @type {import("./types.js").Protocol} */ (structuredClone(protocols.find(flickers)));
  for (const step of protocol.blocks.flatMap(block => block.steps))
    if (step.show === "flicker" || step.show === "keyboard")
      step.seconds = Math.max(0.2, Number(field(step.show === "flicker" ? "flicker-seconds" : "rest-seconds").value));
  return protocol;
}

/** @param {Setup} setup @returns {import("./types.js").View} */
export function spellerView(setup) {
  const { keys, model } = setup, typing = new Typing();
  const keyOfClass =
    (model?.classes ?? []).map(name => keys.find(key => key.label.toLowerCase() === name.toLowerCase()));
  const stranger = model?.classes.find((_, k) => !keyOfClass[k]), fits = keyOfClass.filter(Boolean).length >= 2;
  const unfit = model
    ? `The model's class "${stranger}" is no key. Give the key table that it was trained with: --keyboard FILE.csv.`
    : "To spell, calibrate, train on that recording, and start bci-runtime with the model.";
  /** @type {Selections | null} */
  let running = null;
  /** @type {Key | undefined} */
  let played;
  let outcome = "", fault = "";
  const inUse = () => !byId("speller").hidden && !running?.paused;
  if (fits && model?.cued) field("flicker-seconds").value = `${Math.ceil(10 * model.seconds) / 10}`;
  if (fits && model?.pause) field("rest-seconds").value = `${model.pause}`;
  field("spell").disabled = !fits;
  typing.set("");

  on("status", status => {
    fault = status.faulty ? status.why : "";
    if (status.paused) running?.interrupt();
  });
  on("blink", () => running && inUse() && typing.erase());
  on("decision", ({ label, time, withheld }) => {
    const key = fault ? undefined : keyOfClass[label];
    const why = withheld ? whyWithheld(withheld) : fault || "the model chose no key";
    if (!inUse()) return;
    if (!model?.cued && running && time > loopTime(running.onset)) [running.leading, running.why] = [key, why];
    /* Off the stage, the cues are those of a photodiode, or of a recording that is played back. */
    else if (model?.cued && key) running ? running.choose(key) : typing.press((played = key));
    else if (model?.cued) {
      typing.miss(why);
      if (running) running.why = "";
    }
  });
  byId("erase").onclick = () => typing.erase();
  byId("copy").onclick = () =>
    navigator.clipboard.writeText(typing.text).catch(() => warn("the browser would not copy it"));
  byId("calibrate").onclick = () =>
    play(calibration(setup), Date.now() >>> 0, setup, summary => (outcome = `${summary} ${frameWarning(keys)}`));
  byId("spell").onclick = async () => {
    if (!(await consentToFlicker())) return;
    const selections = (running = new Selections(keys, typing, !!model?.cued));
    setScene({ canvas: true });
    byId("stage-typed").hidden = false;
    openStage({
      frame: shown => selections.frame(shown),
      key: key => selections.key(key),
      interrupt: () => selections.interrupt(),
      end() {
        [running, outcome, byId("stage-typed").hidden] = [null, frameWarning(keys), true];
      },
    }, false);
  };

  return {
    key: event => void (event.key === "Backspace" && typing.erase()),

    draw({ streams, recorded }) {
      const eyes = streams.find(stream => stream.blinks)?.blinks;
      field("calibrate").disabled = !recorded;
      setNote("speller-warning", `${typing.excuse} ${outcome}`.trim() || (fits ? "" : unfit));
      setText("speller-note",
        (eyes ? `A double blink erases; it is read from ${eyes}.`
              : "A double blink would erase, but no channel is near the eyes (Fp or AF).") +
          (recorded ? "" : " Calibration needs --record FILE.xdf."));
      drawKeyboard("preview", keys, { framed: frameOf(played), words: typing.words });
    },
  };
}
