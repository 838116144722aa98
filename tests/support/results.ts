// Run folders that are made up, for history and statistics.
import { join } from "node:path";
import { placeAfterEarlierRuns } from "../../lib/records/history/ordering.ts";
import { ROOT } from "./cli.ts";

export const SAMPLE_RUN = "20261221T153906Z_SN-17_Loop-check_1ab919b4";
const SAMPLE = JSON.parse(
  Deno.readTextFileSync(join(ROOT, "tests/fixtures/format-1", SAMPLE_RUN, "result.json")),
);
let made = 0;

/** Writes a run of one measurement, a minute after the last. Gives its folder's name. */
export function storeRun(project, { value = 12, min = 11, max = 13, name = "loop", ...rest } = {}) {
  const outcome = value >= min && value <= max ? "pass" : "fail";
  const result = {
    ...SAMPLE,
    id: crypto.randomUUID(),
    source: "hardware",
    verdict: outcome,
    startedAt: new Date(Date.UTC(2026, 5, 1) + 60_000 * made++).toISOString(),
    hashes: { ...SAMPLE.hashes, limits: `${min} ${max}` },
    measurements: [{ ...SAMPLE.measurements[0], name, value, min, max, outcome }],
    ...rest,
  };
  project.write({
    [`results/${result.id}/result.json`]: JSON.stringify(result),
    [`results/${result.id}/recording.jsonl`]: `the recording of ${result.id}`,
  });
  return `results/${result.id}`;
}

/** A time of day, such as "10:30", on the day of the made-up runs. */
export const at = (time) => `2026-06-01T${time}:00.000Z`;

/** Like `storeRun`, but placed among the others as a real run is when the clock reads `time`. */
export async function runAt(project, time, { station = "a", ...rest } = {}) {
  const [out, startedAt] = [project.path("results"), at(time)];
  const orderedAt = await placeAfterEarlierRuns(out, station, startedAt);
  const folder = storeRun(project, { station, startedAt, orderedAt, ...rest });
  // The index goes by the folder's time, which a test this quick may not have moved.
  Deno.utimeSync(out, made, made);
  return folder;
}

/** A run as 1.0.0 stored it, then runs with variants, tags and purposes. */
export function storeLabelledRuns(project) {
  const runs = [
    { serial: "old" },
    { serial: "S1", variant: "small", purpose: "engineering", value: 20 },
    { serial: "S1", variant: "small", tags: { lot: "7" }, slot: "left" },
    { serial: "S1", variant: "small", purpose: "engineering", value: 20 },
    { serial: "S2", variant: "small", tags: { lot: "70" } },
    { serial: "L1", variant: "large", tags: { lot: "7", [`a."b'$1`]: "x=전" }, value: 20 },
    { serial: "GOLD", variant: "small", purpose: "reference" },
    { serial: "GOLD", variant: "small", purpose: "reference", value: 20 },
  ];
  for (const run of runs) storeRun(project, run);
}
