// What the run folders under `--out` say of one unit.
import { join } from "node:path";
import { messageOf } from "../../base/errors.ts";
import { exists } from "../../base/files.ts";
import { slug } from "../../base/slug.ts";
import { show } from "../../base/words.ts";
import { cutShortResult } from "../../records/history/cut_short.ts";
import { readStoredResult } from "../../records/history/stored_result.ts";
import type { Result } from "../../verdict/result.ts";
import type { NotPassed } from "./due.ts";

/** The same for a serial that was typed again in another letter case. */
export function unitOf(serial: string): string {
  return serial.trim().toLowerCase();
}

/** What orders runs, even if the clock was put back. */
export function timeOf({ orderedAt, startedAt }: Pick<Result, "orderedAt" | "startedAt">): string {
  return orderedAt ?? startedAt;
}

const isDeclined = ({ error }: Result) => error?.kind === "declined";

async function runsOf(
  out: string,
  serial: string,
  read: (folder: string) => Result | undefined,
): Promise<Result[]> {
  const results: Result[] = [];
  if (!exists(out)) return results;
  const part = slug(serial).toLowerCase();
  for await (const { name, isFile } of Deno.readDir(out)) {
    if (isFile || (part && !name.toLowerCase().includes(`_${part}_`))) continue;
    const result = read(join(out, name));
    if (result?.source !== "hardware" || result.purpose !== "production") continue;
    if (unitOf(result.serial ?? "") === unitOf(serial)) results.push(result);
  }
  return results.sort((a, b) => Date.parse(timeOf(a)) - Date.parse(timeOf(b)));
}

/** A unit's production results on hardware, oldest first. Throws if one cannot be read. */
export async function resultsOf(out: string, serial: string): Promise<Result[]> {
  return (await runsOf(out, serial, readStoredResult)).filter((result) => !isDeclined(result));
}

/** The first of these sequences whose latest run of a unit was no pass. It never throws. */
export async function standingFailure(
  out: string,
  serial: string,
  sequences: string[],
): Promise<NotPassed | undefined> {
  if (sequences.length === 0) return undefined;
  try {
    const results = await runsOf(out, serial, (at) => readStoredResult(at) ?? cutShortResult(at));
    for (const name of sequences) {
      const own = results.filter(({ sequence }) => sequence.name === name);
      // A unit that has passed may be declined for that very reason.
      const verdict = (own.findLast((result) => !isDeclined(result)) ?? own.at(-1))?.verdict;
      if (verdict === undefined || verdict === "pass") continue;
      const reason = verdict === "fail"
        ? `the unit has failed ${show(name)}, and not passed it since`
        : `the unit did not pass ${show(name)}, and has not passed it since`;
      return { verdict, reason };
    }
  } catch (error) {
    return { verdict: "error", reason: `its other results are not known: ${messageOf(error)}` };
  }
}
