// A console that says what a test has typed in, on a virtual clock.
import assert from "node:assert/strict";
import { fromLatin1, toLatin1 } from "../../lib/base/bytes.ts";
import { sleep } from "../../lib/base/clock.ts";
import { packed } from "../../lib/base/portable.ts";
import { VirtualClock } from "../../lib/base/virtual_clock.ts";
import { Drivers } from "../../lib/bench/drivers/drivers.ts";
import { Lines } from "../../lib/bench/drivers/lines.ts";
import { makeSafe } from "../../lib/safety/safe_state.ts";
import { benchOf } from "./devices.ts";

/** A unit that answers each write in turn, with pieces: a text, or `[milliseconds, text]`. */
export async function unit(keys, ...answers) {
  const clock = new VirtualClock();
  const bench = benchOf(`model: console, ${keys}`, { bus: "baud: 115200, timeout: 500" });
  const sent = [];
  let [say, lose] = [];
  const opener = () => (listener) => {
    lose = listener.lost;
    say = (piece, i = 0) => {
      const [ms, text] = Array.isArray(piece) ? piece : [5 + i, piece];
      clock.at(clock.now() + ms, () => listener.data(fromLatin1(text)));
    };
    const write = (bytes) => {
      sent.push(toLatin1(bytes));
      [answers.shift() ?? []].flat().forEach(say);
    };
    return Promise.resolve({ close: () => Promise.resolve(), write });
  };
  const transport = new Lines(clock, opener).forBench(bench).line;
  const drivers = new Drivers(bench, { it: "it" }, { clock, transport });
  const perform = async (job) => {
    const { value, error } = await drivers.perform({ id: 1, device: "it", ...job });
    if (error) throw Object.assign(new Error(error.message), error);
    return value;
  };
  await perform({ task: "probe", priority: "normal" });
  const methods = ["query", "send", "expect", "clear", "sendBytes", "readBytes"]
    .map((method) => [method, (...args) => perform({ method, args: args.map(packed) })]);
  return {
    ...Object.fromEntries(methods),
    sent,
    verify: () => perform({ task: "verify", priority: "normal" }),
    hangUp: () => lose("the other end closed the connection"),
    says: (text) => (say(text), sleep(clock, 20)),
    makeSafe: async () => (await makeSafe(drivers, clock)).outputs,
  };
}

export const fails = (promise) => assert.rejects(promise, ({ fails }) => fails !== undefined);
