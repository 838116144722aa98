// What types cannot show: a sequence is run on the simulator, to see what the bench refuses.
import { type ErrorKind, UsageError } from "../../base/errors.ts";
import type { Ask } from "../../host/answers.ts";
import { Session } from "../../host/session.ts";
import { failureText } from "../../records/report/wording.ts";
import type { Ledger } from "../../verdict/ledger.ts";
import type { LimitRow } from "../../verdict/limit_rows.ts";
import { launch } from "../../host/launch/launch.ts";
import type { SequenceFile } from "../../host/launch/project.ts";

const PATIENCE = 20_000;
/** These would come with any unit. Other errors may be the simulation's, which has no real one. */
const MISTAKES: ErrorKind[] = ["refused", "usage", "sandbox"];

const agreeable: Ask = ({ kind, choices = [] }) =>
  Promise.resolve(
    { confirm: true, instruct: true, number: 1, text: "1", choice: choices[0] }[kind],
  );

/** What one simulated run shows. */
export interface Trial {
  mistakes: string[];
  /** Why the rest of the sequence was not tried, if it stopped early. */
  cutShort?: string;
  /** Rows of the limits file that it is known to have no measurement for. */
  unmatched: LimitRow[];
  /** Those of them that a skipped step accounts for. */
  excused?: Set<LimitRow>;
  /** The places of the other rows that were its own. */
  matched: string[];
}

async function simulate(file: SequenceFile, bench: string, limits?: string): Promise<Trial> {
  await using session = await Session.open([await launch(file)], { bench, limits, sim: true });
  const [ready] = session.ready;
  let ledger: Ledger | undefined;
  let early = false;
  const { result } = await session.run(ready, {
    serial: "CHECK",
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
  if (result.error?.kind === "nothing-judged") {
    mistakes.push(`${file.given}: ${result.error.message}`);
  }
  const unused = ledger!.unusedRows();
  const unmatched = new Set(early ? [] : [...unused.unmatched, ...unused.excused]);
  const failure = result.measurements.findLast(({ outcome }) => outcome === "fail");
  const cause = result.verdict === "aborted"
    ? `it was still going after ${PATIENCE / 1000} s`
    : result.error?.message ?? (failure ? failureText(failure) : "it ended early");
  return {
    mistakes,
    cutShort: early ? cause : undefined,
    unmatched: [...unmatched],
    excused: new Set(unused.excused),
    matched: ready.rows.filter((row) => !unmatched.has(row)).map(({ where }) => where),
  };
}

/** Tries a sequence against a bench and a limits file. It opens no port and stores nothing. */
export function dryRun(file: SequenceFile, bench: string, limits?: string): Promise<Trial> {
  return simulate(file, bench, limits).catch((error) => {
    if (!(error instanceof UsageError)) throw error;
    return { mistakes: [error.message], unmatched: [], matched: [] };
  });
}
