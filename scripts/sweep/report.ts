import { sweep, type SweepOptions, type Tally } from "./sweep.ts";

/** For each scenario, port and unit. */
const PAIRS = 200;
const MAX_SHOWN = 5;

const sum = (counts: number[]) => counts.reduce((a, b) => a + b, 0);

function show({ subject, runs, verdicts, violations }: Tally): void {
  const counts = Object.entries(verdicts).sort().map(([verdict, count]) => `${count} ${verdict}`);
  console.log(`${subject}: ${runs} runs (${counts.join(", ")}), ${violations.length} wrong`);
  for (const violation of violations.slice(0, MAX_SHOWN)) console.log(`  WRONG ${violation}`);
}

/** Runs the sweep, by default all of it, and prints what it finds. Returns whether all is well. */
export async function sweepAloud(options: Partial<SweepOptions>): Promise<boolean> {
  const tallies = await sweep({
    seed: 0,
    singles: Infinity,
    pairs: PAIRS,
    onTally: show,
    ...options,
  });
  const excused = Map.groupBy(
    tallies.flatMap(({ undetectable }) => Object.entries(undetectable)),
    ([reason]) => reason,
  );
  for (const [reason, counts] of excused) {
    console.log(`undetectable in ${sum(counts.map(([, count]) => count))} runs: ${reason}`);
  }
  const wrong = sum(tallies.map(({ violations }) => violations.length));
  console.log(
    `fault sweep: ${sum(tallies.map(({ runs }) => runs))} simulated runs, ${wrong} wrong`,
  );
  return tallies.length > 0 && wrong === 0;
}
