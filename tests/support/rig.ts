// Twins on a pty of this test's own, in real time.
import { toHex } from "../../lib/base/bytes.ts";
import { realClock } from "../../lib/base/clock.ts";
import { parseBench } from "../../lib/bench/bench_file.ts";
import { openPty } from "../../lib/line/port/pty.ts";
import { parseFault } from "../../lib/bench/sim/faults.ts";
import { SimulatedBus } from "../../lib/bench/sim/simulated_bus.ts";
import { Simulator } from "../../lib/bench/sim/simulator.ts";
import { TwinServer } from "../../lib/bench/sim/twin_server.ts";
import { benchText } from "./cli.ts";

export class Rig {
  /** Every request so far, in hex, without its CRC. */
  requests = [];
  faults = [];

  constructor(bench = benchText) {
    this.simulator = new Simulator(parseBench(bench("pty"), "bench.yaml"), realClock, this.faults);
    this.server = new TwinServer(new SimulatedBus(this.simulator, "main", false), realClock);
    this.server.port = openPty(this.server);
    this.server.onRequest = (request) => this.requests.push(toHex(request.subarray(0, -2)));
    this.path = this.server.port.path;
    this.bench = bench(this.path);
  }

  inject(spec) {
    this.faults.push(parseFault(spec, this.simulator.bench));
  }

  twin(name) {
    return this.simulator.twins.get(name);
  }

  milliamps(channel, device = "source") {
    return Math.round(this.twin(device).output(String(channel)));
  }

  get writes() {
    return this.requests.filter((request) =>
      ["05", "06", "0F", "10"].includes(request.slice(3, 5))
    );
  }

  [Symbol.asyncDispose]() {
    return this.server.close();
  }
}
