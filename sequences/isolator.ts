// Calibrates a 4–20 mA isolator: measures it as found, trims it, and verifies it as left.
// Errors are in % of span. docs/isolator.md explains each step.
import assert from "node:assert/strict";
import { sequence } from "loopcheck";
import * as maths from "./isolator_maths.ts";

const INPUTS = [4, 8, 12, 16, 20];

/** Each trim is a code from -end to end. A good unit needs little of it, which leaves room for ageing. */
const TRIM = { end: 2000, percentPerCode: 0.005, allowed: { min: -300, max: 300 } };

/** What the bench may be wrong by, in % of span. The meters' gain has no part in a shape. */
const GUARD = { error: 0.03, shape: 0.004 };

export default sequence({
  name: "Isolator",
  devices: {
    supply: "scpi",
    stimulus: "cdaq1661",
    inMeter: "scpi",
    outMeter: "scpi",
    unit: "modbus",
  },
  // The datasheet: errors in % of span, and times in ms.
  params: { accuracy: 0.1, linearity: 0.05, hysteresis: 0.05, settling: 250, dwell: 600 },
  variants: {
    standard: { serialPattern: "S\\d+", params: { accuracy: 0.25 } },
    precision: { serialPattern: "P\\d+", params: { accuracy: 0.1 } },
  },
}, async ({ supply, stimulus, inMeter, outMeter, unit }, t) => {
  /** The source only sets the input roughly. The error is between the two meters. */
  async function errorAt(mA: number) {
    await stimulus.setCurrent(1, mA);
    await t.sleep(t.params.dwell);
    const input = (await inMeter.read("current")).value;
    assert.ok(Math.abs(input - mA) < 0.05, `the input loop carries ${input} mA, not ${mA}`);
    const output = (await outMeter.read("current")).value;
    return Number(maths.percentOfSpan(output - input).toFixed(4));
  }

  /** Goes up the range and down again, and records each error. */
  async function sweep(series: string, limits = {}): Promise<maths.Point[]> {
    const points = INPUTS.map((mA) => ({ mA, x: (mA - 4) / 16, up: NaN, down: NaN }));
    for (const way of ["up", "down"] as const) {
      for (const point of way === "up" ? points : points.toReversed()) {
        point[way] = await errorAt(point.mA);
        const plot = { series, x: point.mA, unit: "%" };
        t.measure(`${series} at ${point.mA} mA ${way}`, point[way], { ...plot, ...limits });
      }
    }
    return points;
  }

  await t.step("Power up", async () => {
    await supply.write("voltageSetpoint1", 24);
    await supply.write("currentLimit1", 0.1);
    await supply.write("output1", "on");
    const firmware = await t.waitUntil(() => unit.readText("firmware"), {
      name: "boot",
      timeout: 3000,
    });
    t.tag("firmware", firmware);
    t.measure("supply", await supply.read("voltage1"), { nominal: 24, tolerance: 0.5, unit: "V" });
    t.measure("board serial", await unit.readText("serial"), { matches: /^B\d{6}$/ });
  }, { onFail: "stop", hint: "Check the unit's supply and RS-485 leads" });

  // No limits here: a unit that can be corrected is not a bad one.
  const found = await t.step("As found", () => sweep("error as found"), {
    stage: "as-found",
    hint: "Check the input loop",
  });
  if (!found) return;

  await t.step("Trim", async () => {
    const line = maths.fit(found);
    // At 12 mA, all of a change of zero shows, and half of a change of span.
    for (const [name, share] of [["zero", 1], ["span", 0.5]] as const) {
      const trim = `${name}Trim`;
      const code = Math.round((await unit.read(trim)).value - line[name] / TRIM.percentPerCode);
      if (!t.measure(`${name} trim`, code, TRIM.allowed)) return;

      // A trim that is dead, or wrong part of the way, would go unseen in a unit that needs none.
      for (const [part, reach] of [["range", TRIM.end], ["half range", TRIM.end / 2]] as const) {
        await unit.write(trim, -reach);
        const low = await errorAt(12);
        await unit.write(trim, reach);
        const high = await errorAt(12);
        const nominal = 2 * reach * TRIM.percentPerCode * share;
        t.measure(`${name} trim ${part}`, high - low, { nominal, tolerance: "5%", unit: "%" });
      }
      await unit.write(trim, code);
    }
  }, { onFail: "stop", hint: "Check the output loop. If it is sound, the unit needs repair" });

  await t.step("As left", async () => {
    const { accuracy, linearity, hysteresis, settling, dwell } = t.params;
    const left = await sweep("error", { nominal: 0, tolerance: accuracy, guardBand: GUARD.error });
    const shape = { guardBand: GUARD.shape, unit: "%" };
    t.measure("non-linearity", maths.nonLinearity(left), { max: linearity, ...shape });
    t.measure("hysteresis", maths.hysteresis(left), { max: hysteresis, ...shape });

    // From 4 mA to 20. The time includes the bench's delays, so it is never too short.
    const samples: maths.Sample[] = [];
    const start = performance.now();
    await stimulus.setCurrent(1, 20);
    while (performance.now() - start < dwell) {
      const mA = (await outMeter.read("current")).value;
      samples.push({ ms: performance.now() - start, mA });
      await t.sleep(20);
    }
    t.measure("settling to 1 %", maths.settlingTime(samples, 1), { max: settling, unit: "ms" });
  }, { stage: "as-left" });
});
