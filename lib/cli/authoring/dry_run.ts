// What types cannot show: a sequence is run on the simulator, to see what the bench refuses.
import { type ErrorKind, UsageError } from "../../base/errors.ts";
import { show } from "../../base/words.ts";
import { agreeable } from "../../host/answers.ts";
import { Session } from "../../host/session.ts";
import {
  chooseVariant,
  undeclaredText,
  variantsMatching,
  variantsOf,
} from "../../host/variants.ts";
import { failureText } from "../../records/report/wording.ts";
import type { Ledger } from "../../verdict/ledger.ts";
import type { LimitRow } from "../../verdict/limit_rows.ts";
import { launch } from "../../host/launch/launch.ts";
import type { SequenceFile } from "../../host/launch/project.ts";

import type { Declaration } from "../../verdict/messages.ts";
import type { Measurement } from "../../verdict/result.ts";
import { wrongPoints } from "./point_names.ts";
import { ReadBacks } from "./read_backs.ts";

const PATIENCE = 20_000;
const MOST_MARKED_RUNS = 4;
const STAND_IN_SERIAL = "CHECK";
/** These would come with any unit. Other errors may be the simulation's, which has no real one. */
const MISTAKES: ErrorKind[] = ["refused", "usage", "sandbox"];

/** The unit to try. With neither a serial nor a variant, each variant is tried. */
export interface Unit {
  serial?: string;
  variant?: string;
}

interface Setup {
  file: SequenceFile;
  bench: string;
  limits?: string;
  unit: Unit;
  /** Which of the variants to be tried this is, from 0. */
  turn: number;
}

/** What one simulated run shows. */
export interface Trial {
  /** `null` for a sequence with no variants, and absent if it could not start. */
  variant?: string | null;
  /** The limits file, if it is in force because the sequence names it. */
  namedLimits?: string;
  /** How many variants are to be tried. */
  turns: number;
  /** What to say of each row whose variant it does not declare, by the row's place. */
  undeclared: Map<string, string>;
  /** The places of the rows that name a variant of its own. */
  declared: string[];
  mistakes: string[];
  /** What is likely a mistake, and may be meant. */
  warnings: string[];
  /** Why the rest of the sequence was not tried, if it stopped early. */
  cutShort?: string;
  /** Rows of the limits file that it is known to have no measurement for. */
  unmatched: LimitRow[];
  /** Those of them that a skipped step accounts for. */
  excused?: Set<LimitRow>;
  /** The places of the other rows that were its own. */
  matched: string[];
}

function unitsOf(declaration: Declaration, { serial, variant }: Unit): Unit[] {
  const names = variantsOf(declaration);
  if (names.length === 0) return [{ serial: serial ?? STAND_IN_SERIAL }];
  if (serial !== undefined || variant !== undefined) {
    variant = chooseVariant(declaration, serial, variant)!;
  }
  const matching = variantsMatching(declaration, STAND_IN_SERIAL);
  return (variant === undefined ? names : [variant]).map((variant) => {
    const contradicts = matching.length > 0 && !matching.includes(variant);
    return { variant, serial: serial ?? (contradicts ? undefined : STAND_IN_SERIAL) };
  });
}

async function simulate(
  { file, bench, limits, unit, turn }: Setup,
  readBacks: ReadBacks,
): Promise<Trial & { measurements: Measurement[] }> {
  const options = { bench, limits, sim: true, isTrial: true };
  await using session = await Session.open([await launch(file)], options);
  const [ready] = session.ready;
  const units = unitsOf(ready.declaration, unit);
  const { devices } = session.bench.bench;
  const declared = new Map(Object.entries(ready.names).map(([name, own]) => [name, devices[own]]));
  for (const [name, own] of Object.entries(ready.names)) {
    devices[own] = readBacks.watch(name, devices[own]);
  }
  let ledger: Ledger | undefined;
  let early = false;
  const { result } = await session.run(ready, {
    ...units[turn],
    purpose: "engineering",
    ask: agreeable,
    signal: AbortSignal.timeout(PATIENCE),
    observe(event, seen) {
      ledger = seen;
      early ||= event.type === "stop" || (event.type === "teardown" && event.early);
    },
  });
  const ofRows = new Set<string | undefined>(ready.rows.map(({ where }) => where));
  const problems = result.problems.filter(({ kind, where }) =>
    MISTAKES.includes(kind) && !ofRows.has(where)
  );
  const mistakes = problems.map(({ where = file.given, message }) => `${where}: ${message}`);
  for (const { where, name, message } of wrongPoints(file, declared)) {
    const isSaid = problems.some((one) => one.where === where && one.message.includes(name));
    if (!isSaid) mistakes.push(`${where}: ${message}`);
  }
  if (result.error?.kind === "nothing-judged") {
    mistakes.push(`${file.given}: ${result.error.message}`);
  }
  const unused = ledger!.rowUse.unused();
  const unmatched = new Set(early ? [] : [...unused.unmatched, ...unused.excused]);
  const failure = result.measurements.findLast(({ outcome }) => outcome === "fail");
  const cause = result.verdict === "aborted"
    ? `it was still going after ${PATIENCE / 1000} s`
    : result.error?.message ?? (failure ? failureText(failure) : "it ended early");
  const undeclared = new Map(ready.rows.flatMap((row) => {
    const text = undeclaredText(row, ready.declaration);
    return text ? [[row.where, text] as const] : [];
  }));
  return {
    variant: result.variant,
    namedLimits: ready.limits?.origin === "sequence" ? ready.limits.path : undefined,
    turns: units.length,
    undeclared,
    declared: ready.rows.filter((row) => row.variant && !row.stray && !undeclared.has(row.where))
      .map(({ where }) => where),
    mistakes,
    warnings: ledger!.rowUse.warnings([]),
    measurements: result.measurements,
    cutShort: early ? cause : undefined,
    unmatched: [...unmatched],
    excused: new Set(unused.excused),
    matched: ledger!.facts.rows.filter((row) => !unmatched.has(row)).map(({ where }) => where),
  };
}

/** The line that has a text in quotes, if there is one. */
function placeOfText({ given, bytes }: SequenceFile, text: string): string {
  const index = new TextDecoder().decode(bytes).split("\n").findIndex((line) =>
    line.includes("measure") && [...`"'\``].some((quote) => line.includes(quote + text + quote))
  );
  return index < 0 ? given : `${given}:${index + 1}`;
}

async function trialOf(setup: Setup): Promise<Trial> {
  const plain = new ReadBacks();
  const { measurements, ...trial } = await simulate(setup, plain);
  const warnings = [...trial.warnings];
  let suspects = plain.suspects(measurements);
  for (let runs = 0; suspects.length > 0 && runs < MOST_MARKED_RUNS; runs++) {
    const marked = new ReadBacks(suspects);
    const again = await simulate(setup, marked);
    const proven = marked.proven(again.measurements);
    for (const { measurement, device, point } of proven.values()) {
      warnings.push(
        `${placeOfText(setup.file, measurement)}: ${show(measurement)} judges ${device}'s ${
          show(point)
        }, ` +
          "which is a setting read back, and no measurement of the unit. Judge a measured point",
      );
    }
    // A mark can fail an exact limit, and so end the run before the other suspects.
    const isWhole = again.measurements.length >= measurements.length;
    suspects = isWhole
      ? []
      : suspects.filter((i) => proven.size > 0 ? !proven.has(i) : i >= marked.count);
  }
  return { ...trial, warnings };
}

/**
 * Tries a sequence against a bench and a limits file, once for each variant. It opens no port and
 * stores nothing.
 */
export async function dryRun(setup: Omit<Setup, "turn">): Promise<Trial[]> {
  const trials: Trial[] = [];
  do {
    const trial = await trialOf({ ...setup, turn: trials.length }).catch((error): Trial => {
      if (!(error instanceof UsageError)) throw error;
      const rows = { unmatched: [], matched: [], undeclared: new Map(), declared: [] };
      return { turns: 1, mistakes: [error.message], warnings: [], ...rows };
    });
    trials.push(trial);
  } while (trials.length < trials[0].turns);
  return trials;
}
