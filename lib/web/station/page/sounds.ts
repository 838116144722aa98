// Four sounds that differ in pitch and rhythm, for an operator who is looking at the unit.
import type { SlotView, StationView } from "../view.ts";
import { verdictOf } from "./parts.ts";

/** Each tone is a pitch in hertz and a length in seconds. */
const SOUNDS = {
  pass: { wave: "sine", tones: [[880, 0.1], [1320, 0.22]] },
  fail: { wave: "sawtooth", tones: [[262, 0.3], [175, 0.6]] },
  question: { wave: "triangle", tones: [[660, 0.12], [990, 0.12], [660, 0.12]] },
  refused: { wave: "square", tones: [[330, 0.06], [330, 0.06], [330, 0.06], [330, 0.06]] },
} as const;
const GAP = 0.04;

let audio: AudioContext | undefined;
/** When the last sound ends. Two at once could not be told apart. */
let quietAt = 0;

export function play(name: keyof typeof SOUNDS): void {
  // Before the first touch or key, a browser would save the sound up and play it late.
  if (navigator.userActivation?.hasBeenActive === false) return;
  audio ??= new AudioContext();
  audio.resume().catch(() => {});
  let at = Math.max(audio.currentTime, Math.min(quietAt, audio.currentTime + 1));
  for (const [frequency, seconds] of SOUNDS[name].tones) {
    const tone = audio.createOscillator();
    const volume = audio.createGain();
    tone.type = SOUNDS[name].wave;
    tone.frequency.value = frequency;
    volume.gain.setValueAtTime(0.3, at + seconds - 0.02);
    volume.gain.linearRampToValueAtTime(0, at + seconds);
    volume.gain.value = 0.3;
    tone.connect(volume).connect(audio.destination);
    tone.start(at);
    tone.stop(at + seconds);
    quietAt = at += seconds + GAP;
  }
}

/** Tells one ending from the next, even if the run between them was too quick to be seen. */
function ending(slot: SlotView): string | null {
  if (slot.phase === "blocked") return "blocked";
  if (verdictOf(slot)) return `${slot.run?.serial} ${slot.run?.report}`;
  return slot.phase === "idle" || slot.phase === "done" ? slot.message : null;
}

/** Sounds what is new since the state before. */
export function announce(before: StationView, now: StationView): void {
  const refused = now.refusal && now.refusal.number !== before.refusal?.number;
  if (refused) play("refused");
  if (now.pending && now.pending !== before.pending) play("question");
  now.slots.forEach((slot, i) => {
    const was = before.slots[i] ?? slot;
    const question = slot.run?.question;
    if (question && question.id !== was.run?.question?.id) play("question");
    if (ending(slot) && ending(slot) !== ending(was)) {
      play(verdictOf(slot) === "pass" ? "pass" : "fail");
    }
    const known = was.afterFailures.map(({ id }) => id);
    if (slot.afterFailures.some(({ id }) => !known.includes(id))) play("refused");
  });
}
