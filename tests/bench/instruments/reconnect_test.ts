// The fault sweep's scenarios, at the places where a new connection once hid a fault.
import assert from "node:assert/strict";
import { instrumentOf } from "../../../lib/bench/instruments/models.ts";
import { SandboxPool } from "../../../lib/host/launch/pool.ts";
import { Subject } from "../../../scripts/sweep/subject.ts";
import { Project } from "../../support/cli.ts";

/** Runs a bad unit with one fault at the first message that `isPlace` picks. */
async function trial(model, name, port, kind, isPlace) {
  using project = new Project({});
  await using pool = new SandboxPool();
  const scenarios = (await import(instrumentOf(model).sweep)).default(model);
  const scenario = scenarios.find((one) => one.name === name);
  const subject = new Subject({ model, scenario, port }, project.path("."), pool);
  const message = (await subject.run(false, [])).messages.findIndex(isPlace);
  const { violations, strikes, result } = await subject.run(false, [{ kind, message }]);
  assert.deepEqual([violations, strikes.length], [[], 1]);
  return result;
}

Deno.test("a Modbus setting that a restart has lost is found on the new connection", async () => {
  const isLastRead = (_, i, all) => i === all.length - 2;
  const { error } = await trial(
    "modbus",
    "unchecked setting",
    "modbus-tcp",
    "power-cycle",
    isLastRead,
  );
  assert.match(error.message, /range reads back 0, not 2/);
});

Deno.test("a write that is late on an old connection does not overtake safe state", async () => {
  const isOn = ({ bytes }) => new TextDecoder().decode(bytes) === "OUTP 1\n";
  const { outputs } = await trial("scpi", "supply", "tcp", "delay a message", isOn);
  assert.equal(outputs[0].confirmed, true);
});

Deno.test("a run that is stopped between two Modbus TCP requests replays", async () => {
  const { verdict } = await trial("chino-jj", undefined, "modbus-tcp", "stop", (_, i) => i === 5);
  assert.equal(verdict, "aborted");
});
