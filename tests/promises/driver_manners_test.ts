// The Cdaq1662's driver is made to misbehave, beside a JJ whose driver is sound.
import assert from "node:assert/strict";
import { hostTasks } from "../../lib/bench/instruments/instrument.ts";
import { instrumentOf } from "../../lib/bench/instruments/models.ts";
import { PASSING, simulate } from "../support/run.ts";

const DRIVE = `${PASSING} await regulator.setManualOutput(30); await source.setCurrent(1, 12);`;
const never = () => new Promise(() => {});

/** `change` gets each fresh driver and its link, and may alter either. */
async function withDriver(change, body, options = {}) {
  const instrument = instrumentOf("cdaq1662");
  const { driver } = instrument;
  instrument.driver = (link, device) => {
    const made = driver(link, device);
    change(made, link);
    return made;
  };
  try {
    const result = await simulate(body, options);
    const safe = result.outputs.filter(({ confirmed }) => confirmed);
    return { ...result, safe: safe.map(({ device }) => device).sort() };
  } finally {
    instrument.driver = driver;
  }
}

const HANGS = {
  "waits for ever": never,
  "swallows every error and goes on": async (link) => {
    while (true) await link.pause(1000).catch(() => {});
  },
};

for (const [name, hang] of Object.entries(HANGS)) {
  Deno.test(`a driver that ${name} keeps no output driven past the time-out`, async () => {
    const { error, safe } = await withDriver(
      (driver, link) => driver.setpoint = () => hang(link),
      `${DRIVE} await source.setpoint(1);`,
      { definition: "timeout: 20_000" },
    );
    assert.deepEqual([error.kind, safe], ["timeout", ["regulator", "source"]]);
  });

  Deno.test(`a driver that ${name} in safe state holds up no other, and is no pass`, async () => {
    const { error, safe } = await withDriver(
      (driver, link) => driver[hostTasks].safety.secure = () => hang(link),
      DRIVE,
    );
    assert.deepEqual([error.kind, safe], ["unsafe", ["regulator"]]);
    assert.match(error.message, /its driver .* was cut off/);
  });
}

const SLIPS = {
  "forgets to name its output": [() => () => Promise.resolve(), 2],
  "misspells its output": [(drive) => (output) => drive(`${output}x`), 2],
  "does not wait after naming its output": [(drive) => (output) => void drive(output), 1],
};

for (const [name, [slip, outputs]] of Object.entries(SLIPS)) {
  Deno.test(`a driver that ${name} still ends safe`, async () => {
    const { verdict, safe } = await withDriver(
      (_, link) => link.drive = slip(link.drive.bind(link)),
      `${PASSING} await source.setCurrent(1, 12);`,
    );
    assert.deepEqual([verdict, safe], ["pass", Array(outputs).fill("source")]);
  });
}

Deno.test("a driver that names an output and has no safe state writes nothing", async () => {
  const { error, sent } = await withDriver(
    (driver) => delete driver[hostTasks].safety,
    `${PASSING} await source.setCurrent(1, 12);`,
  );
  assert.match(error.message, /has no safe state/);
  assert.ok(!sent.some((bytes) => bytes.startsWith("01 10")));
});

Deno.test("a method that the instrument does not list is out of a sequence's reach", async () => {
  let called = false;
  const { error } = await withDriver(
    (driver) =>
      Object.setPrototypeOf(
        driver,
        Object.assign(
          Object.create(Object.getPrototypeOf(driver)),
          { writeRaw: () => void (called = true) },
        ),
      ),
    `${PASSING} await source.writeRaw();`,
  );
  assert.deepEqual([error.kind, called], ["usage", false]);
});
