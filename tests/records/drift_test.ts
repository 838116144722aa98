import assert from "node:assert/strict";
import { normal, seededRandom } from "../../lib/base/random.ts";
import { chartOf, driftOf, rulesIn } from "../../lib/records/stats/drift.ts";
import { Project } from "../support/cli.ts";
import { storeRun } from "../support/results.ts";

/** Local noon on 1 December, and `turn` days. */
const day = (turn) => new Date(2026, 11, 1 + turn, 12).toISOString();
const LOOP = { step: null, name: "loop", unit: "mA", min: 11.9, max: 12.1 };
const LAYOUTS = new Map([
  ["usual", [LOOP]],
  ["wide", [{ ...LOOP, min: 11, max: 13 }]],
  ["tenfold", Array(10).fill(LOOP)],
]);

/** A run a day at each `station/slot`, whose function gives an offset from 12 mA or a run's fields. */
function drift(turns, fixtures, sigma = 0.005) {
  const random = seededRandom("drift");
  const runs = Array.from({ length: turns }).flatMap((_, turn) =>
    Object.entries(fixtures).map(([place, at]) => {
      const [[station, slot = null], given] = [place.split("/"), at(turn)];
      const { offset, layout = "usual", ...rest } = given.offset ? given : { offset: given };
      const values = new Float64Array(LAYOUTS.get(layout).length)
        .fill(12 + offset + normal(random, sigma));
      const [id, sample] = [`${place} ${turn}`, new Uint8Array(values.buffer)];
      return { id, serial: id, station, slot, started_at: day(turn), layout, sample, ...rest };
    })
  );
  return driftOf(runs, LAYOUTS);
}
const named = ({ changes }) => changes.map(({ station, slot, since }) => [station, slot, since]);
const steady = () => 0;
const from = (first, offset) => (turn) => turn >= first ? offset : 0;

Deno.test("control limits are as in the NIST handbook (6.3.2.2), and each rule needs all its values", () => {
  const { low, high } = chartOf([49.6, 47.6, 49.9, 51.3, 47.8, 51.2, 52.6, 52.4, 53.6, 52.1]);
  assert.deepEqual([low.toFixed(4), high.toFixed(4)], ["45.8159", "55.8041"]);

  // The mean is 0, and σ is 1.
  const baseline = Array.from({ length: 30 }, (_, i) => i % 2 ? -0.564 : 0.564);
  const rules = (...more) => rulesIn(chartOf([...baseline, ...more]).flags.at(-1));
  assert.deepEqual([rules(2.99), rules(-3.01)], [[], [1]]);
  assert.deepEqual([rules(...Array(8).fill(1)), rules(...Array(9).fill(1))], [[], [2]]);
  assert.deepEqual([rules(0, .1, .2, .3), rules(0, .1, .2, .3, .4)], [[], [3]]);
  assert.deepEqual([rules(2.1, 0, -2.1), rules(2.1, 0, 0, 2.1), rules(2.1, 0, 2.1)], [[], [], [5]]);
  assert.deepEqual(chartOf(Array(60).fill(0.1)).flags, new Uint8Array(60));
});

Deno.test("a signal dates from the first value of its pattern, and ends with it", () => {
  const signals = (at) =>
    drift(50, { east: (turn) => at(turn) + (turn % 2 ? -0.005 : 0.005) }, 0).signals
      .map(({ rule, since }) => [rule, since]);
  assert.deepEqual(signals(from(40, 0.05)), [[1, day(40)], [2, day(40)], [5, day(40)]]);
  assert.deepEqual(signals((turn) => turn >= 35 && turn < 47 ? 0.05 : 0), []);
});

Deno.test("a change names the station, or the slot if its neighbour is steady", () => {
  const [low, west] = [from(50, -0.06), steady];
  assert.deepEqual(named(drift(70, { "east/1": low, "east/2": low, west })), [
    ["east", null, day(50)],
  ]);
  assert.deepEqual(named(drift(70, { "east/1": west, "east/2": low, west })), [
    ["east", "2", day(50)],
  ]);
  const ramp = drift(200, { east: (turn) => Math.max(0, turn - 50) * 0.0005, west });
  assert.ok(ramp.changes[0].since > day(50) && ramp.changes[0].since < day(90));
});

Deno.test("a station that was off from the start is named, however many slots it has", () => {
  const off = () => -0.06;
  const { changes } = drift(25, { "east/1": off, "east/2": off, "east/3": off, west: steady }, 0);
  assert.deepEqual(changes.map(({ sentence }) => sentence), [
    "On east, loop has read 0.5 % lower than on west since 1 December",
  ]);
});

Deno.test("what is small, brief, over, mended, of one unit or under old limits is no change", () => {
  const cases = {
    small: from(50, 0.012),
    brief: from(92, 0.06),
    over: (turn) => turn >= 50 && turn < 90 ? 0.06 : 0,
    mended: (turn) => turn < 50 ? 0.06 : 0,
    "one unit, again and again": (turn) => turn >= 80 ? { offset: 0.2, serial: "bad" } : 0,
    "few units, with many values": (turn) => turn >= 97 ? { offset: 0.06, layout: "tenfold" } : 0,
    "old limits": (turn) => turn >= 95 ? { offset: 0.06, layout: "wide" } : from(50, 0.06)(turn),
  };
  for (const [name, east] of Object.entries(cases)) {
    assert.deepEqual(named(drift(100, { east, west: steady })), [], name);
  }
});

Deno.test("stats says what changed, and lists signals only under a station's present limits", async () => {
  using project = new Project();
  const store = (turn, rest) =>
    storeRun(project, { station: "east", serial: `S${turn}`, startedAt: day(turn - 30), ...rest });
  for (let i = 0; i < 45; i++) store(i, { value: (i < 32 ? 12 : 11.7) + (i % 2 ? 0.01 : -0.01) });
  assert.match(
    (await project.cli("stats")).out,
    /What changed\n {2}On east, loop has read 2.6 % low since 3 December\n/,
  );
  const signals = async () => (await project.cli("stats", "--json")).json()[0].signals;
  const [{ station, name, rule, since }] = await signals();
  assert.deepEqual([station, name, rule, since], ["east", "loop", 1, day(2)]);
  store(45, { max: 14 });
  assert.deepEqual(await signals(), []);
});
