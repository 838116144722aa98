import { type Clock, realClock } from "../../base/clock.ts";
import { hasAddress } from "../device.ts";
import type { Bench } from "../schema.ts";
import { type Outside, realOutside } from "../services/outside.ts";
import { Line } from "../../line/bus/line.ts";
import { intolerant } from "../../line/port/intolerant_port.ts";
import { realPort } from "../../line/port/open_port.ts";
import type { PortOpener } from "../../line/port/port.ts";

function realOpener(bench: Bench, bus: string): PortOpener {
  const open = realPort(bench.buses[bus]);
  // A device with no address has no frames, and so no checksums.
  const unframed = Object.values(bench.devices).some((one) => one.bus === bus && !hasAddress(one));
  return unframed ? intolerant(open) : open;
}

/** The lines of one process, one for each port, so that runs which share a bus take turns on it. */
export class Lines {
  readonly clock: Clock;
  /** Whether its ports are this machine's, which other processes can reach too. */
  readonly isReal: boolean;
  #opener: (bench: Bench, bus: string) => PortOpener;
  #outside?: Outside;
  #lines = new Map<string, { line: Line; users: number }>();

  /** Real ports and services, unless `opener` gives other ports. Then `outside` is the services. */
  constructor(
    clock: Clock = realClock,
    opener?: (bench: Bench, bus: string) => PortOpener,
    outside?: Outside,
  ) {
    this.#outside = outside;
    this.clock = clock;
    this.isReal = !opener;
    this.#opener = opener ?? realOpener;
  }

  /** A bench's lines, for one user. A port closes when its last user is disposed of. */
  forBench(bench: Bench): BenchLines {
    const taken = new Map<string, { line: Line; users: number }>();
    return {
      clock: this.clock,
      outside: this.isReal ? realOutside(bench) : this.#outside,
      line: (bus) => {
        const { port } = bench.buses[bus];
        const entry = this.#lines.get(port) ??
          { line: new Line(port, this.#opener(bench, bus), this.clock), users: 0 };
        this.#lines.set(port, entry);
        if (!taken.has(bus)) entry.users++;
        taken.set(bus, entry);
        return entry.line;
      },
      async [Symbol.asyncDispose]() {
        const unused = [...taken.values()].filter((entry) => --entry.users === 0);
        taken.clear();
        await Promise.all(unused.map(({ line }) => line.close()));
      },
    };
  }
}

/** A bench's lines, as one run or command uses them. */
export interface BenchLines extends AsyncDisposable {
  clock: Clock;
  outside?: Outside;
  line(bus: string): Line;
}
