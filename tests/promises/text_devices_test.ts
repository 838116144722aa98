// A supply and a console, behind real ports: a run replays, and its outputs end safe.
import assert from "node:assert/strict";
import { realClock } from "../../lib/base/clock.ts";
import { parseBench } from "../../lib/bench/bench_file.ts";
import { SimulatedBus } from "../../lib/bench/sim/simulated_bus.ts";
import { Simulator } from "../../lib/bench/sim/simulator.ts";
import { TwinServer } from "../../lib/bench/sim/twin_server.ts";
import { simulatedLines } from "../../lib/bench/sim/simulated_lines.ts";
import { Tracer } from "../../lib/host/replay/tracer.ts";
import { openPty } from "../../lib/line/port/pty.ts";
import { connectionPort } from "../../lib/line/port/tcp_port.ts";
import { readRecording } from "../../lib/records/recording/reader.ts";
import { secureBench } from "../../lib/safety/recovery.ts";
import { finish, Project, sequenceText, until } from "../support/cli.ts";
import { assertReplays, runIn } from "../support/run.ts";

function benchText(lan = "tcp://127.0.0.1:1", debug = "/dev/loopcheck-no-such-port") {
  return `buses:
  lan: { port: "${lan}", baud: 115200, timeout: 5000 }
  debug: { port: "${debug}", baud: 115200, timeout: 5000 }
devices:
  psu:
    model: scpi
    bus: lan
    identity: PS-30
    points:
      output: { query: "OUTP?", set: "OUTP {value}", choices: { "off": "0", "on": "1" }, safe: "off" }
  uart: { model: console, bus: debug, prompt: "> ", safe: none }
`;
}

/** The supply on a socket and the console on a pty, with a project that uses them. */
function served(body) {
  const simulator = new Simulator(parseBench(benchText(), "bench.yaml"), realClock);
  const lan = new SimulatedBus(simulator, "lan", false);
  const uart = new TwinServer(new SimulatedBus(simulator, "debug", false), realClock);
  const pty = uart.port = openPty(uart);
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const servers = [uart];
  const accepting = (async () => {
    for await (const connection of listener) {
      const server = new TwinServer(lan, realClock);
      server.port = connectionPort(connection, server);
      servers.push(server);
    }
  })();
  const project = new Project({
    "bench.yaml": benchText(`tcp://127.0.0.1:${listener.addr.port}`, pty.path),
    "test.ts": sequenceText(body, { devices: { psu: "scpi", uart: "console" } }),
  });
  return {
    project,
    uart,
    isOn: () => simulator.twins.get("psu").output("output") === 1,
    async [Symbol.asyncDispose]() {
      listener.close();
      await Promise.all([accepting, ...servers.map((server) => server.close())]);
      project[Symbol.dispose]();
    },
  };
}

const BOOT = `await psu.write("output", "on");
  await uart.send("boot");
  t.measure("banner", await uart.expect(/login:/, { timeout: 100_000 }), { matches: /login/ });`;

Deno.test("a run with text devices on a socket and a pty replays, and traces as text", async () => {
  await using rig = served(BOOT);
  const { project, uart } = rig;
  uart.onRequest = () => uart.port.write(new TextEncoder().encode("\x1b[2Jlogin:"));
  const result = await runIn(project, project.path("test.ts"), { sim: false });
  assert.deepEqual([result.verdict, result.error, rig.isOn()], ["pass", null, false]);
  await assertReplays(project, result);
  const { header, events } = readRecording(project.path("run.jsonl"));
  const tracer = new Tracer(header.bench, { psu: "psu", uart: "uart" });
  const trace = events.map((event) => tracer.line(event)).join("\n");
  assert.match(trace, /psu +→ "OUTP 1\\n/);
  assert.match(trace, /uart +← ".*\\x1B\[2Jlogin:/);
});

Deno.test("the guard turns a supply off when the host is killed as it listens", async () => {
  await using rig = served(BOOT);
  let listening = false;
  rig.uart.onRequest = () => listening = rig.isOn();
  const child = rig.project.spawn(["run", "test.ts"]);
  await until(() => listening);
  child.kill("SIGKILL");
  assert.match((await finish(child)).err, /guard has made the outputs safe/);
  assert.equal(rig.isOn(), false);
});

Deno.test("a driven output that the bench no longer has is not passed over as safe", async () => {
  const bench = parseBench(benchText(), "bench.yaml");
  const lines = simulatedLines(bench, []);
  const { outputs } = await secureBench(bench, lines, [{ device: "psu", output: "renamed" }]);
  assert.deepEqual(outputs.map(({ output, confirmed }) => [output, confirmed]), [[
    "renamed",
    false,
  ]]);
});
