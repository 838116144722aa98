// A results folder of 100,000 runs of the current loop's 24 measurements.
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { withLocalHistory } from "../../lib/records/history/local_history.ts";
import { placeAfterEarlierRuns } from "../../lib/records/history/ordering.ts";
import { createRunFolder, storeResult } from "../../lib/host/run_folder.ts";
import type { Result } from "../../lib/verdict/result.ts";
import { run } from "../../mod.ts";
import { loopcheck, medians, row, scratch, start, time, write } from "./workshop.ts";

const RUNS = 100_000;
const ours = (path: string) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

function variant(sample: Result, i: number): Result {
  const measurements = sample.measurements.map((one) => (
    { ...one, value: Number(one.value) + Math.random() / 100 }
  ));
  const startedAt = new Date(Date.UTC(2026, 0) + i * 60_000).toISOString();
  return { ...sample, id: crypto.randomUUID(), serial: `SN-${i}`, startedAt, measurements };
}

async function timed(work: () => Promise<unknown>): Promise<number> {
  const began = performance.now();
  await work();
  return performance.now() - began;
}

export async function history(): Promise<void> {
  const [full, empty] = ["full", "empty"].map((name) => join(scratch, name));
  const sample = await run(ours("sequences/current_loop.ts"), {
    bench: ours("bench.yaml"),
    sim: true,
  });
  for (let i = 0; i < RUNS; i++) {
    Deno.mkdirSync(join(full, `run-${i}`), { recursive: true });
    write(`full/run-${i}/result.json`, JSON.stringify(variant(sample, i)));
  }
  write("empty.ts", "");
  const place = (out: string, { station, startedAt }: Result) =>
    placeAfterEarlierRuns(out, station, startedAt);
  const lost = await timed(() => place(full, sample));
  row("The first run after the index is lost", `${(lost / 1000).toFixed(0)} s more`, "none", true);
  const lookUp = () => time(() => loopcheck("history", "--out", full, "--serial", "SN-54321"));
  const rebuild = await lookUp();
  row("Rebuilding the index of 100,000 runs", `${(rebuild / 1000).toFixed(0)} s`, "none", true);

  let next = RUNS;
  const store = (out: string) => () => {
    const result = variant(sample, next++);
    return timed(async () => {
      await place(out, result);
      await storeResult(createRunFolder(out, result), result);
    });
  };
  const [large, small] = await medians(41, store(full), store(empty));
  const both = `${large.toFixed(1)} ms; with an empty index ${small.toFixed(1)}`;
  row("Storing a run beside 100,000", both, "no longer, ± 10 %", large <= 1.1 * small);

  const [query, command, idle] = await medians(
    9,
    () => timed(() => withLocalHistory(full, { warn() {} }, (of) => of.runs({ serial: "SN-77" }))),
    lookUp,
    () => time(() => start(Deno.execPath(), ["run", "empty.ts"])),
  );
  const whole = `${command.toFixed(0)} ms as a command, of which ${idle.toFixed(0)} start Deno`;
  row("Looking up a serial", `${query.toFixed(1)} ms; ${whole}`, "< 100 ms", query < 100);

  const [ms] = await medians(
    3,
    () => time(() => loopcheck("stats", "--out", full, "--source", "all")),
  );
  row("`stats` of 2,400,000 values", `${(ms / 1000).toFixed(2)} s`, "< 2 s", ms < 2000);
}
