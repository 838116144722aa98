// A two-channel SCPI supply on a loopback port, which takes one connection at a time.
import { createServer } from "node:net";
import { createInterface } from "node:readline";

export class LanSupply {
  state = { "*IDN": "ACME,PS-30,0017,1.02", OUTP: "0", OUTP2: "0" };
  settings = [];
  /** Until this `Date.now()`, it accepts each connection and closes it at once. */
  busyUntil = 0;
  #sockets = new Set();
  #server = createServer((socket) => this.#serve(socket));

  static async start() {
    const supply = new LanSupply();
    await new Promise((resolve) => supply.#server.listen(0, "127.0.0.1", resolve));
    supply.port = `tcp://127.0.0.1:${supply.#server.address().port}`;
    return supply;
  }

  get isOn() {
    return this.state.OUTP === "1";
  }

  bench(header = "OUTP") {
    return `buses: { lan: { port: "${this.port}", timeout: 2000 } }
devices:
  psu: { model: scpi, bus: lan, errorQuery: none, points: {
    output: { query: "${header}?", set: "${header} {value}", choices: { "off": 0, "on": 1 }, safe: "off" } } }
`;
  }

  /** Drops its connection, and takes no other for so long. */
  drop(ms) {
    this.busyUntil = Date.now() + ms;
    for (const socket of this.#sockets) socket.destroy();
  }

  #serve(socket) {
    socket.on("error", () => {}).on("close", () => this.#sockets.delete(socket));
    if (Date.now() < this.busyUntil) return socket.destroy();
    this.#sockets.add(socket);
    createInterface(socket).on("error", () => {}).on("line", (line) => {
      const [, header, asks, value] = /^([^ ?]*)(\?)? ?(.*)$/.exec(line);
      if (asks) return socket.write(`${this.state[header]}\n`);
      this.settings.push(line);
      this.state[header] = value;
    });
  }

  [Symbol.asyncDispose]() {
    this.drop(Infinity);
    return new Promise((resolve) => this.#server.close(resolve));
  }
}
