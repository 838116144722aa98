// The faults of a line that carries text, around a twin that answers each line in capitals.
import assert from "node:assert/strict";
import { fromLatin1, toLatin1 } from "../../../lib/base/bytes.ts";
import { sleep } from "../../../lib/base/clock.ts";
import { VirtualClock } from "../../../lib/base/virtual_clock.ts";
import { deviceOf } from "../../../lib/bench/device.ts";
import { parseFault } from "../../../lib/bench/sim/faults.ts";
import { simulatedPort } from "../../../lib/bench/sim/simulated_port.ts";
import { Simulator } from "../../../lib/bench/sim/simulator.ts";
import { textProtocol } from "../../../lib/line/protocol/text.ts";
import { benchOf } from "../../support/devices.ts";

const SHOUTER = {
  protocol: () => textProtocol("shouter", "\n"),
  terminals: () => ({ inputs: [], outputs: [] }),
  twin(_, { say }) {
    say(fromLatin1("awake\n"), 60_000);
    return {
      answer(bytes) {
        if (toLatin1(bytes) === "later\n") return say(fromLatin1("now\n"), 100);
        return fromLatin1(toLatin1(bytes).toUpperCase());
      },
    };
  },
};

function rig(...faults) {
  const bench = benchOf("model: cdaq1416, address: 1");
  bench.devices.it = deviceOf({ model: "shouter", bus: "main", address: 0, allow: [] }, SHOUTER);
  const clock = new VirtualClock();
  const specs = faults.map((spec) => parseFault(spec, bench, true));
  const opener = simulatedPort(new Simulator(bench, clock, specs), "main");
  async function connect() {
    const client = { heard: "", send: (text) => port.write(fromLatin1(text)) };
    const port = await opener({
      data: (bytes) => client.heard += toLatin1(bytes),
      lost: () => client.heard += "(lost)",
    });
    return client;
  }
  return { clock, connect };
}

async function heard(text, ...faults) {
  const { clock, connect } = rig(...faults);
  const client = await connect();
  client.send(text);
  await sleep(clock, 50_000);
  return client.heard;
}

Deno.test("a text twin's replies keep their order, however late some are", async () => {
  const text = Array.from({ length: 20 }, (_, i) => `line ${i}\n`).join("");
  for (const fault of ["late=0.3", "split=30", "queue=40", "slow=500"]) {
    assert.equal(await heard(text, `it:${fault}`, "it:late=0.3"), text.toUpperCase(), fault);
  }
});

Deno.test("each fault of a text line does what it says", async () => {
  for (
    const [fault, expected] of Object.entries({
      "silent": /^$/,
      "lost-ack": /^$/,
      "drop=1,after=1": /^ONE\n$/,
      "needs-gap=5": /^ONE\n$/,
      "half-open,after=1": /^$/,
      "unplug=0": /^\(lost\)$/,
      "echo": /^one\nONE\ntwo\nTWO\n$/,
      "duplicate": /^ONE\nONE\nTWO\nTWO\n$/,
      "truncate=1": /^ON?E?TW?O?$/,
      "corrupt=1": /^([^\x80-\xff]*[\x80-\xff]){2}[^\x80-\xff]*$/,
      "stray": /^[\x80-\xff]+ONE\n[\x80-\xff]+TWO\n[\x80-\xff]*$/,
      "noise": /^[\x80-\xff]+$/,
    })
  ) assert.match(await heard("one\ntwo\n", `main:${fault}`), expected, fault);
  for (const fault of ["it:busy", "main:exception=2", "it:foreign"]) {
    assert.throws(() => rig(fault), /needs addressed frames/);
  }
});

Deno.test("a twin's late reply goes to the client that asked, and its news to all", async () => {
  const { clock, connect } = rig();
  const [asker, other] = await Promise.all([connect(), connect()]);
  asker.send("later\n");
  await sleep(clock, 100);
  assert.equal(asker.heard, "");
  await sleep(clock, 61_000);
  assert.deepEqual([asker.heard, other.heard], ["now\nawake\n", "awake\n"]);
});
