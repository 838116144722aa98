// How often drift raises a false alarm, how soon it finds a real shift, and what it costs.
import { normal, type Random, seededRandom } from "../../lib/base/random.ts";
import type { Sampled } from "../../lib/records/history/history.ts";
import type { Quantity } from "../../lib/records/history/run_row.ts";
import { driftOf } from "../../lib/records/stats/drift.ts";
import { row } from "./workshop.ts";

const [STATIONS, SLOTS, MEASUREMENTS, HISTORIES] = [3, 2, 300, 100];
const FIXTURES = STATIONS * SLOTS;

/** Stable noise with a σ of about 1. */
const NOISES: Record<string, (random: Random) => number> = {
  "normal": (random) => normal(random, 1),
  "skewed": (random) => -Math.log(1 - random()) - 1,
  "coarse": (random) => 3 * Math.round(normal(random, 0.22)),
  "two-valued": (random) => random() < 0.5 ? -1 : 1,
};

/** Runs that take turns at each slot, with limits of ± `limit`. */
function simulate(
  { each, measurements, limit }: { each: number; measurements: number; limit: number },
  valueAt: (station: number, turn: number) => number,
): [Sampled[], Map<string, Quantity[]>] {
  const quantities = Array.from({ length: measurements }, (_, i): Quantity => {
    const limits = { min: -limit, max: limit, guardBand: null, expected: null };
    return { step: null, name: `m${i}`, unit: "V", ...limits };
  });
  const runs = Array.from({ length: each * FIXTURES }, (_, i) => {
    const values = new Float64Array(measurements)
      .map(() => valueAt(i % STATIONS, Math.floor(i / FIXTURES)));
    return {
      id: String(i),
      serial: null,
      station: `s${i % STATIONS}`,
      slot: String(Math.floor(i / STATIONS) % SLOTS),
      started_at: new Date(60_000 * i).toISOString(),
      layout: "only",
      sample: new Uint8Array(values.buffer),
    } as Sampled;
  });
  return [runs, new Map([["only", quantities]])];
}

function falseAlarms(name: string, cpk: number): void {
  const random = seededRandom(`${name} ${cpk}`);
  let [alarms, signals] = [0, 0];
  for (let i = 0; i < HISTORIES; i++) {
    const size = { each: 20 + 3 * i, measurements: MEASUREMENTS, limit: 3 * cpk };
    const drift = driftOf(...simulate(size, () => NOISES[name](random)));
    alarms += Number(drift.changes.length > 0);
    signals += drift.signals.length;
  }
  const found = `${alarms} of ${HISTORIES} pages; ${
    Math.round(signals / HISTORIES)
  } signals a page`;
  console.log(`| False alarms: ${name} noise, Cpk ${cpk} | ${found} | | |`);
}

/** After 100 units in each slot, one station shifts. Cpk is 1.33, so the tolerance is 8σ. */
function delay(sigmas: number): void {
  const [random, steady, most] = [seededRandom(`shift ${sigmas}`), 100, 200];
  const delays = Array.from({ length: HISTORIES }, () => {
    const [runs, layouts] = simulate(
      { each: steady + most, measurements: 1, limit: 4 },
      (station, turn) => normal(random, 1) + (station === 0 && turn >= steady ? sigmas : 0),
    );
    for (let units = 1; units <= most; units++) {
      const { changes } = driftOf(runs.slice(0, (steady + units) * FIXTURES), layouts);
      if (changes.some(({ station }) => station === "s0")) return units;
    }
    return Infinity;
  }).sort((a, b) => a - b);
  const found = `median ${delays[HISTORIES / 2]}; 9 in 10 by ${delays[0.9 * HISTORIES]}`;
  console.log(`| Units in a slot until a shift of ${sigmas}σ is named | ${found} | | |`);
}

export function drift(): Promise<void> {
  const random = seededRandom("speed");
  const large = simulate(
    { each: Math.ceil(100_000 / FIXTURES), measurements: 24, limit: 4 },
    (station, turn) => normal(random, 1) + (station === 0 && turn > 5000 ? 2 : 0),
  );
  const times = Array.from({ length: 5 }, () => {
    const start = performance.now();
    driftOf(...large);
    return performance.now() - start;
  }).sort((a, b) => a - b);
  const ms = times[2];
  row("Drift in 100,000 runs of 24 measurements", `${ms.toFixed(0)} ms`, "≤ 150 ms", ms <= 150);
  for (const sigmas of [1, 2, 4]) delay(sigmas);
  for (const name of Object.keys(NOISES)) for (const cpk of [0.67, 1.33]) falseAlarms(name, cpk);
  return Promise.resolve();
}
