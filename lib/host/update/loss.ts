// What a recording would stop proving if a new run took its place.
import { count } from "../../base/words.ts";
import type { Recording } from "../../records/recording/reader.ts";
import { failureText } from "../../records/report/wording.ts";
import type { Measurement, Result } from "../../verdict/result.ts";
import { recordedResult } from "../replay/fewer_limits.ts";

const MOST_SHOWN = 10;

function failuresOf({ measurements }: Result): Measurement[] {
  return measurements.filter(({ outcome }) => outcome === "fail");
}

function listed(label: string, failures: Measurement[]): string[] {
  const more = failures.length - MOST_SHOWN;
  return [
    ...failures.slice(0, MOST_SHOWN).map((failure) => `${label} ${failureText(failure)}`),
    ...(more > 0 ? [`… and ${more} more`] : []),
  ];
}

/** The loss in words, with its details on further lines. Nothing, if there is none. */
export function lossOf(recording: Recording, now: Result): string[] | undefined {
  const then = recording.events.at(-1);
  if (then?.type !== "result") return ["it was cut short, so it has no verdict to keep"];
  const [failed, failing] = [failuresOf(recordedResult(recording)), failuresOf(now)];
  const details = [
    ...(then.error ? [`then: ${then.error.message}`] : listed("then:", failed)),
    ...(now.error ? [`now:  ${now.error.message}`] : listed("now: ", failing)),
  ];
  if (then.verdict !== now.verdict) {
    return [`its verdict would change from ${then.verdict} to ${now.verdict}`, ...details];
  }
  if (failing.length < failed.length) {
    const fewer = count(failing.length, "measurement");
    return [`it would fail ${fewer}, where it failed ${failed.length}`, ...details];
  }
  // A recording of a dead instrument must not become one of a typo.
  if (then.error?.kind !== now.error?.kind) {
    return ["it would end in an error of another kind", ...details];
  }
}
