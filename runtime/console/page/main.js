/* Puts the views together, and keeps the header up to date. */
import { decoderView } from "./decoder.js";
import { all, byId, capital, percent, sentence, setNote, setText, warn } from "./dom.js";
import { droneView } from "./drone.js";
import { loadPictures } from "./figures.js";
import { compareClocks, followLines, loadSetup, on, sleep } from "./link.js";
import { offerPause } from "./pause.js";
import { recordView } from "./record.js";
import { signalView } from "./signal.js";
import { spellerView } from "./speller.js";

/** @typedef {import("./types.js").Status} Status */

/** @param {string} text @param {boolean} bad */
function setState(text, bad) {
  setText("state", text);
  byId("state").classList.toggle("warn", bad);
}

/** @param {Status} status */
function showHeader({ sources, streams, recorded, faulty, paused, why, time, drift }) {
  const lost = streams.reduce((sum, stream) => sum + stream.lost, 0),
        absent = sources.find(source => !source.connected);
  const clock = new Date(1000 * (time ?? 0)).toISOString().slice((time ?? 0) < 3600 ? 14 : 11, 19);
  setText("summary", [
    ...sources.map(({ name, battery }) => (battery === undefined ? name : `${name}, battery ${percent(battery)}`)),
    streams.length === 1 ? `${Number(streams[0].rate.toFixed(1))} Hz` : "",
    lost ? `${lost} ${lost > 1 ? "samples" : "sample"} lost` : "",
    recorded ? `recording ${clock}` : clock,
  ].filter(Boolean).join(" · "));
  const trouble = absent ? `Waiting for ${absent.name}` : faulty ? capital(why) : paused ? "Paused" : "";
  setState(trouble || (drift ? "Drifted: calibrate" : "Live"), !!(trouble || drift));
}

/** @param {Record<string, import("./types.js").View>} views */
function showViews(views) {
  let current = "signal", asked = false;
  /** @type {Status | undefined} */
  let latest;
  /* Nothing is drawn behind a stage, whose frames matter more. */
  function redraw() {
    if (asked || byId("stage").hasAttribute("open")) return;
    asked = true;
    requestAnimationFrame(() => {
      asked = false;
      if (!latest) return;
      showHeader(latest);
      views[current].draw(latest);
    });
  }
  /** @param {string} name */
  function select(name) {
    current = name;
    for (const button of all("nav button")) {
      button.setAttribute("aria-current", `${button.dataset.view === name}`);
      byId(button.dataset.view ?? "").hidden = button.dataset.view !== name;
    }
    redraw();
  }
  for (const button of all("nav button")) button.onclick = () => select(button.dataset.view ?? "");
  addEventListener("keydown", event => {
    const busy = document.querySelector("dialog[open], input[type=number]:focus, select:focus");
    if (busy || event.ctrlKey || event.metaKey || event.altKey) return;
    const name = Object.keys(views)[Number(event.key) - 1];
    if (name) select(name);
    else views[current].key?.(event);
  });
  on("status", status => {
    latest = status;
    redraw();
  });
  on("samples", () => ["signal", "decoder"].includes(current) && redraw());
  select(current);
}

/** Quickly at first, so that a protocol can start at once. */
async function keepClock() {
  for (let round = 0; ; round++) {
    await compareClocks().catch(() => "the feed reports it");
    await sleep(round < 20 ? 0.05 : 0.5);
  }
}

/** @param {unknown} error */
function showLost(error) {
  setState("Not connected", true);
  setNote("alert", sentence(error instanceof Error ? error.message : `${error}`).replace("Bci-", "bci-"));
}

async function start() {
  const setup = await loadSetup();
  loadPictures(setup.media);
  showViews({
    signal: signalView(setup),
    decoder: decoderView(setup),
    drone: droneView(setup),
    record: recordView(setup),
    speller: spellerView(setup)
  });
  offerPause();
  on("notice", ({ text }) => warn(text));
  keepClock();
  for (;;) {
    await followLines().catch(showLost);
    await sleep(0.5);
    await compareClocks().then(() => setNote("alert", ""), () => "it is still lost");
  }
}

/* A new token in the address is another run of the program. */
addEventListener("hashchange", () => location.reload());
start().catch(showLost);
