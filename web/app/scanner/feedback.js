// What a person sees, hears and feels after a scan. Each verdict differs in all three.

import { Changes } from "../lib/dom.js";

const FLASH_MILLISECONDS = 1800;
const BEEP_SECONDS = 0.08;
const VOLUME = 0.2;

/** @typedef {"good" | "unexpected" | "repeated" | "waiting" | "wrong"} Verdict */

/** @type {Record<Verdict, { hertz: number[], vibration: number[] }>} A pitch of 0 is a rest. */
const SIGNS = {
  good: { hertz: [1760], vibration: [40] },
  unexpected: { hertz: [880, 1320, 1760], vibration: [40, 60, 160] },
  repeated: { hertz: [880, 0, 880], vibration: [40, 60, 40] },
  waiting: { hertz: [1320, 990], vibration: [120] },
  wrong: { hertz: [220, 220, 220, 220, 220], vibration: [250, 80, 250] },
};

/** @typedef {{ verdict: Verdict, text: string } | null} Flash */

export const flash = { shown: /** @type {Flash} */ (null), changes: new Changes() };

/** @type {AudioContext | undefined} */
let audio;
let timer = 0;

/** @param {number[]} hertz */
function beep(hertz) {
  audio ??= new AudioContext();
  audio.resume();
  const [tone, volume] = [new OscillatorNode(audio, { type: "square" }), new GainNode(audio, { gain: VOLUME })];
  const start = audio.currentTime;
  for (const [index, pitch] of hertz.entries()) tone.frequency.setValueAtTime(pitch, start + index * BEEP_SECONDS);
  tone.connect(volume).connect(audio.destination);
  tone.start(start);
  tone.stop(start + hertz.length * BEEP_SECONDS);
}

/** @param {Flash} shown */
function show(shown) {
  flash.shown = shown;
  flash.changes.tell();
}

/**
 * @param {Verdict} verdict
 * @param {string} text
 */
export function signal(verdict, text) {
  show({ verdict, text });
  clearTimeout(timer);
  timer = setTimeout(show, FLASH_MILLISECONDS * (verdict === "wrong" ? 3 : 1), null);
  // A browser allows neither until its user has touched the page.
  if (navigator.userActivation?.hasBeenActive === false) return;
  beep(SIGNS[verdict].hertz);
  navigator.vibrate?.(SIGNS[verdict].vibration);
}
