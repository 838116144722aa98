// A shift, as a sentence.
import type { Shift } from "./drift_shifts.ts";
import type { Track } from "./drift_tracks.ts";

// Not Intl, whose first use is slow.
const MONTHS = ("January February March April May June July August September October November " +
  "December").split(" ");
/** A percentage of a value in one of these would mislead. */
const NO_TRUE_ZERO = /^(%|°|deg|dB|pH$|ppm$)/;

const twoDigits = (value: number) => Number(Math.abs(value).toPrecision(2));

function placeText({ station, slot }: Pick<Track, "station" | "slot">): string {
  return slot === null ? station : `${station} (slot ${slot})`;
}

/** A local day, with its year if `latest` is in another. */
function dayText(time: string, latest: string): string {
  const day = new Date(time);
  const year = day.getFullYear() === new Date(latest).getFullYear() ? "" : ` ${day.getFullYear()}`;
  return `${day.getDate()} ${MONTHS[day.getMonth()]}${year}`;
}

function sizeText({ track: { quantity: { unit } }, usual, shift, share }: Shift): string {
  const isNearZero = Math.abs(usual) <= Math.abs(shift) / share;
  return isNearZero || NO_TRUE_ZERO.test(unit ?? "")
    ? `${twoDigits(shift)} ${unit ?? ""}`.trim()
    : `${twoDigits(100 * shift / usual)} %`;
}

/** `On east, loop at 12 mA has read 0.26 % low since 19 December`. */
export function sentenceOf(
  found: Shift,
  { slot, since, withStep }: { slot: string | null; since: string; withStep: boolean },
): string {
  const { track: { station, runs, quantity: { name, step, stage } }, peer, shift } = found;
  const subject = (withStep && step ? `${step} / ` : "") + name +
    (stage ? ` (${stage.replace("-", " ")})` : "");
  const way = (shift < 0 ? "low" : "high") + (peer ? `er than on ${placeText(peer)}` : "");
  return `On ${placeText({ station, slot })}, ${subject} has read ${
    sizeText(found)
  } ${way} since ` +
    dayText(since, runs.at(-1)!.started_at);
}
