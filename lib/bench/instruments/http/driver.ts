import type { HttpSettings } from "../../services/call.ts";
import { type Driver, type HostTasks, hostTasks } from "../instrument.ts";
import type { Link } from "../link.ts";
import { type CallValues, ServiceCalls } from "../service_calls.ts";

/** A web service, such as an MES. The bench file names each call that may be made to it. */
export class HttpDevice implements Driver {
  readonly [hostTasks]: HostTasks;
  #calls: ServiceCalls;

  constructor(link: Link, { calls }: HttpSettings) {
    this.#calls = new ServiceCalls(link, calls);
    this[hostTasks] = this.#calls.hostTasks;
  }

  /**
   * Makes one of the bench file's `calls`. `values` fill the `{name}` places in its path, and `body`
   * is sent as JSON. The reply's body is parsed if it is JSON, and is otherwise a text.
   *
   * A status outside 2xx is an error, unless the call lists it under `accept` or `fail`.
   *
   * @example Ask whether this unit may be tested
   * const { body } = await mes.call("route", { serial: t.serial });
   * if (body.allowed !== true) t.decline("wrong station");
   *
   * @example Send a body, and give the reply's a type
   * const { body } = await mes.call<{ mac: string }>("reserve", {}, { serial: t.serial });
   */
  async call<Body = Record<string, unknown>>(
    name: string,
    values?: CallValues,
    body?: unknown,
  ): Promise<{ status: number; body: Body }> {
    return await this.#calls.make(name, values, body) as { status: number; body: Body };
  }
}
