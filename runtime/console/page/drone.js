/* The Drone view. */
import { explain } from "./decoder.js";
import { Sheet, all, byId, capital, field, fixed, percent, sentence, setFacts, setNote, setText, warn } from "./dom.js";
import { command, on } from "./link.js";
import { Video } from "./video.js";

const REPEAT_MILLISECONDS = 200, TRACK_POINTS = 3000;

/** @param {string} verb @param {string} [text] */
export const send = (verb, text) => command(verb, { text }).catch(error => warn(error.message));

/** An override lasts only a moment, so it is repeated for as long as its button or key is down. */
class Override {
  /** @type {HTMLElement | null} */ button = null;
  timer = 0;

  /** @param {HTMLElement} button */
  press(button) {
    if (button === this.button) return;
    this.release();
    this.button = button;
    button.classList.add("held");
    const repeat = () => send("override", button.dataset.move);
    repeat();
    this.timer = setInterval(repeat, REPEAT_MILLISECONDS);
  }

  release() {
    clearInterval(this.timer);
    this.button?.classList.remove("held");
    this.button = null;
  }
}

/** @param {import("./types.js").Setup} setup @returns {import("./types.js").View} */
export function droneView({ model }) {
  const video = new Video(), override = new Override();
  /** @type {number[][]} right, forward, up and heading */
  const track = [];
  let armed = false;
  on("position", ({ values }) => track.push(values) > TRACK_POINTS && track.shift());
  on("status", ({ drone }) => {
    armed = !!drone && drone.phase !== "disarmed";
    byId("land-now").hidden = !armed;
  });
  for (const button of all("[data-do]")) button.onclick = () => send(button.dataset.do ?? "");
  for (const button of all("[data-move]")) {
    button.onpointerdown = () => field("controls").disabled || override.press(button);
    button.onkeydown = event => void (event.key === "Enter" && override.press(button));
  }
  for (const ending of ["pointerup", "pointercancel", "keyup", "blur"])
    addEventListener(ending, () => override.release());
  /* Space means hover, as in the terminal, and must not also press the button that has the focus. */
  byId("controls").onkeyup = event => void (event.key === " " && event.preventDefault());
  byId("land-now").onclick = () => send("land");
  /* Landing and the emergency stop work from every view, and over cues. */
  addEventListener("keydown", event => {
    const verb = { l: "land", "!": "emergency" }[event.key.toLowerCase()];
    if ((armed || !byId("drone").hidden) && verb && !event.ctrlKey && !event.metaKey && !event.altKey) send(verb);
  });

  return {
    key(event) {
      const button = all("[data-key]").find(each => each.dataset.key === event.key.toLowerCase());
      if (!button || field("controls").disabled) return;
      event.preventDefault();
      if (button.dataset.move) override.press(button);
      else if (!event.repeat) button.click();
    },

    draw(status) {
      const { drone } = status, [verdict, advice] = explain(status, model);
      const flying = model || status.overridden ? `${verdict}. ${advice}`
        : status.faulty ? sentence(status.why)
                        : "There is no model, so only your keys steer.";
      const idle = { disarmed: "Arm it, then take off.", armed: "It is ready to take off." }[drone?.phase ?? ""] ?? "";
      field("controls").disabled = !drone;
      byId("emergency").hidden = !drone;
      byId("question").hidden = !drone?.question;
      setText("doubt", drone?.question ?? "");
      setNote("drone-warning", drone?.warning ? sentence(drone.warning) : "");
      setText("phase", drone ? capital(drone.phase) : "No drone");
      setText("drone-why", !drone ? "To fly one, add --sink tello:ADDRESS to the command line."
        : drone.phase === "flying" ? flying : drone.cause ? sentence(drone.cause) : idle);
      setFacts("drone-facts", [
        ["Battery", percent(drone?.battery)],
        ["Height", fixed(drone?.height, 1, " m")],
        ["From take-off", `${fixed(drone?.distance, 1)} of ${drone?.fence ?? "–"} m`],
        ["Temperature", fixed(drone?.temperature, 0, " °C")],
        ["Right, forward, up, turn", drone?.velocity.map(speed => Math.round(100 * speed)).join(", ") ?? "–"],
      ]);
      const sheet = new Sheet("track"), [x, y] = sheet.track(track, 1, " m"),
            heading = ((track.at(-1)?.[3] ?? 0) * Math.PI) / 180;
      sheet.line([[x, y], [x + 14 * Math.sin(heading), y - 14 * Math.cos(heading)]], "ink", 2);
      sheet.text("From above", 0, sheet.height - 8, "left");
      video.update(() => !!drone && !byId("drone").hidden && !document.hidden);
    },
  };
}
