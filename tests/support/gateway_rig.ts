// Twins behind a Modbus TCP gateway of this test's own, in real time.
import { realClock } from "../../lib/base/clock.ts";
import { parseBench } from "../../lib/bench/bench_file.ts";
import { connectionPort } from "../../lib/line/port/tcp_port.ts";
import { Lines } from "../../lib/bench/drivers/lines.ts";
import { Journal } from "../../lib/safety/journal.ts";
import { journalFolders } from "../../lib/safety/journal_folders.ts";
import { SimulatedBus } from "../../lib/bench/sim/simulated_bus.ts";
import { Simulator } from "../../lib/bench/sim/simulator.ts";
import { TwinServer } from "../../lib/bench/sim/twin_server.ts";
import { callDirectly } from "../../lib/cli/tools/direct_call.ts";
import { benchText, until } from "./cli.ts";

export class GatewayRig {
  /** The unit of each write so far. */
  writes = [];
  #listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  #servers = [];
  #serving;

  constructor() {
    this.simulator = new Simulator(parseBench(this.bench(), "bench.yaml"), realClock, []);
    this.#serving = this.#serve(new SimulatedBus(this.simulator, "main", true));
  }

  bench(host = "127.0.0.1") {
    return benchText(`modbus-tcp://${host}:${this.#listener.addr.port}`, "timeout: 5000");
  }

  get isHeating() {
    return this.simulator.twins.get("regulator").output() > 0;
  }

  /** Leaves what a power cut would: the heater on, and the journal of a run that is gone. */
  async cutPower(project) {
    const bench = parseBench(project.read("bench.yaml"), "bench.yaml");
    await callDirectly(bench, new Lines(), "regulator", { method: "setManualOutput", args: [40] });
    await callDirectly(bench, new Lines(), "regulator", { method: "run", args: [] });
    await until(() => this.isHeating);
    await leaveJournal(project);
  }

  async #serve(bus) {
    for await (const connection of this.#listener) {
      const server = new TwinServer(bus, realClock);
      server.port = connectionPort(connection, server);
      server.onRequest = (frame) => [5, 6, 15, 16].includes(frame[7]) && this.writes.push(frame[6]);
      this.#servers.push(server);
    }
  }

  async [Symbol.asyncDispose]() {
    this.#listener.close();
    await this.#serving;
    await Promise.all(this.#servers.map((server) => server.close()));
  }
}

/** The journal of a dead run that drove the regulator. */
export async function leaveJournal(project, head = {}) {
  const journal = Journal.create(await journalFolders(project.path("bench.yaml")), {
    run: crypto.randomUUID(),
    startedAt: new Date().toISOString(),
    bench: parseBench(project.read("bench.yaml"), "bench.yaml"),
    ...head,
  });
  journal.add({ device: "regulator", output: "output" });
  journal.close(false);
  return journal.path;
}
