// How soon after a scan a station sends its first byte.
import { realClock, sleep } from "../../lib/base/clock.ts";
import { parseBench } from "../../lib/bench/bench_file.ts";
import { SimulatedBus } from "../../lib/bench/sim/simulated_bus.ts";
import { Simulator } from "../../lib/bench/sim/simulator.ts";
import { TwinServer } from "../../lib/bench/sim/twin_server.ts";
import { openPty } from "../../lib/line/port/pty.ts";
import { CLI, medians, row, start, time, urlOf, write, writeSequence } from "./workshop.ts";

/** The milliseconds that an operator takes to change units, at the very least. */
const CHANGE_OVER = 1000;

const benchOn = (port: string) =>
  `buses: { main: { port: ${port} } }\ndevices: { it: { model: cdaq1662, bus: main, address: 1 } }`;

/** The medians from a scan to the first request, and of an empty `deno run`. */
async function measure(server: TwinServer): Promise<number[]> {
  const args = ["run", "-A", CLI, "station", "test.ts", "--port", "0", "--limits", "limits.csv"];
  const host = start(Deno.execPath(), args, "piped");
  try {
    const url = await urlOf(host);
    const phase = async () => (await (await fetch(`${url}api/state`)).json()).slots[0].phase;
    const rest = async () => {
      while (!["idle", "done"].includes(await phase())) await sleep(realClock, 50);
      await sleep(realClock, CHANGE_OVER);
    };
    let units = 0;
    const scan = async () => {
      const heard = new Promise<number>((resolve) => {
        server.onRequest = () => resolve(performance.now());
      });
      const began = performance.now();
      const response = await fetch(`${url}api/scan`, {
        method: "POST",
        headers: { "content-type": "application/json" },
        body: JSON.stringify({ text: `SN-${++units}` }),
      });
      const answer = await response.text();
      if (!response.ok) throw new Error(`the scan was refused: ${answer}`);
      const ms = await heard - began;
      await rest();
      return ms;
    };
    await rest();
    return await medians(15, scan, () => time(() => start(Deno.execPath(), ["run", "empty.ts"])));
  } finally {
    host.kill("SIGINT");
    await host.status;
  }
}

export async function station(): Promise<void> {
  const simulator = new Simulator(parseBench(benchOn("pty"), "bench.yaml"), realClock, []);
  const server = new TwinServer(new SimulatedBus(simulator, "main", false), realClock);
  write("bench.yaml", benchOn((server.port = openPty(server)).path));
  write("limits.csv", "name,min\nm,0\n");
  write("empty.ts", "");
  try {
    for (const [what, value] of [["", "1"], [", if the sequence uses `Date`", "Date.now()"]]) {
      writeSequence("cdaq1662", `await it.setCurrent(1, 12); t.measure("m", ${value});`);
      const [us, empty] = await measure(server);
      const times = `${us.toFixed(0)} ms; empty \`deno run\` ${empty.toFixed(0)}`;
      const measured = `${(us / empty).toFixed(1)} × (${times})`;
      row(`From a scan to the first byte${what}`, measured, "≤ 1 ×", us <= empty);
    }
  } finally {
    await server.close();
  }
}
