/* What the server sends: see setup.c, status.c and monitor.c. A number that is not known is left out. */

/**
 * @typedef {{seconds: number | [number, number], show: string, text: string, beep: boolean, label: string}} StepRule
 * @typedef {{for?: string | string[], repeat: number, trials: number, intro: StepRule[], steps: StepRule[]}} Block
 * @typedef {{title: string, instructions: string[], seed: number, runs: number, blocks: Block[]}} Protocol
 * @typedef {{label: string, text: string, frequency: number, phase: number}} Key
 * @typedef {{file: string, type: string}} Medium
 * @typedef {{classes: string[], cued: boolean, control: boolean, seconds: number, pause?: number,
 *            card: Record<string, string>, stage?: string, channels?: string[]}} Model
 * @typedef {{protocols: Protocol[], keys: Key[], media: Medium[], model?: Model}} Setup
 */

/**
 * @typedef {{name: string, unit: string, kind: string, used: boolean, bad: boolean, fault?: string, advice?: string,
 *            site?: number[], rms?: number, contact?: number, kilohms?: number}} Channel
 * @typedef {{name: string, rate: number, used: boolean, age?: number, lost: number, blinks?: string,
 *            channels: Channel[]}} Stream
 * @typedef {{phase: string, cause: string, velocity: number[], battery?: number, height?: number,
 *            temperature?: number, distance?: number, fence?: number, warning: string, question: string}} Drone
 * @typedef {{time?: number, label: number, held: boolean, faulty: boolean, overridden: boolean, recorded: boolean,
 *            paused: boolean, why: string, action: string, decisions: number, probabilities: number[], gateScore?: number,
 *            gateThreshold?: number, latency?: number, latency99?: number, drone?: Drone, streams: Stream[],
 *            bridged: number, gaps: number, drift: string,
 *            sources: {name: string, connected: boolean, battery?: number}[]}} Status
 */

/**
 * The lines of the feed, by their type. Samples are [sample][channel], features [feature][channel], and the rows of
 * frames a time and then the channels.
 * @typedef {Record<string, number[] | undefined>} Features
 * @typedef {{reason: string, channels?: Record<string, string>}} Withheld the line that `bci predict` prints
 * @typedef {{status: Status, samples: {stream: number, times: number[], raw: number[], clean: number[]},
 *            features: {stream: number} & Features, frames: {rows: number[]}, notice: {text: string}, blink: {},
 *            decision: {time: number, label: number, latency: number, withheld?: Withheld},
 *            position: {values: number[]}}} Lines
 */

/** @typedef {{draw: (status: Status) => void, key?: (event: KeyboardEvent) => void}} View */

export {};
