import { realClock } from "../../base/clock.ts";
import { reasonOf, UsageError } from "../../base/errors.ts";
import { readBench } from "../../bench/bench_file.ts";
import { openPty } from "../../line/port/pty.ts";
import { markSimulated, SIM_ADDRESS } from "../../line/port/simulated_ports.ts";
import { connectionPort } from "../../line/port/tcp_port.ts";
import { parseFault } from "../../bench/sim/faults.ts";
import { SimulatedBus } from "../../bench/sim/simulated_bus.ts";
import { Simulator } from "../../bench/sim/simulator.ts";
import { TwinServer } from "../../bench/sim/twin_server.ts";
import { command, numberFlag } from "../command.ts";
import { DEFAULT_BENCH, FLAGS } from "../flags.ts";
import { catchSignals } from "../signals.ts";
import { err, out } from "../terminal.ts";

/** The marks of the sockets. A file that nothing refers to is closed, and its lock goes with it. */
const marks: Disposable[] = [];

async function serveOnPty(bus: SimulatedBus): Promise<string> {
  if (Deno.build.os !== "linux") {
    throw new UsageError("a pty needs Linux. Use --tcp or --modbus-tcp");
  }
  const server = new TwinServer(bus, realClock);
  const pty = server.port = openPty(server);
  const mark = new DisposableStack();
  mark.use(await markSimulated(pty.path));
  server.port = {
    write: pty.write,
    close() {
      // Once it is unplugged, its number is free for another program's pty.
      mark.dispose();
      return pty.close();
    },
  };
  return pty.path;
}

async function serveOnSocket(bus: SimulatedBus, port: number): Promise<string> {
  let listener: Deno.TcpListener;
  try {
    listener = Deno.listen({ hostname: SIM_ADDRESS, port });
  } catch (error) {
    throw new UsageError(`cannot listen on port ${port}: ${reasonOf(error)}`);
  }
  const name = `${bus.converts ? "modbus-tcp" : "tcp"}://${SIM_ADDRESS}:${listener.addr.port}`;
  marks.push(await markSimulated(name));
  (async () => {
    for await (const connection of listener) {
      const server = new TwinServer(bus, realClock);
      server.port = connectionPort(connection, server);
    }
  })();
  return name;
}

export default command({
  operands: "",
  flags: {
    bench: FLAGS.bench,
    fault: FLAGS.fault,
    tcp: {
      value: "PORT",
      help: "Serve serial frames or text on this loopback port, not on a pty (0 picks a free port)",
    },
    "modbus-tcp": { value: "PORT", help: "Serve Modbus TCP on this loopback port" },
    json: FLAGS.json,
  },
  examples: ["sim", "sim --modbus-tcp 5020 --fault meter:corrupt=0.1"],

  async main(_, flags) {
    const { bench } = await readBench(flags.bench ?? DEFAULT_BENCH);
    const converts = flags["modbus-tcp"] !== undefined;
    if (converts && flags.tcp) throw new UsageError("give --tcp or --modbus-tcp, not both");
    const first = numberFlag(
      converts ? "modbus-tcp" : "tcp",
      flags["modbus-tcp"] ?? flags.tcp,
      0,
      65_535,
    );
    const simulator = new Simulator(
      bench,
      realClock,
      flags.fault.map((spec) => parseFault(spec, bench, first !== undefined)),
    );
    const { signal } = catchSignals();
    const cycles = Deno.build.os !== "windows";
    if (cycles) {
      Deno.addSignalListener(
        "SIGUSR2",
        () => {
          simulator.advance();
          simulator.twins.forEach((twin) => twin.powerCycle?.());
        },
      );
    }
    for (const [i, name] of Object.keys(bench.buses).entries()) {
      const bus = new SimulatedBus(simulator, name, converts);
      simulator.onTrouble.set(name, (trouble) => err.line(`${name}: no answer, as ${trouble}`));
      const port =
        await (first === undefined ? serveOnPty(bus) : serveOnSocket(bus, first && first + i));
      if (flags.json) out.json({ bus: name, port });
      else out.line(`${name}: `, ["bold", port]);
    }
    err.line(
      `These devices are simulated, and a run on this machine that uses one is stored as a simulation. Press Ctrl-C to stop.`,
    );
    if (cycles) err.line(`To cycle their power: kill -USR2 ${Deno.pid}`);
    await new Promise((resolve) => signal.addEventListener("abort", resolve));
    return 0;
  },
});
