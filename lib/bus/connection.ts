import type { Port, PortListener, PortOpener } from "../port/port.ts";

/** A port that can be opened again, though never before its last closing is over. */
export class Connection {
  port?: Port;
  /** A try has heard nothing at all, and nothing has come on this port since. */
  silent = false;
  #opener: () => Promise<Port>;
  #opening?: Promise<void>;
  #closing?: Promise<void>;

  constructor(opener: PortOpener, listener: PortListener & { opened(): void }) {
    this.#opener = async () => {
      const port = await opener(listener);
      listener.opened();
      return port;
    };
  }

  open(): Promise<void> {
    if (this.port) return Promise.resolve();
    return this.#opening ??= this.#connect().finally(() => this.#opening = undefined);
  }

  /** Begins to close the port. */
  drop(): void {
    if (this.port) this.#closing = this.port.close();
    this.port = undefined;
  }

  /** Resolves when the port is neither opening nor closing. */
  async atRest(): Promise<void> {
    await this.#opening?.catch(() => {});
    await this.#closing;
  }

  async #connect(): Promise<void> {
    await this.#closing;
    this.port = await this.#opener();
    this.silent = false;
  }
}
