import { dirname } from "node:path";
import { reasonOf, UsageError } from "../../base/errors.ts";
import { checkReplaceable, writeWhole } from "../../base/files.ts";
import { count, oneLine } from "../../base/words.ts";
import { findRecordings } from "../../records/recording/reader.ts";
import { replayFile, type ReplayResult } from "../../host/replay/replay.ts";
import { type Case, junitXml, type Suite } from "../../records/report/junit.ts";
import { failureText } from "../../records/report/wording.ts";
import { command } from "../command.ts";
import { FLAGS, memoryFlag } from "../flags.ts";
import { indented, verdictPart } from "../run_display.ts";
import { err, out } from "../terminal.ts";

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
      verdictPart(verdict),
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

function writeJunit(path: string, cases: Case[]): void {
  const suite: Suite = { name: "replay", cases };
  try {
    Deno.mkdirSync(dirname(path), { recursive: true });
    writeWhole(path, junitXml([suite]));
  } catch (error) {
    throw new UsageError(`cannot write ${path}: ${reasonOf(error)}`);
  }
}

export default command({
  operands: "RECORDING_OR_DIR…",
  flags: {
    sequence: { value: "FILE", help: "The sequence, if it is not where the recording says" },
    limits: { value: "FILE", help: "Judge the measurements again, with the limits in this file" },
    junit: { value: "FILE", help: "Write a JUnit report with a case for each recording" },
    memory: FLAGS.memory,
    json: FLAGS.json,
  },
  examples: ["replay recordings --junit replay.xml", "replay results --limits new-limits.csv"],

  async main(operands, flags) {
    const options = {
      sequence: flags.sequence,
      limits: flags.limits,
      memory: memoryFlag(flags.memory),
    };
    if (flags.junit) checkReplaceable(flags.junit, "a JUnit report", ".xml", "<?xml");
    const paths = operands.flatMap((operand) => {
      const found = findRecordings(operand);
      if (found.length === 0) {
        throw new UsageError(`there are no recordings (*.jsonl) under ${operand}`);
      }
      return found;
    });
    const cases: Case[] = [];
    for (const name of paths) {
      try {
        const result = await replayFile(name, options);
        const { notes } = result.replay;
        const difference = result.replay.difference ?? change(result);
        if (!flags.json) show(result);
        else {
          out.json(result);
          for (const note of notes) err.line(note);
        }
        const ending = difference
          ? { tag: "failure", type: "differs", message: difference } as const
          : undefined;
        cases.push({
          name,
          ending,
          output: [`reproduces its ${result.verdict}`, ...notes].join("\n"),
        });
      } catch (error) {
        if (!(error instanceof UsageError)) throw error;
        err.line(["red", "! "], error.message);
        cases.push({ name, ending: { tag: "error", type: "unreadable", message: error.message } });
      }
    }
    const sound = cases.filter(({ ending }) => !ending).length;
    const outcome = flags.limits ? `kept their verdict under ${flags.limits}` : "reproduced";
    if (!flags.json) out.line(`${sound} of ${count(cases.length, "recording")} ${outcome}`);
    if (flags.junit) writeJunit(flags.junit, cases);
    return cases.some(({ ending }) => ending?.tag === "error") ? 2 : sound < cases.length ? 1 : 0;
  },
});
