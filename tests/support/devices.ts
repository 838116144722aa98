// A driver, through the real bus, against typed-in bytes or against its twin, on a virtual clock.
import assert from "node:assert/strict";
import { fromHex, fromLatin1, toHex } from "../../lib/base/bytes.ts";
import { VirtualClock } from "../../lib/base/virtual_clock.ts";
import { parseBench } from "../../lib/bench/bench_file.ts";
import { Lines } from "../../lib/bench/drivers/lines.ts";
import { Drivers } from "../../lib/bench/drivers/drivers.ts";
import { makeSafe } from "../../lib/safety/safe_state.ts";
import { parseFault } from "../../lib/bench/sim/faults.ts";
import { simulatedOutside } from "../../lib/bench/sim/simulated_outside.ts";
import { simulatedPort } from "../../lib/bench/sim/simulated_port.ts";
import { Simulator } from "../../lib/bench/sim/simulator.ts";

/** The CRC, bit by bit as the JJ's manual gives it, for the frames that manuals print without one. */
function crc(bytes) {
  let x = 0xffff;
  for (const byte of bytes) {
    x ^= byte;
    for (let i = 0; i < 8; i++) x = x & 1 ? (x >> 1) ^ 0xa001 : x >> 1;
  }
  return [x & 0xff, x >> 8];
}

/** `"01 04 … CRC"` is hex with a CRC to add. Text that ends in CR or LF goes as it is. */
export function frame(text) {
  if (/[\r\n]$/.test(text)) return fromLatin1(text);
  const bytes = fromHex(text.replace(" CRC", ""));
  return text.endsWith("CRC") ? new Uint8Array([...bytes, ...crc(bytes)]) : bytes;
}

export function benchOf(entry, { bus = "", more = "" } = {}) {
  const place = /model: (http|command)\b/.test(entry) ? "" : "bus: main, ";
  const text = `buses:\n  main: { port: test${
    bus && ", " + bus
  } }\ndevices:\n  it: { ${place}${entry} }\n${more}`;
  return parseBench(text, "bench.yaml");
}

export function harness(bench, clock, opener, observe = () => {}) {
  const sent = [];
  const names = Object.fromEntries(Object.keys(bench.devices).map((name) => [name, name]));
  const drivers = new Drivers(bench, names, {
    clock,
    transport: new Lines(clock, opener).forBench(bench).line,
    outside: simulatedOutside(bench, clock),
    observe: (_id, event) => {
      observe(event);
      if (event.type === "sent") sent.push({ at: clock.now(), bytes: event.bytes });
    },
  });
  const unwrap = async (job) => {
    const { value, error } = await drivers.perform({ id: 1, ...job });
    if (error) throw Object.assign(new Error(error.message), error);
    return value;
  };
  const device = (device) =>
    new Proxy({}, {
      get: (_, method) =>
        method === "then" ? undefined : (...args) => unwrap({ device, method, args }),
    });
  return {
    it: device("it"),
    device,
    drivers,
    clock,
    sent,
    probe: (device = "it") => unwrap({ device, task: "probe", priority: "normal" }),
    makeSafe: () => makeSafe(drivers, clock),
  };
}

/**
 * The device `it` expects these requests in order. Each is followed by what comes back: frames, or
 * `[milliseconds, frame]`. Disposing of it checks that the script was followed to its end.
 */
export function scripted(entry, script, options = {}) {
  const clock = new VirtualClock();
  const left = [...script];
  const opener = () => (listener) =>
    Promise.resolve({
      close: () => Promise.resolve(),
      write() {
        for (const piece of left.shift()?.slice(1) ?? []) {
          const [delay, text] = Array.isArray(piece) ? piece : [10, piece];
          clock.at(clock.now() + delay, () => listener.data(frame(text)));
        }
      },
    });
  const rig = harness(benchOf(entry, options), clock, opener);
  const check = () =>
    assert.deepEqual(
      rig.sent.map(({ bytes }) => bytes),
      script.map(([text]) => toHex(frame(text))),
    );
  return { ...rig, [Symbol.dispose]: check };
}

/** The device `it`, with its twin behind it. `more` adds lines to the bench, after its entry. */
export function simulated(entry, { faults = [], ...options } = {}) {
  const bench = benchOf(entry, options);
  const clock = new VirtualClock();
  const injected = faults.map((spec) => parseFault(spec, bench));
  const simulator = new Simulator(bench, clock, injected);
  const twin = simulator.twins.get("it");
  return {
    ...harness(bench, clock, (_, bus) => simulatedPort(simulator, bus)),
    twin,
    simulator,
    inject: (spec) => injected.push(parseFault(spec, bench)),
    mend: () => injected.splice(0),
    /** The twin's reply to a frame, checked against the expected one; `undefined` is silence. */
    answers(request, reply) {
      const answer = twin.answer(frame(request));
      assert.equal(
        answer && toHex(answer),
        reply && toHex(frame(reply)),
        `the reply to ${request}`,
      );
    },
  };
}
