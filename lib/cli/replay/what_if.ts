import { count, oneLine } from "../../base/words.ts";
import type { ReplayOptions, ReplayResult } from "../../host/replay/replay.ts";
import { Benches } from "../../host/what_if/benches.ts";
import { whatIfFile } from "../../host/what_if/what_if.ts";
import { failureText } from "../../records/report/wording.ts";
import { indented, verdictPart } from "../run_display.ts";
import { out } from "../terminal.ts";
import type { Mode } from "./batch.ts";

const MOST_FAILURES = 10;

/** Why a unit has its new verdict. */
function reasons({ verdict, error, measurements, replay }: ReplayResult): string[] {
  if (verdict === "pass") return ["every measurement now meets its limits"];
  const failures = measurements.filter(({ outcome }) => outcome === "fail");
  const more = failures.length - MOST_FAILURES;
  return [
    ...new Set([error?.message, replay.difference].filter((text) => typeof text === "string")),
    ...failures.slice(0, MOST_FAILURES).map((failure) => oneLine(failureText(failure))),
    ...(more > 0 ? [`… and ${more} more`] : []),
  ];
}

/** Prints a unit, unless its verdict is proven to stay and there is nothing to note. */
function show(result: ReplayResult): void {
  const { replay, verdict, serial } = result;
  if (replay.reproduced && replay.notes.length === 0) return;
  const source = replay.recordedSource === "simulation" ? "simulated" : "recorded on hardware";
  const facts = [source, ...(serial ? [`serial ${oneLine(serial)}`] : [])].join(", ");
  const was = replay.recordedVerdict ? verdictPart(replay.recordedVerdict) : "incomplete";
  out.line(
    replay.changed ? ["red", "✗"] : ["yellow", "?"],
    ` ${oneLine(replay.recording)} `,
    ...(verdict === replay.recordedVerdict ? ["is still "] : ["was ", was, " and is now "]),
    verdictPart(verdict),
    replay.changed && verdict === replay.recordedVerdict ? ", but no longer fits the bench" : "",
    ["dim", ` (${facts})`],
  );
  if (!replay.reproduced) out.line(indented(reasons(result).join("\n"), "    "));
  for (const note of replay.notes) out.line(["yellow", indented(note, "    ")]);
}

/** Runs today's sequence, limits and bench against each recording. */
export function whatIf(options: ReplayOptions, json?: boolean): Mode<ReplayResult> {
  const tally = { kept: 0, changed: 0, unproven: 0, unprovenChanges: 0 };
  const benches = new Benches();
  return {
    work: (path, pool) => whatIfFile(path, options, pool, benches),
    tell(result) {
      const { changed, unproven, recordedVerdict, notes } = result.replay;
      tally[unproven ? "unproven" : changed ? "changed" : "kept"]++;
      if (unproven && changed) tally.unprovenChanges++;
      if (json) out.json(result);
      else show(result);
      const headline = result.verdict === recordedVerdict
        ? "no longer fits the bench"
        : `was ${recordedVerdict ?? "incomplete"} and is now ${result.verdict}`;
      const message = [headline, ...reasons(result)].join("\n");
      return {
        ending: changed ? { tag: "failure", type: "differs", message } : undefined,
        output: [changed ? headline : `is still ${result.verdict}`, ...notes].join("\n"),
      };
    },
    sum(_sound, all) {
      if (json) return;
      const { kept, changed, unproven, unprovenChanges } = tally;
      const unusable = all - kept - changed - unproven;
      out.line(
        `${count(all, "recording")}: ${kept} unchanged, ${changed} changed, ${unproven} unproven`,
        unprovenChanges > 0 ? ` (${unprovenChanges} of them changed)` : "",
        unusable > 0 ? `, ${unusable} could not be used` : "",
      );
    },
  };
}
