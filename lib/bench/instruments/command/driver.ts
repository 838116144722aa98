import type { CommandReply, CommandSettings } from "../../services/call.ts";
import { type Driver, type HostTasks, hostTasks } from "../instrument.ts";
import type { Link } from "../link.ts";
import { type CallValues, ServiceCalls } from "../service_calls.ts";

/** Programs on the host's computer. The bench file names each one that may be run. */
export class CommandDevice implements Driver {
  readonly [hostTasks]: HostTasks;
  #calls: ServiceCalls;

  constructor(link: Link, { calls }: CommandSettings) {
    this.#calls = new ServiceCalls(link, calls);
    this[hostTasks] = this.#calls.hostTasks;
  }

  /**
   * Runs one of the bench file's `calls`, in that file's folder and with no shell. `values` fill the
   * `{name}` places in its arguments, and `input` goes to its standard input as JSON.
   *
   * An exit code other than 0 is an error, unless the call lists it under `accept` or `fail`.
   *
   * @example Flash a unit
   * const { stdout } = await tools.call("flash", { image: "firmware.bin" });
   *
   * @example Measure while it is flashed
   * const [, current] = await Promise.all([tools.call("flash", { image }), meter.read(1)]);
   */
  async call(name: string, values?: CallValues, input?: unknown): Promise<CommandReply> {
    return await this.#calls.make(name, values, input) as CommandReply;
  }
}
