// Ramps each channel of a Cdaq1662 over 4–20 mA and back, and reads it with a Cdaq1416.
// Transport channel 1 to 1 and 2 to 2, with the meter's switches 1 and 2 on J1 on.
import { sequence } from "loopcheck";

const FULL_SCALE = 20;

/** The meter's accuracy in mA: ±6.1 mV across its 250 Ω shunt, and the shunt's own ±0.1 %. */
const meterError = (mA: number) => 0.0244 + mA * 0.001;

export default sequence({
  name: "Current loop",
  devices: { source: "cdaq1662", meter: "cdaq1416" },
  params: {
    // In mA: ±0.1 % of full scale. The manual also allows −1 % at full scale, which is 0.2.
    sourceError: 0.02,
    settleTime: 50,
  },
}, async ({ source, meter }, t) => {
  const limitsAt = (mA: number) => ({
    nominal: mA,
    tolerance: Number((t.params.sourceError + meterError(mA)).toFixed(4)),
    unit: "mA",
  });

  // The meter clips at 20 mA, so the highest point with two limits lies just below it.
  const top = Math.floor((FULL_SCALE - limitsAt(FULL_SCALE).tolerance - 0.01) * 10) / 10;
  const rising = [4, 8, 12, 16, top];
  const ramp = [...rising, FULL_SCALE, ...rising.toReversed()];

  await meter.setMode(1, "current");
  await meter.setMode(2, "current");

  for (const [channel, other] of [[1, 2], [2, 1]]) {
    await t.step(`Channel ${channel}`, async () => {
      // The other channel rests at 4 mA, so that crossed or shorted channels show.
      await source.setCurrents([4, 4]);
      let held = true;

      for (const [i, mA] of ramp.entries()) {
        const point = `${mA} mA${i > rising.length ? " falling" : ""}`;
        await t.step(point, async () => {
          await source.setCurrent(channel, mA);
          await t.sleep(t.params.settleTime);
          const reading = await meter.read(channel);
          const name = `channel ${channel} at ${point}`;
          if (mA < FULL_SCALE) {
            const plot = { series: `Channel ${channel}`, x: mA };
            held = t.measure(name, reading, { ...limitsAt(mA), ...plot }) && held;
          } else {
            // A clipped reading can only show that the current is high enough.
            t.measure(name, reading, { min: mA - limitsAt(mA).tolerance, unit: "mA" });
            t.measure(`channel ${other} at rest`, await meter.read(other), limitsAt(4));
          }
        });
      }

      if (!held) {
        t.log(`Check the loop's wiring, and that switch ${channel} on the meter's J1 is on`);
      }
    });
  }
});
