// What each further run costs when there are many: replays, and simulated runs through the pool.
import { join } from "node:path";
import { inOrder } from "../../lib/base/in_order.ts";
import { SandboxPool } from "../../lib/host/launch/pool.ts";
import { readSequenceFile } from "../../lib/host/launch/project.ts";
import { Session } from "../../lib/host/session.ts";
import { inRepository, loopcheck, row, rowOfRunCost, scratch, time } from "./workshop.ts";

const [RECORDINGS, RUNS] = [200, 2000];
const [BENCH, SEQUENCE] = ["bench.yaml", "sequences/current_loop.ts"].map(inRepository);

/** Simulates the sequence many times, and gives the milliseconds that each took. */
async function simulate(
  pool: SandboxPool,
  count: number,
  recordAt?: (run: number) => string,
): Promise<number> {
  const began = performance.now();
  const file = readSequenceFile(SEQUENCE, BENCH);
  const runs = inOrder(Array(count).keys(), pool.size, async (run) => {
    await using session = await Session.open([await pool.take(file)], { bench: BENCH, sim: true });
    return await session.run(session.ready[0], { record: recordAt?.(run) });
  });
  for await (const { result } of runs) {
    if (result.verdict !== "pass") throw new Error(`a benchmarked run ended in ${result.verdict}`);
  }
  return (performance.now() - began) / count;
}

export async function batch(): Promise<void> {
  await using pool = new SandboxPool();
  const folder = join(scratch, "batch");
  Deno.mkdirSync(folder);
  await simulate(pool, RECORDINGS, (run) => join(folder, `${run}.jsonl`));
  const ms = await time(() => loopcheck("replay", folder));
  await rowOfRunCost(`Each of ${RECORDINGS} recordings in one replay`, ms / RECORDINGS);

  const megabytes = () => Deno.memoryUsage().rss / 2 ** 20;
  const [first, half] = [await simulate(pool, RUNS / 2), megabytes()];
  const [second, all] = [await simulate(pool, RUNS / 2), megabytes()];
  await rowOfRunCost("Each of 2,000 simulated runs", (first + second) / 2);
  const measured = `${half.toFixed(0)} to ${all.toFixed(0)} MB`;
  row("The host's memory, from run 1,000 to run 2,000", measured, "≤ 1.2 ×", all <= 1.2 * half);
}
