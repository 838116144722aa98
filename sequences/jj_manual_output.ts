// Cycles a CHINO JJ's manual output up and down over a resistive load. This heats the load.
// The manual gives no law from percent to volts. So the voltages are judged only if `goodVolts`
// gives those of a known good unit. docs/coverage.md shows what escapes without them.
import { sequence } from "loopcheck";

export default sequence({
  name: "JJ manual output",
  devices: { regulator: "chino-jj" },
  params: {
    peak: 50, // %
    cycles: 2,
    loadOhms: 20,
    loadTolerance: 10, // %
    zeroVolts: 2, // the most that counts as off
    leastChange: 1, // V, from one level to the next
    goodVolts: [] as number[], // a known good unit's, at half of the peak and at the peak
    voltsTolerance: 3, // % of each
  },
}, async ({ regulator }, t) => {
  const { peak, cycles, loadOhms, loadTolerance, zeroVolts, leastChange, goodVolts } = t.params;
  if (!(peak > 0 && cycles >= 1)) {
    throw new RangeError("peak must be above 0, and cycles at least 1");
  }
  if (![0, 2].includes(goodVolts.length) || !goodVolts.every((volts) => volts > 0)) {
    throw new RangeError("goodVolts must be two voltages: at half of the peak, and at the peak");
  }

  function voltageLimits(percent: number) {
    if (percent === 0) return { max: zeroVolts };
    if (goodVolts.length === 0) return {};
    const nominal = goodVolts[percent === peak ? 1 : 0];
    return { nominal, tolerance: `${t.params.voltsTolerance}%` as const };
  }

  /** Sets the output, waits out the soft start (up to 20 s), and reads the load. */
  async function driveTo(percent: number) {
    await regulator.setManualOutput(percent);
    await t.settle(async () => (await regulator.read()).voltage, {
      name: `steady voltage at ${percent} %`,
      tolerance: 1,
      window: 1000,
      interval: 200,
      timeout: 30_000,
    });
    return await regulator.read();
  }

  // Zero goes in before the regulator runs, so that no value from earlier work reaches the load.
  await regulator.setManualOutput(0);
  await regulator.run();

  let last = 0;
  await t.step("Zero", async () => {
    const { voltage } = await driveTo(0);
    t.measure("voltage at the start", voltage, { max: zeroVolts, unit: "V", series: "Voltage" });
    last = voltage.value;
  }, { onFail: "stop" });

  const levels = [[peak / 2, "up"], [peak, "up"], [peak / 2, "down"], [0, "down"]] as const;
  for (let cycle = 1; cycle <= cycles; cycle++) {
    await t.step(`Cycle ${cycle}`, async () => {
      for (const [percent, way] of levels) {
        const level = `${way} to ${percent} %`;
        await t.step(level, async () => {
          const { voltage, current, resistance } = await driveTo(percent);
          const limits = voltageLimits(percent);
          t.measure(`voltage ${level}`, voltage, { ...limits, unit: "V", series: "Voltage" });
          t.measure(`current ${level}`, current, { unit: "A", series: "Current" });

          const change = Number((voltage.value - last).toFixed(3));
          const direction = way === "up" ? { min: leastChange } : { max: -leastChange };
          t.measure(`voltage change ${level}`, change, { ...direction, unit: "V" });
          last = voltage.value;

          // With no current there is no resistance to read.
          if (percent > 0) {
            t.measure(`load ${level}`, resistance, {
              nominal: loadOhms,
              tolerance: `${loadTolerance}%`,
              unit: "Ω",
              series: "Load",
            });
          }
          t.measure(`alarms ${level}`, (await regulator.alarms()).join(", ") || "none", {
            equals: "none",
          });
        }, { onFail: "stop" }); // A bad load is not heated any further.
      }
    });
  }
  // However the run ends, safe state leaves the regulator stopped at 0 %.
});
