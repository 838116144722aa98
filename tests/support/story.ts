// Three weeks of a made-up line, as a results folder with something to find in it: from `DRIFT.since`,
// one station reads one measurement low. The same seed gives the same runs, all marked as simulated.
//
//   deno run -A tests/support/story.ts FOLDER [RUNS]
import { join } from "node:path";
import type { Cause } from "../../lib/base/errors.ts";
import { normal, type Random, seededRandom } from "../../lib/base/random.ts";
import { writeResultFiles } from "../../lib/host/result_files.ts";
import { judge, type Sample } from "../../lib/verdict/judge.ts";
import type { Measurement, Result, Step } from "../../lib/verdict/result.ts";

const HOUR = 3_600_000;
const FIRST_DAY = Date.UTC(2026, 11, 3);
const DAYS = 21;
/** Two shifts of eight hours, from 06:00 UTC. */
const [OPENS, SHIFT] = [6 * HOUR, 8 * HOUR];

/** What there is to find. `by` is a share of the reading. */
export const DRIFT = {
  station: "east",
  name: "loop at 12 mA",
  since: "2026-12-19T00:00:00.000Z",
  by: -0.0026,
} as const;

/** The measurement that is over range in every run. */
export const CLIPPED = "loop at 20 mA";

const OPERATORS: Record<string, string[]> = { east: ["Ana", "Chidi"], west: ["Bo", "Dara"] };
const TROUBLES: Cause[] = [
  { kind: "no-reply", message: 'meter did not answer "read channel 1": 3 tries, 500 ms each' },
  { kind: "declined", message: "the fixture is open" },
];

interface Point {
  step: string;
  name: string;
  limits: { unit: string; min?: number; max?: number; series?: string; x?: number };
  mean: number;
  sigma: number;
  /** The share of units that are built wrong here. */
  defects?: number;
}

function around(step: string, name: string, x: number, unit: string, tolerance: number): Point {
  const [min, max] = [x - tolerance, x + tolerance].map((limit) => Number(limit.toFixed(4)));
  return { step, name, limits: { unit, min, max }, mean: x, sigma: tolerance / 5.5 };
}

const loop = (mA: number, way = "") => around("Loop", `loop at ${mA} mA${way}`, mA, "mA", 0.048);
const POINTS: Point[] = [
  { ...around("Power", "supply current", 42, "mA", 6), defects: 0.012 },
  { ...around("Power", "5 V rail", 5, "V", 0.1), sigma: 0.004 },
  { ...around("Power", "3.3 V rail", 3.3, "V", 0.066), defects: 0.003 },
  { step: "Power", name: "ripple", limits: { unit: "mV", max: 30 }, mean: 21.5, sigma: 4 },
  ...[4, 8, 12, 16, 19.9].map((mA) => loop(mA)),
  { step: "Loop", name: CLIPPED, limits: { unit: "mA", min: 19.95 }, mean: 20, sigma: 0 },
  ...[19.9, 16, 12, 8, 4].map((mA) => loop(mA, " falling")),
  ...[1, 2.5, 5, 7.5, 10].map((V) => around("Voltage", `output at ${V} V`, V, "V", 0.02)),
  { ...around("Timing", "response time", 35, "ms", 10), defects: 0.006 },
  { ...around("Timing", "start-up time", 420, "ms", 150), sigma: 15 },
  { step: "Isolation", name: "leakage", limits: { unit: "µA", max: 5 }, mean: 1.6, sigma: 0.3 },
];
const STEPS = [...new Set(POINTS.map(({ step }) => step))];

function measure(random: Random, station: string, startedAt: string): Measurement[] {
  const hasDrifted = station === DRIFT.station && startedAt >= DRIFT.since;
  const ruled = (step: string, name: string, sample: Sample, limits: unknown): Measurement => {
    const stepId = STEPS.indexOf(step) + 1;
    return { name, ...judge(sample, limits), step, stepId, at: stepId * 6000 };
  };
  const numbers = POINTS.map(({ step, name, limits, mean, sigma, defects = 0 }) => {
    const gain = hasDrifted && name === DRIFT.name ? 1 + DRIFT.by : 1;
    const defect = random() < defects ? 8 * sigma : 0;
    const value = Number((mean * gain + normal(random, sigma) + defect).toPrecision(6));
    const status = name === CLIPPED ? "over" : "ok";
    return ruled(step, name, { value, status }, limits);
  });
  const firmware = { value: random() < 0.002 ? "2.3.0" : "2.4.1", status: "ok" } as const;
  return [ruled(STEPS[0], "firmware", firmware, { equals: "2.4.1" }), ...numbers];
}

/** When the run that is `share` of the way through the story starts, and in which shift. */
function timeOf(share: number): { start: number; shift: number } {
  const shifts = share * DAYS * 2;
  const [day, intoDay] = [Math.floor(shifts / 2), shifts % 2];
  const start = FIRST_DAY + day * 24 * HOUR + OPENS + Math.round(intoDay * SHIFT);
  return { start, shift: Math.floor(intoDay) };
}

type Unit = Pick<Result, "serial" | "variant" | "tags" | "purpose">;

function runOf(random: Random, unit: Unit, share: number): Result {
  const hex = (digits: number) =>
    Array.from({ length: digits }, () => Math.floor(random() * 16).toString(16)).join("");
  const { start, shift } = timeOf(share);
  const startedAt = new Date(start).toISOString();
  const station = random() < 0.5 ? "east" : "west";
  const error = random() < 0.012 ? TROUBLES[random() < 0.7 ? 0 : 1] : null;
  const measurements = error ? [] : measure(random, station, startedAt);
  const failed = measurements.filter(({ outcome }) => outcome === "fail");
  const duration = Math.round(error ? 1600 : 36_000 + Math.abs(normal(random, 4000)));
  const steps = (error ? STEPS.slice(0, 1) : STEPS).map((name, i, all): Step => ({
    id: i + 1,
    parentId: null,
    name,
    attempt: 1,
    superseded: false,
    outcome: error ? "error" : failed.some(({ step }) => step === name) ? "fail" : "pass",
    at: i * duration / all.length,
    duration: duration / all.length,
  }));
  return {
    format: 1,
    verdict: error ? "error" : failed.length > 0 ? "fail" : "pass",
    source: "simulation",
    ...unit,
    error,
    id: [8, 4, 4, 4, 12].map(hex).join("-"),
    sequence: { name: "Transmitter", path: "sequences/transmitter.ts" },
    bench: "final test",
    station,
    slot: random() < 0.5 ? "left" : "right",
    operator: OPERATORS[station][shift],
    startedAt,
    endedAt: new Date(start + duration).toISOString(),
    duration,
    params: {},
    faults: [],
    hashes: { sequence: "5".repeat(64), bench: "b".repeat(64), limits: null },
    measurements,
    steps,
    problems: error ? [{ ...error, stepId: 1, at: duration }] : [],
    superseded: { measurements: [], problems: [] },
    outputs: [{ device: "source", output: "channel 1", state: "4 mA", confirmed: true }],
    line: {},
    log: [],
  };
}

/** The story's runs, oldest first. Most units that do not pass come back for another test. */
export function* story(runs = 2000, seed = "story"): Generator<Result> {
  const random = seededRandom(seed);
  const golden: Unit = { serial: "GOLDEN", variant: "4-20", tags: {}, purpose: "reference" };
  const waiting: Unit[] = [];
  let built = 0;
  const build = (share: number): Unit => ({
    serial: `TX-${String(++built).padStart(6, "0")}`,
    variant: random() < 0.7 ? "4-20" : "4-20 HART",
    tags: { lot: `L${41 + Math.floor(share * 7)}` },
    purpose: "production",
  });
  for (let i = 0; i < runs; i++) {
    const retest = random() < 0.3 ? waiting.shift() : undefined;
    const unit = retest ?? (i % 100 === 50 ? golden : build(i / runs));
    const result = runOf(random, unit, i / runs);
    if (result.verdict !== "pass" && unit !== golden && random() < 0.85) waiting.push(unit);
    yield result;
  }
}

function makeFolder(out: string, { startedAt, serial, id }: Result): string {
  const time = startedAt.replace(/[-:]|\.\d+/g, "");
  const folder = join(out, `${time}_${serial}_Transmitter_${id.slice(0, 8)}`);
  Deno.mkdirSync(folder, { recursive: true });
  return folder;
}

/** Writes a folder for each run, with its `result.json` alone. */
export function writeStory(out: string, runs?: number, seed?: string): void {
  for (const result of story(runs, seed)) {
    Deno.writeTextFileSync(join(makeFolder(out, result), "result.json"), JSON.stringify(result));
  }
}

/** Slower: each run has its reports too, and an empty recording, without which it cannot sync. */
export async function writeWholeStory(out: string, runs?: number, seed?: string): Promise<void> {
  for (const result of story(runs, seed)) {
    const folder = makeFolder(out, result);
    Deno.writeTextFileSync(join(folder, "recording.jsonl"), "");
    await writeResultFiles(folder, result);
  }
}

if (import.meta.main) await writeWholeStory(Deno.args[0], Number(Deno.args[1]) || undefined);
