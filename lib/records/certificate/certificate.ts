// Decides whether a unit may have a certificate. Any doubt is a no.
import { UsageError } from "../../base/errors.ts";
import { count, oneLine, show } from "../../base/words.ts";
import type { Result } from "../../verdict/result.ts";
import type { History, Summary } from "../history/history.ts";
import type { Originals, Unlisted } from "../history/originals.ts";
import { timeText, verdictText } from "../report/wording.ts";

/** The run that a certificate gives for one sequence. */
export interface Certified {
  result: Result;
  /** The unit's production runs of that sequence before it. */
  earlier: Summary[];
}

/** What a certificate rests on. `notes` are for whoever issues it, and are not on the sheet. */
export interface Certificate {
  serial: string;
  runs: Certified[];
  notes: string[];
}

/** Every reason why a unit has no certificate. */
export interface Refusal {
  reasons: string[];
}

const counts = ({ source, purpose }: Pick<Result, "source" | "purpose">): boolean =>
  source === "hardware" && purpose === "production";

function endingText(run: Summary): string {
  const cause = run.error?.message.split("\n")[0] ?? run.failed.join(", ");
  return `on ${run.station} at ${timeText(run.startedAt)}, ended as ${verdictText(run)}` +
    (cause && ` (${cause})`);
}

/** What speaks against the last of one sequence's runs. */
function objectionTo(runs: Summary[]): string | undefined {
  const latest = runs.at(-1)!;
  const name = show(latest.sequence.name);
  if (latest.verdict !== "pass") return `The latest run of ${name}, ${endingText(latest)}`;
  // A station's own runs are in order whatever its clock did. Another's may only seem to be earlier.
  const isAhead = Date.parse(latest.startedAt) > Date.now();
  const rival = runs.findLast(({ station, verdict, startedAt }) =>
    station !== latest.station && verdict !== "pass" && (isAhead || startedAt >= latest.startedAt)
  );
  return rival && `A run of ${name}, ${endingText(rival)}. ` +
      `The clock of ${latest.station} has been wrong, so its pass may be the older of the two`;
}

/** Whether a run that history lacks may be a later word on the unit than its listed runs. */
function mayOverrule({ facts, mayBeOf }: Unlisted, serial: string, runs: Certified[]): boolean {
  if (!facts) return mayBeOf(serial);
  if (facts.serial !== serial || !counts(facts)) return false;
  const timeOf = (run: Pick<Result, "startedAt" | "orderedAt">) =>
    Date.parse(run.orderedAt ?? run.startedAt);
  return !runs.some(({ result }) =>
    result.sequence.name === facts.sequence.name && result.station === facts.station &&
    timeOf(result) > timeOf(facts)
  );
}

/** A unit's serial may have been typed otherwise for a run that it did not pass. */
async function lookalikeObjections(
  serial: string,
  history: History,
  runs: Certified[],
): Promise<string[]> {
  const isCleared = ({ sequence, startedAt }: Summary) =>
    runs.some(({ result }) =>
      result.sequence.name === sequence.name && Date.parse(result.startedAt) > Date.parse(startedAt)
    );
  const objections = [];
  for (const other of await history.serialsMistakenFor(serial)) {
    const all = (await history.runs({ serial: other })).filter(counts);
    for (const run of new Map(all.map((run) => [run.sequence.name, run])).values()) {
      if (run.verdict === "pass" || isCleared(run)) continue;
      objections.push(
        `${JSON.stringify(other)} may be this unit. ${objectionTo([run])}. Test this unit again`,
      );
    }
  }
  return objections;
}

/** The index only points to a run. Its own result must say the same. */
async function passOf(run: Summary, originals: Originals): Promise<Result> {
  const result = await originals.resultOf(run);
  const isSame = result.id === run.id && result.serial === run.serial && counts(result);
  const hasPassed = result.verdict === "pass" &&
    result.measurements.every(({ outcome }) => outcome !== "fail");
  if (isSame && hasPassed) return result;
  throw new UsageError(`history lists ${run.folder} as a pass, but its result says otherwise`);
}

function noRunText(others: number): string {
  return others === 0
    ? "It has no run. Check the serial number, and its letter case"
    : `It has ${count(others, "run")}, but no production run on hardware. ` +
      "Simulated, reference and engineering runs do not count";
}

/** A unit's certificate, if its latest production run of each sequence, on hardware, passed. */
export async function certificateOf(
  serial: string,
  history: History,
  originals: Originals,
): Promise<Certificate | Refusal> {
  // To history, an empty serial means every unit.
  if (!serial) throw new UsageError("a certificate needs the unit's serial number");
  // Asked first, so that a run which ends meanwhile is in one list or the other.
  const unlisted = await originals.unlisted();
  const all = await history.runs({ serial });
  const sequences = Map.groupBy(all.filter(counts), ({ sequence }) => sequence.name);
  const runs: Certified[] = [];
  const reasons: string[] = [];
  for (const own of sequences.values()) {
    const objection = objectionTo(own);
    try {
      if (objection) reasons.push(objection);
      else runs.push({ result: await passOf(own.at(-1)!, originals), earlier: own.slice(0, -1) });
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      reasons.push(`The pass of ${show(own[0].sequence.name)} cannot be shown: ${error.message}`);
    }
  }
  for (const { folder, isUnderWay } of unlisted.filter((one) => mayOverrule(one, serial, runs))) {
    reasons.push(
      isUnderWay
        ? `The run in ${folder} is still under way`
        : `The run in ${folder} cannot be read, and may be this unit's latest. Restore it from a backup`,
    );
  }
  if (runs.length + reasons.length === 0) reasons.push(noRunText(all.length));
  if (reasons.length === 0) reasons.push(...await lookalikeObjections(serial, history, runs));
  if (reasons.length > 0) return { reasons: reasons.map(oneLine) };
  const notes = all.slice(all.findLastIndex(counts) + 1)
    .filter(({ source, verdict }) => source === "hardware" && verdict !== "pass")
    .map((run) => oneLine(`A later ${run.purpose} run, ${endingText(run)}. It does not count`));
  return { serial, runs, notes };
}
