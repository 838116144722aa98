// Checks an EX24's current inputs against a Cdaq1662, and four thermocouples against each other.
// Transport the source's channels 1 and 2 to channels 9 and 10, each across a shunt whose resistance the
// EX24 has stored. Put type K thermocouples on channels 11 to 14, with their tips together.
import { sequence } from "loopcheck";

// In mA: the EX24's accuracy on its 0–20 mA range.
const SCANNER_ERROR = 0.02;
// In °C: 2.6 for type K, and 2 for the cold junction.
const THERMOCOUPLE_ERROR = 4.6;
// In ms: the longest that the EX24 takes to show a new value.
const ACQUISITION = 300;

// 20 mA is the end of the range and may be clipped, so the last point lies below it.
const POINTS = [4, 8, 12, 16, 19.5];
const THERMOCOUPLES = [11, 12, 13, 14];

export default sequence({
  name: "EX24 inputs",
  devices: { source: "cdaq1662", scanner: "ex24" },
  params: {
    // In mA: ±0.1 % of the 1662's full scale.
    sourceError: 0.02,
    settleTime: 50,
    // In °C: what the room may plausibly read.
    ambientMin: 10,
    ambientMax: 40,
  },
}, async ({ source, scanner }, t) => {
  const { sourceError, settleTime, ambientMin, ambientMax } = t.params;

  const was = await scanner.types();
  t.defer(() =>
    scanner.setTypes({ 9: was[9], 10: was[10], 11: was[11], 12: was[12], 13: was[13], 14: was[14] })
  );
  await scanner.setTypes({ 9: "0-20mA", 10: "0-20mA", 11: "K", 12: "K", 13: "K", 14: "K" });

  await t.step("Current inputs", async () => {
    const tolerance = Number((sourceError + SCANNER_ERROR).toFixed(4));
    for (const [i, rising] of POINTS.entries()) {
      // One channel rises as the other falls, so that crossed wires show.
      const falling = POINTS[POINTS.length - 1 - i];
      await source.setCurrents([rising, falling]);
      await t.sleep(settleTime + ACQUISITION);
      const readings = await scanner.readMany([9, 10]);
      for (const [j, mA] of [rising, falling].entries()) {
        t.measure(`channel ${9 + j} at ${mA} mA`, readings[j], {
          nominal: mA,
          tolerance,
          unit: "mA",
          series: `Channel ${9 + j}`,
          x: mA,
        });
      }
    }
  });

  await t.step("Thermocouples", async () => {
    const readings = await scanner.readMany(THERMOCOUPLES);
    for (const [i, channel] of THERMOCOUPLES.entries()) {
      const limits = { min: ambientMin, max: ambientMax, unit: "°C" };
      t.measure(`channel ${channel} at ambient`, readings[i], limits);
    }
    // Two sound channels may err in opposite directions.
    const values = readings.map(({ value }) => value);
    const spread = Number((Math.max(...values) - Math.min(...values)).toFixed(1));
    t.measure("thermocouple spread", spread, { max: 2 * THERMOCOUPLE_ERROR, unit: "°C" });
  });
});
