// What a hardware run costs while it waits, and how soon its outputs are safe when it is stopped.
import { realClock, sleep } from "../../lib/base/clock.ts";
import { parseBench } from "../../lib/bench/bench_file.ts";
import { openPty } from "../../lib/line/port/pty.ts";
import { type Fault, parseFault } from "../../lib/bench/sim/faults.ts";
import { SimulatedBus } from "../../lib/bench/sim/simulated_bus.ts";
import { Simulator } from "../../lib/bench/sim/simulator.ts";
import { TwinServer } from "../../lib/bench/sim/twin_server.ts";
import { loopcheck, row, write, writeSequence } from "./workshop.ts";

const benchOn = (port: string) =>
  `buses: { main: { port: ${port} } }\ndevices: { it: { model: cdaq1662, bus: main, address: 1 } }`;

/** Starts a run on a pty, and gives it to `use` once it has driven 12 mA and gone on to `body`. */
async function whileDriven<T>(
  body: string,
  use: (
    run: { host: Deno.ChildProcess; until(mA: number): Promise<void>; silence(): void },
  ) => Promise<T>,
): Promise<T> {
  const bench = parseBench(benchOn("pty"), "bench.yaml");
  const faults: Fault[] = [];
  const simulator = new Simulator(bench, realClock, faults);
  const server = new TwinServer(new SimulatedBus(simulator, "main", false), realClock);
  write("bench.yaml", benchOn((server.port = openPty(server)).path));
  writeSequence("cdaq1662", `await it.setCurrent(1, 12); ${body}`);
  const host = loopcheck("run", "test.ts");
  const until = async (mA: number) => {
    while (Math.round(simulator.twins.get("it")!.output!("1")) !== mA) await sleep(realClock, 2);
  };
  await until(12);
  const result = await use({
    host,
    until,
    silence: () => faults.push(parseFault("it:silent", bench)),
  });
  faults.length = 0;
  await host.status;
  await sleep(realClock, 200);
  await server.close();
  return result;
}

/** The milliseconds of CPU that a process and its children have used. */
function cpuOf(pid: number): number {
  return [...Deno.readDirSync(`/proc/${pid}/task`)].reduce((sum, { name }) => {
    const read = (file: string) =>
      Deno.readTextFileSync(`/proc/${pid}/task/${name}/${file}`).split(" ").filter(Boolean).map(
        Number,
      );
    return read("children").reduce(
      (all, child) => all + cpuOf(child),
      sum + read("schedstat")[0] / 1e6,
    );
  }, 0);
}

export async function waiting(): Promise<void> {
  const waits = {
    "a sleep": "await t.sleep(1e6);",
    "a silent device": "while (true) await it.setpoint(1).catch(() => {});",
  };
  for (const [what, body] of Object.entries(waits)) {
    const share = await whileDriven(body, async ({ host, silence }) => {
      silence();
      await sleep(realClock, 1000);
      const before = cpuOf(host.pid);
      await sleep(realClock, 5000);
      const used = cpuOf(host.pid) - before;
      host.kill("SIGINT");
      return used / 50;
    });
    row(
      `Waiting on ${what} (host, sandbox and guard)`,
      `${share.toFixed(1)} % of a core`,
      "< 2 %",
      share < 2,
    );
  }
  for (const [signal, target] of [["SIGTERM", 1000], ["SIGKILL", 2000]] as const) {
    const ms = await whileDriven("while (true) await it.setpoint(1);", async ({ host, until }) => {
      const began = performance.now();
      host.kill(signal);
      await until(4);
      return performance.now() - began;
    });
    row(
      `From ${signal} to a safe output`,
      `${ms.toFixed(0)} ms`,
      `< ${target / 1000} s`,
      ms < target,
    );
  }
}
