// A command that opens a bus's port itself.
import assert from "node:assert/strict";
import { exists } from "../../../lib/base/files.ts";
import { parseBench } from "../../../lib/bench/bench_file.ts";
import { Lines } from "../../../lib/bench/drivers/lines.ts";
import { clash } from "../../../lib/web/station/clash.ts";
import { Project, sequenceText, until } from "../../support/cli.ts";
import { Rig } from "../../support/rig.ts";
import { assertReplays, runIn, simulate } from "../../support/run.ts";

/** `flock` opens the port, and takes the lock that pyserial's `exclusive` does. */
const benchAt = (port) =>
  `buses: { main: { port: "${port}", baud: 115200, timeout: 5000 } }
devices:
  uart: { model: console, bus: main, role: unit, prompt: "> ", banner: ready,
    replies: { v: "1.4", heat: hot, cool: cold }, safe: { send: [cool], expect: cold } }
  tools:
    model: command
    calls:
      flash: { run: [flock, -n, "${port}", "true"], borrows: [MAIN] }
      barge: { run: [flock, -n, "${port}", "true"], accept: 1 }
      hang: { run: [flock, -n, "${port}", sh, -c, "touch busy; sleep 600"], borrows: main }
`;
const DEVICES = { devices: { uart: "console", tools: "command" } };
const VERSION = `t.measure("version", await uart.query("v"), { equals: "1.4" });`;
const projectOn = (rig, body) =>
  new Project({ "bench.yaml": rig.bench, "test.ts": sequenceText(body, DEVICES) });

Deno.test("a command gets the port that it borrows, and calls on that bus wait for it", async () => {
  await using rig = new Rig(benchAt);
  using project = projectOn(
    rig,
    `${VERSION}
    t.measure("locked out", (await tools.call("barge")).code, { equals: 1 });
    const [, , reply] = await Promise.all([uart.query("v"), tools.call("flash"), uart.query("v")]);
    t.measure("after", reply, { equals: "1.4" });`,
  );
  const result = await runIn(project, project.path("test.ts"), { sim: false });
  assert.deepEqual([result.error, result.verdict], [null, "pass"]);
  await assertReplays(project, result);
});

Deno.test("safe state stops the command, and takes the port back", async () => {
  await using rig = new Rig(benchAt);
  using project = projectOn(rig, `await uart.query("heat"); await tools.call("hang");`);
  const stop = new AbortController();
  const run = runIn(project, project.path("test.ts"), { sim: false, signal: stop.signal });
  await until(() => exists(project.path("busy")));
  stop.abort();
  const result = await run;
  assert.deepEqual([result.verdict, result.outputs.map((one) => one.confirmed)], ["aborted", [
    true,
  ]]);
  await assertReplays(project, result);
});

Deno.test("a simulated unit boots after the call, which cannot be made while expect waits", async () => {
  const { steps, error } = await simulate(
    `await t.step("flash", async () => {
      await uart.expect(/ready/);
      await tools.call("flash");
      await uart.expect(/ready/);
      ${VERSION}
    });
    await t.step("both", () => Promise.all([uart.expect(/ready/), tools.call("flash")]));`,
    { ...DEVICES, files: { "bench.yaml": benchAt("uart") } },
  );
  assert.deepEqual(steps.map(({ outcome }) => outcome), ["pass", "error"]);
  assert.match(error.message, /borrows the port on which uart.expect/);
});

Deno.test("text from before a flash, or from before a power cycle, matches nothing", async () => {
  const bench = benchAt("uart").replace("role: unit", "role: unit, poweredBy: psu.output")
    .replace("buses: {", "buses: { lan: { port: lan },") +
    `  psu: { model: scpi, bus: lan, points: { output: { query: OUTP?, set: "OUTP {value}",
      choices: { "off": "0", "on": "1" }, safe: "off" } } }`;
  const cycle = `await psu.write("output", "off"); await psu.write("output", "on");`;
  for (const restart of [`await tools.call("flash");`, cycle]) {
    const { verdict } = await simulate(
      `await psu.write("output", "on");
      await t.sleep(2000);
      ${restart}
      await t.sleep(2000);
      const text = await uart.expect(/ready[^]*$/);
      t.measure("boots", text.split("ready").length - 1, { equals: 1 });`,
      { devices: { ...DEVICES.devices, psu: "scpi" }, files: { "bench.yaml": bench } },
    );
    assert.equal(verdict, "pass", restart);
  }
});

Deno.test("a port that another slot or run uses is not lent", () => {
  const text = `buses: { main: { port: p } }
devices:
  meter: { model: cdaq1416, bus: main, address: 1 }
  tools: { model: command, calls: { flash: { run: [flash], borrows: main } } }`;
  const [left, right] = [text, text.replace("address: 1", "address: 2")]
    .map((one) => parseBench(one, "bench.yaml"));
  assert.match(clash(left, right, new Map([["p", ["p"]]])), /which a command borrows/);
  const lines = new Lines();
  lines.forBench(right).line("main");
  assert.throws(() => lines.forBench(left).lend("main"), /another run is using it/);
});

Deno.test("a mistake in borrows is named with its line", () => {
  const text = benchAt("uart");
  for (
    const [wrong, message] of [
      [text.replace("MAIN", "mian"), /:8: .*no bus "mian".*main/],
      [text.replace("MAIN", "uart"), /:8: .*a device, on the bus "main"/],
      [text.replace("[MAIN]", "[]"), /:8: .*at least one/],
      [text.replace("accept: 1", "safe: flash"), /:8: .*is a safe call/],
      [`${text}after: [{ call: tools.flash }]`, /:8: .*under after/],
    ]
  ) assert.throws(() => parseBench(wrong, "bench.yaml"), message);
});
