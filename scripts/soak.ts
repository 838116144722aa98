// Simulated runs on bad lines, judged against what the twins held: deno task soak [COUNT [SEED]]
// It fails at a false claim, or if memory grows. The fault sweep follows: all of it, or with COUNT
// a sample.
import { sleep } from "../lib/base/clock.ts";
import { VirtualClock } from "../lib/base/virtual_clock.ts";
import { Lines } from "../lib/bench/drivers/lines.ts";
import { parseFault } from "../lib/bench/sim/faults.ts";
import { simulatedPort } from "../lib/bench/sim/simulated_port.ts";
import { Simulator } from "../lib/bench/sim/simulator.ts";
import { soakBench, standingFaults } from "./soak/bench.ts";
import { CLAIMS, type Judge, Runs } from "./soak/runs.ts";
import { sweepAloud } from "./sweep/report.ts";

const MOST_GROWTH_MB = 5;
/** Of each kind of claim. */
const MOST_SHOWN = 3;

if (Deno.args.length > 2 || Deno.args.some((arg) => !/^\d+$/.test(arg))) {
  console.error("usage: deno task soak [COUNT [SEED]], both whole numbers");
  Deno.exit(2);
}
const [total = 1_000_000, seed = 0] = Deno.args.map(Number);

const clock = new VirtualClock();
const bench = soakBench(seed);
const faults = standingFaults(bench).map((spec) => parseFault(spec, bench));
const simulator = new Simulator(bench, clock, faults);
const benchLines = new Lines(clock, (_, bus) => simulatedPort(simulator, bus)).forBench(bench);

const tally = Object.fromEntries(CLAIMS.map((claim) => [claim, { right: 0, wrong: 0 }]));
const judge: Judge = (claim, right, words) => {
  if (right) tally[claim].right++;
  else if (++tally[claim].wrong <= MOST_SHOWN) console.log(`WRONG (${claim}) ${words()}`);
};
const devices = Object.keys(bench.devices);
const all = devices.map((device) => new Runs(device, simulator, faults, benchLines, judge));
const sum = (counts: number[]) => counts.reduce((a, b) => a + b);
const transactions = () => sum(all.map(({ health }) => health.transactions));

async function heapAfter(share: number): Promise<number> {
  await Promise.all(all.map(async (runs) => {
    while (transactions() < total * share) await runs.run();
  }));
  await sleep(clock, 1000);
  Reflect.get(globalThis, "gc")();
  return Deno.memoryUsage().heapUsed / 2 ** 20;
}

for (const runs of all) await runs.prepare();
const [early, late] = [await heapAfter(0.2), await heapAfter(1)];
console.table(Object.fromEntries(devices.map((device, i) => [device, {
  ...all[i].health,
  restarts: simulator.restartsOf(device),
}])));
console.table(tally);
const counts = Object.values(tally);
console.log(
  `${transactions()} simulated transactions, seed ${seed}: ` +
    `${sum(counts.map(({ right }) => right))} right claims, ` +
    `${sum(counts.map(({ wrong }) => wrong))} wrong, ` +
    `${sum(all.map(({ health }) => health.errors))} named errors; ` +
    `heap ${early.toFixed(1)} MB after a fifth, ${late.toFixed(1)} MB at the end`,
);
const sound = counts.every(({ right, wrong }) => right > 0 && wrong === 0);
const sample = Math.ceil(total / 1500);
const isSwept = await sweepAloud(
  Deno.args.length === 0 ? { seed } : { seed, singles: sample, pairs: sample },
);
Deno.exit(sound && isSwept && late - early < MOST_GROWTH_MB ? 0 : 1);
