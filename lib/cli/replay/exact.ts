import { count, oneLine } from "../../base/words.ts";
import { replayFile, type ReplayOptions, type ReplayResult } from "../../host/replay/replay.ts";
import { failureText } from "../../records/report/wording.ts";
import { indented, verdictPart } from "../run_display.ts";
import { err, out } from "../terminal.ts";
import type { Mode } from "./batch.ts";

/** What other limits make of a run, if that is not its recorded verdict. */
function change({ replay, verdict, measurements, error }: ReplayResult): string | undefined {
  if (!replay.reproduced || verdict === replay.recordedVerdict) return undefined;
  const failures = measurements.filter(({ outcome }) => outcome === "fail").map(failureText);
  return [
    `recorded as ${replay.recordedVerdict}, but ${verdict} under the new limits`,
    ...(error ? [error.message] : failures.slice(0, 10).map(oneLine)),
    ...(!error && failures.length > 10 ? [`… and ${failures.length - 10} more`] : []),
  ].join("\n");
}

function show(result: ReplayResult): void {
  const { replay, verdict, serial } = result;
  const changed = change(result);
  const source = replay.recordedSource === "simulation" ? "simulated" : "recorded on hardware";
  const facts = [source, ...(serial ? [`serial ${oneLine(serial)}`] : [])].join(", ");
  if (changed) {
    out.line(["red", "✗"], ` ${oneLine(replay.recording)} is now `, verdictPart(verdict), [
      "dim",
      ` (${facts})`,
    ]);
    out.line(indented(changed, "    "));
  } else if (replay.reproduced) {
    out.line(
      ["green", "✓"],
      ` ${oneLine(replay.recording)} reproduces its `,
      verdictPart(verdict, result.error),
      ["dim", ` (${facts})`],
    );
  } else {
    out.line(["red", "✗"], ` ${oneLine(replay.recording)} does not reproduce`, [
      "dim",
      ` (${facts})`,
    ]);
    out.line(indented(replay.difference!, "    "));
  }
  for (const note of replay.notes) out.line(["yellow", indented(note, "    ")]);
}

/** Replays each recording exactly. */
export function exact(options: ReplayOptions, json?: boolean): Mode<ReplayResult> {
  return {
    work: (path, pool) => replayFile(path, options, pool),
    tell(result) {
      const { notes } = result.replay;
      const difference = result.replay.difference ?? change(result);
      if (!json) show(result);
      else {
        out.json(result);
        for (const note of notes) err.line(note);
      }
      return {
        ending: difference ? { tag: "failure", type: "differs", message: difference } : undefined,
        output: [`reproduces its ${result.verdict}`, ...notes].join("\n"),
      };
    },
    sum(sound, all) {
      const outcome = options.limits ? `kept their verdict under ${options.limits}` : "reproduced";
      if (!json) out.line(`${sound} of ${count(all, "recording")} ${outcome}`);
    },
  };
}
