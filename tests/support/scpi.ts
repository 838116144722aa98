// An instrument for the scpi driver to talk to, written from SCPI's rules and not from our twin.
import { fromLatin1, toLatin1 } from "../../lib/base/bytes.ts";
import { VirtualClock } from "../../lib/base/virtual_clock.ts";
import { Lines } from "../../lib/bench/drivers/lines.ts";
import { benchOf, harness } from "./devices.ts";

export const IDENTITY = "ACME,PS-30,0017,1.02";

export const SUPPLY = `model: scpi, identity: PS-30, allow: [query, send], points: {
    output: { query: "OUTP?", set: "OUTP {value}", choices: { "off": "0", "on": "1" }, safe: "off" },
    volts: { query: "VOLT?", set: "VOLT {value}", unit: V, min: 0, max: 30, safe: 0 },
    current: { query: "MEAS:CURR?", unit: mA, scale: 1000, uncertainty: { share: 0.01, floor: 2 } },
    banner: { query: "DISP:TEXT?", set: 'DISP:TEXT "{value}"', type: text, safe: none },
    label: { set: "LAB {value}", type: text, safe: none },
    limiting: { query: "STAT?", bit: 1 },
    range: { query: "CONF?", pattern: " ([^,]+)," } }`;

/** A supply. `answer` gives the reply to a line, if it has one. */
export class Supply {
  heard = [];
  errors = [];
  state = { "*IDN": IDENTITY, OUTP: "0", VOLT: "0", "MEAS:CURR": "+1.0945E-01", "DISP:TEXT": '""' };

  answer(line) {
    this.heard.push(line);
    if (line === "SYST:ERR?") return this.errors.shift() ?? '+0,"No error"';
    const [, header, asks, value] = /^([^ ?]*)(\?)? ?(.*)$/.exec(line);
    if (asks && header in this.state) return this.state[header];
    if (asks || header === "BAD") this.errors.push('-113,"Undefined header"');
    else if (header === "VOLT" && value > 20) this.errors.push('-222,"Data out of range"');
    else this.state[header] = value;
  }

  get settings() {
    return this.heard.filter((line) => !line.includes("?"));
  }
}

/**
 * The device `it`, on a virtual clock. `line.treat(reply, query)` gives what goes out for a reply,
 * as `[delay, text]` pieces. They keep their order, and go to whichever connection is open, as a
 * serial gateway's do. `afresh()` is the next process.
 */
export function attached(entry = SUPPLY, instrument = new Supply(), port = "test") {
  const clock = new VirtualClock();
  const line = {
    pending: [],
    written: [],
    treat: (reply) => [[5, reply + "\n"]],
    hangUp: () => listener.lost("the other end closed the connection"),
  };
  let [listener, free] = [undefined, 0];
  const opener = () => (opened) => {
    listener = opened;
    return Promise.resolve({
      close: () => Promise.resolve(void (listener === opened && (listener = undefined))),
      write(bytes) {
        line.written.push(toLatin1(bytes));
        const query = toLatin1(bytes).replace(/[\r\n\0!]+$/, "");
        const reply = instrument.answer(query);
        for (const [delay, text] of reply === undefined ? [] : line.treat(reply, query)) {
          free = Math.max(free, clock.now()) + delay + 0.001;
          line.pending.push(text);
          clock.at(free, () => {
            line.pending.shift();
            listener?.data(fromLatin1(text));
          });
        }
      },
    });
  };
  const bench = benchOf(entry, { bus: "timeout: 100" });
  bench.buses.main.port = port;
  const afresh = () => harness(bench, clock, opener);
  return { ...afresh(), afresh, instrument, line, bench, lines: () => new Lines(clock, opener) };
}
