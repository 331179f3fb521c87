/* Puts what the guard found into words. */
import { byId, make, sentence } from "./dom.js";
import { signalRows } from "./traces.js";

/** @typedef {import("./types.js").Status} Status */
/** @typedef {import("./types.js").Channel} Channel */

const MOST_NAMED = 6;
const LOOSE_ADVICE = "the device reports bad contact; wet the electrode and press it on";
const REASONS = new Map(Object.entries({
  unsure: "the model was not sure enough",
  waiting: "the model wanted more agreement, or more time",
  distracted: "you seemed distracted",
  no_signal: "there was no signal to judge",
  bad_signal: "the signal was bad",
  unfamiliar: "the signal was unlike that in training",
  paused: "the decoder is paused",
}));

/** One word, or "" if nothing is wrong.
 * @param {Channel} channel */
export const faultOf = ({ fault, contact }) => fault ?? ((contact ?? 1) < 0.25 ? "loose" : "");

/** As "C3, C4 are dead", once for each fault.
 * @param {Channel[] | {name: string, fault: string, advice?: string}[]} channels those with a fault */
function grouped(channels) {
  const named = channels.map(({ name, fault = "loose", advice = LOOSE_ADVICE }) => ({ name, fault, advice }));
  return [...new Set(named.map(each => each.fault))].map(fault => {
    const group = named.filter(each => each.fault === fault), names = group.map(each => each.name);
    const who = names.length > MOST_NAMED ? `${names.length} channels` : names.join(", ");
    return { what: `${who} ${names.length > 1 ? "are" : "is"} ${fault}`, advice: group[0].advice };
  });
}

/** The channels in use that have a fault.
 * @param {Status} status */
export const faultyRows = ({ streams }) => streams.flatMap(signalRows).filter(row => row.used && faultOf(row));

/** @param {import("./types.js").Withheld} withheld */
export function whyWithheld({ reason, channels = {} }) {
  const faults = grouped(Object.entries(channels).map(([name, fault]) => ({ name, fault })));
  return (REASONS.get(reason) ?? reason) + (faults.length ? ` (${faults.map(each => each.what).join("; ")})` : "");
}

/** A line of advice for each fault, and for drift.
 * @param {string} id @param {Status} status */
export function showFaults(id, status) {
  const lines = grouped(faultyRows(status));
  if (status.drift) lines.push({ what: "Drift", advice: status.drift });
  const paragraphs = lines.map(({ what, advice }) => make("p", {}, make("strong", {}, `${what}. `), sentence(advice)));
  if (byId(id).textContent !== paragraphs.map(each => each.textContent).join(""))
    byId(id).replaceChildren(...paragraphs);
  byId(id).hidden = lines.length === 0;
}
