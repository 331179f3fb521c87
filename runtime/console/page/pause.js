/* The pause, which works in every view and over cues. Resuming has its own key and button, so that a double press
 * never undoes a pause. */
import { byId, field } from "./dom.js";
import { send } from "./drone.js";
import { on } from "./link.js";

export function offerPause() {
  byId("pause").onclick = () => send("pause");
  byId("resume").onclick = () => send("resume");
  addEventListener("keydown", event => {
    if (event.ctrlKey || event.metaKey || event.altKey || event.repeat) return;
    const key = event.key.toLowerCase(), typing = document.querySelector("input[type=number]:focus, select:focus");
    if (key === "p") send("pause");
    else if (key === "r" && !typing) send("resume");
  });
  on("status", ({ paused }) => {
    field("pause").disabled = paused;
    byId("paused").hidden = byId("stage-paused").hidden = !paused;
  });
}
