import { type Clock, realClock } from "../../base/clock.ts";
import { RunError } from "../../base/errors.ts";
import { type Device, hasAddress } from "../device.ts";
import { withLogIn } from "../instruments/console/log_in_port.ts";
import type { ConsoleOptions } from "../instruments/console/options.ts";
import type { Bench } from "../schema.ts";
import { type Outside, realOutside } from "../services/outside.ts";
import { Line } from "../../line/bus/line.ts";
import { intolerant } from "../../line/port/intolerant_port.ts";
import { realPort } from "../../line/port/open_port.ts";
import type { PortOpener } from "../../line/port/port.ts";
import { isSimulated } from "../../line/port/simulated_ports.ts";
import type { LentPort } from "./borrowing.ts";
import { markLent, waitForRetry } from "./retry_lock.ts";

/** The twins of `loopcheck sim` get a console's log-in as it is written, and so need no secret. */
function logInOpener(bench: Bench, bus: string): PortOpener {
  const open = realPort(bench.buses[bus]);
  const device = Object.values(bench.devices).find((one) => one.bus === bus);
  if (device?.model !== "console") return open;
  const filling = withLogIn(open, device as Device & ConsoleOptions, realClock);
  if (filling === open) return open;
  return async (listener) => (await isSimulated(bench.buses[bus].port) ? open : filling)(listener);
}

function realOpener(bench: Bench, bus: string): PortOpener {
  const open = logInOpener(bench, bus);
  // A device with no address has no frames, and so no checksums.
  const unframed = Object.values(bench.devices).some((one) => one.bus === bus && !hasAddress(one));
  return async (listener) => {
    await waitForRetry(bench.buses[bus].port);
    return await (unframed ? intolerant(open) : open)(listener);
  };
}

/** One port, and those who use it. */
class SharedLine {
  readonly line: Line;
  users = 0;
  /** As the bench of its first present user describes the port. */
  opener?: PortOpener;
  #port: string;
  #isLent = false;
  #mark?: Disposable;

  constructor(port: string, clock: Clock) {
    this.#port = port;
    const open: PortOpener = (listener) =>
      this.#isLent
        ? Promise.reject(new RunError("port", `cannot open ${port}: a command has borrowed it`))
        : this.opener!(listener);
    this.line = new Line(port, open, clock);
  }

  lend(isReal: boolean): LentPort {
    if (isReal) this.#mark ??= markLent(this.#port);
    this.#isLent = true;
    return {
      // Its old firmware's banner must not pass for that of the new.
      closed: this.line.close().then(() => this.line.dropUnasked()),
      open: () => {
        this.#isLent = false;
        return this.line.open().then(() => this.unmark());
      },
    };
  }

  /** Lets a guard have the port again. */
  unmark(): void {
    this.#mark?.[Symbol.dispose]();
    this.#mark = undefined;
  }

  /** Throws if anyone has it besides this many users. Their safe state could not wait for it. */
  refuseOthers(ownUsers: number): void {
    if (this.users <= ownUsers) return;
    throw new RunError("port", `cannot borrow ${this.#port}: another run is using it`);
  }
}

/** The lines of one process, one for each port, so that runs which share a bus take turns on it. */
export class Lines {
  readonly clock: Clock;
  /** Whether its ports are this machine's, which other processes can reach too. */
  readonly isReal: boolean;
  #opener: (bench: Bench, bus: string) => PortOpener;
  #outside?: Outside;
  #lines = new Map<string, SharedLine>();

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
    const taken = new Map<string, SharedLine>();
    return {
      clock: this.clock,
      outside: this.isReal ? realOutside(bench) : this.#outside,
      line: (bus) => {
        const { port } = bench.buses[bus];
        const entry = this.#lines.get(port) ?? new SharedLine(port, this.clock);
        this.#lines.set(port, entry);
        // Recovery may have used the port with an earlier run's settings.
        if (entry.users === 0 && (this.isReal || !entry.opener)) {
          entry.opener = this.#opener(bench, bus);
        }
        if (!taken.has(bus)) entry.users++;
        taken.set(bus, entry);
        return entry.line;
      },
      lend: (bus) => {
        this.#lines.get(bench.buses[bus].port)?.refuseOthers(taken.has(bus) ? 1 : 0);
        return taken.get(bus)?.lend(this.isReal);
      },
      async [Symbol.asyncDispose]() {
        const unused = [...taken.values()].filter((entry) => --entry.users === 0);
        taken.clear();
        for (const entry of unused) entry.unmark();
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
  /** Closes a bus's port for another program, if this user has it. Throws a `RunError`. */
  lend(bus: string): LentPort | undefined;
}
