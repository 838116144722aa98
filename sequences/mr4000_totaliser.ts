// Feeds an MR-4000 with a Cdaq1662, and judges its rate, its totalising and its two alarms.
// Transport the source's channel 1 to the mA input. The run clears the control count and adds to the total.
import { sequence } from "loopcheck";

/** Shows 4–20 mA as 0–100 a second, with a high alarm at 75 and a low alarm at 25. */
const SETUP = {
  inputMode: "current",
  inputFunction: "linear",
  linearTable: "off",
  inputLow: 4,
  inputHigh: 20,
  rateDecimals: 2,
  scaleLow: 0,
  scaleHigh: 100,
  offset: 0,
  responseTime: 0.2,
  noiseCutLevel: 0,
  timeBase: "second",
  countDivisor: 1,
  countCutOff: 0,
  alarmMode: "rate-rate",
  alarmDeadBand: 0,
  alarm1Type: "high",
  alarm1: 75,
  alarm2Type: "low",
  alarm2: 25,
} as const;

const milliampsFor = (rate: number) => 4 + rate * 16 / 100;

export default sequence({
  name: "MR-4000 totaliser",
  devices: { source: "cdaq1662", counter: "mr4000" },
  params: {
    // In % of span. The source takes 0.125; the protocol manual gives the MR-4000 no accuracy.
    rateError: 0.4,
    // In % of the expected count: the rate's error, and the display's lag at each end.
    countError: 1.5,
    countTime: 20_000,
    settleTime: 1000,
  },
}, async ({ source, counter }, t) => {
  const feed = async (rate: number) => {
    await source.setCurrent(1, milliampsFor(rate));
    await t.sleep(t.params.settleTime);
  };

  const found = Object.entries(await counter.settings()).filter(([name]) => name in SETUP);
  t.defer(() => counter.configure(Object.fromEntries(found)), { timeout: 10_000 });
  await counter.configure(SETUP);

  await t.step("Rate", async () => {
    for (const nominal of [0, 25, 50, 75, 100]) {
      await feed(nominal);
      const mA = milliampsFor(nominal);
      const limits = { nominal, tolerance: t.params.rateError, series: "Rate", x: mA };
      t.measure(`rate at ${mA} mA`, (await counter.read()).rate, limits);
    }
  });

  await t.step("Totalising", async () => {
    const rate = 50;
    await feed(rate);
    await counter.resetControlCount();
    const [first, began] = [await counter.read(), Date.now()];
    await t.sleep(t.params.countTime);
    const [last, ended] = [await counter.read(), Date.now()];

    const expected = rate * (ended - began) / 1000;
    for (const name of ["controlCount", "totalCount"] as const) {
      const error = ((last[name].value - first[name].value) / expected - 1) * 100;
      const limits = { nominal: 0, tolerance: t.params.countError, unit: "%" };
      t.measure(`${name} error`, Number(error.toFixed(3)), limits);
    }
  });

  await t.step("Alarms", async () => {
    const margin = 2 * t.params.rateError;
    const points = [
      ["below alarm 2", SETUP.alarm2 - margin, false, true],
      ["above alarm 2", SETUP.alarm2 + margin, false, false],
      ["below alarm 1", SETUP.alarm1 - margin, false, false],
      ["above alarm 1", SETUP.alarm1 + margin, true, false],
    ] as const;
    for (const [where, rate, high, low] of points) {
      await feed(rate);
      const { alarms } = await counter.read();
      t.measure(`alarm 1, just ${where}`, alarms[0], { equals: high });
      t.measure(`alarm 2, just ${where}`, alarms[1], { equals: low });
    }
  });
});
