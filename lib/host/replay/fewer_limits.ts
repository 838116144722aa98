// A deleted measurement changes no verdict, until a unit comes that only it would have caught.
import { messageOf, UsageError } from "../../base/errors.ts";
import { count, show } from "../../base/words.ts";
import { factsOf } from "../../records/recording/header.ts";
import type { Recording } from "../../records/recording/reader.ts";
import { Ledger } from "../../verdict/ledger.ts";
import type { Result } from "../../verdict/result.ts";

const MAX_NAMES = 5;

/** The result that a recording's events give, with no sequence. Throws a `UsageError`. */
export function recordedResult({ path, header, events, lines }: Recording): Result {
  const ledger = new Ledger(factsOf(header));
  for (const [i, event] of events.entries()) {
    try {
      ledger.add(event);
    } catch (error) {
      throw new UsageError(`${path}:${lines[i]}: the recording is damaged: ${messageOf(error)}`);
    }
  }
  return ledger.close(events.at(-1)?.at ?? 0, {});
}

function judgedIn({ measurements }: Result): string[] {
  return measurements.filter(({ outcome }) => outcome !== "logged").map(({ name }) => name);
}

/** A note, if a run judges fewer limits than it did. */
export function fewerLimits(before: Result, now: Result): string[] {
  const [judged, kept] = [judgedIn(before), judgedIn(now)];
  if (kept.length >= judged.length) return [];
  const left = Map.groupBy(kept, (name) => name);
  const gone = [...new Set(judged.filter((name) => left.get(name)?.pop() === undefined))];
  const names = gone.slice(0, MAX_NAMES).map(show).join(", ") +
    (gone.length > MAX_NAMES ? ", …" : "");
  return [`${count(judged.length - kept.length, "fewer limit")} judged. Missing: ${names}`];
}
