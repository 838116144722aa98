// Devices that answer late, in order, on a virtual clock.
import assert from "node:assert/strict";

import { sleep } from "../../../lib/base/clock.ts";
import { seededRandom } from "../../../lib/base/random.ts";
import { HELD, slowBench } from "../../support/slow_bench.ts";

/** Reads a and b in turn. Each gives its own value or an error; returns how many gave a value. */
async function readInTurn(run, times, { device = "one", pause = () => {} } = {}) {
  let right = 0;
  for (let i = 0; i < times; i++) {
    const name = "ab"[i % 2];
    const { value, error } = await run.call(device, "read", name);
    if (error) assert.match(error.kind, /^(no|bad)-reply$/);
    else assert.equal(value.value, HELD[name], `read ${i}`);
    right += Number(!error);
    await pause();
  }
  return right;
}

for (
  const [port, echo] of [["serial"], ["serial", true], ["tcp://gateway.invalid:1"], [
    "modbus-tcp://gateway.invalid",
  ]]
) {
  Deno.test(`a queueing device never gives a wrong value: ${port}${echo ? ", echoing" : ""}`, async () => {
    for (const retries of [0, 1, 2, 5]) {
      for (const service of [490, 530, 800, 1020, 1400, 1600, 2100, 3300, 4700, 9000, 31_000]) {
        const bench = slowBench({ port, echo, retries, service: () => service });
        const right = await readInTurn(bench.run(), 8);
        // A converting gateway's reply is lost with its connection, which the last try replaces.
        const tries = port.startsWith("modbus") ? Math.max(1, retries) : retries + 1;
        if (service < 500 * tries) assert.equal(right, 8, `${service} ms, ${retries}`);
      }
    }
  });
}

Deno.test("nor does one whose pace varies, with lost requests and pauses between reads", async () => {
  for (let seed = 0; seed < 40; seed++) {
    const random = seededRandom(`${seed}`);
    const usual = 300 + 3000 * random() ** 2;
    const bench = slowBench({ retries: seed % 4, service: () => usual * (0.8 + 0.4 * random()) });
    bench.deaf = () => random() < 0.1;
    await readInTurn(bench.run(), 15, { pause: () => sleep(bench.clock, 3000 * random() ** 4) });
  }
});

Deno.test("nor does one whose replies are heard twice", async () => {
  for (let service = 600; service < 1500; service += 70) {
    const bench = slowBench({ service: () => service });
    bench.relay = (_frame, reply, delay, deliver) =>
      [0, 12].map((ms) => deliver(reply, delay + ms));
    await readInTurn(bench.run(), 6);
  }
});

Deno.test("nor does a second copy that trails a reply with other bytes before it", async () => {
  const bench = slowBench();
  bench.relay = (_frame, reply, delay, deliver) => {
    deliver(Uint8Array.of(0, ...reply), delay + 20);
    deliver(reply, delay + 36);
  };
  await readInTurn(bench.run(), 2);
});

Deno.test("nor does a link that delays every reply alike, without a queue", async () => {
  for (let lag = 510; lag < 9000; lag += 330) {
    for (const retries of [0, 2]) {
      const bench = slowBench({ retries });
      bench.relay = (_frame, reply, _delay, deliver) => deliver(reply, lag);
      await readInTurn(bench.run(), 10);
    }
  }
});

Deno.test("nor does one that stalls once, for however long", async () => {
  for (let stall = 600; stall < 12_000; stall += 370) {
    const bench = slowBench({ service: (n) => n === 1 ? stall : 10 });
    assert.ok(await readInTurn(bench.run(), 12) >= 4);
  }
});

Deno.test("an acknowledgement that is owed does not stand for a write that was lost", async () => {
  for (const [echo, stall] of [[false, 3500], [true, 2300], [true, 3500]]) {
    const bench = slowBench({ echo, retries: 0, service: (n) => n === 1 ? stall : 10 });
    const run = bench.run();
    await run.call("one", "read", "a");
    for (const value of [5, 6]) await run.call("one", "write", "a", value);
    bench.deaf = () => true;
    assert.ok((await run.call("one", "write", "a", 5)).error);
  }
});

Deno.test("a lost reply costs time only, and a device that comes back is read at once", async () => {
  const bench = slowBench();
  const run = bench.run();
  bench.deaf = (n) => n % 3 === 0;
  assert.equal(await readInTurn(run, 6), 6);
  bench.deaf = () => true;
  assert.equal(await readInTurn(run, 3), 0);
  bench.deaf = () => false;
  assert.equal(await readInTurn(run, 2), 2);
  const before = bench.requests.length;
  assert.equal(await readInTurn(run, 4), 4);
  assert.equal(bench.requests.length - before, 4);
});

Deno.test("a device that comes back on a poor line is read again, whatever it was owed", async () => {
  for (const retries of [0, 2]) {
    const bench = slowBench({ retries });
    const run = bench.run();
    bench.deaf = () => true;
    await readInTurn(run, 15);
    bench.deaf = (n) => n % 4 === 0;
    assert.ok(await readInTurn(run, 4) >= 2);
  }
});

Deno.test("what one run is owed does not answer the next on the line, or the port's next user", async () => {
  for (const closes of [false, true]) {
    const bench = slowBench({ service: () => 800 });
    const first = bench.run();
    await first.call("one", "read", "a");
    if (closes) await first.end();
    const next = closes ? bench.runInAnotherProcess() : bench.run();
    assert.equal((await next.call("one", "read", "b")).value.value, HELD.b);
  }
});

Deno.test("a port is closed at once after a device that never answered, and kept for a new run", async () => {
  const dead = slowBench();
  dead.deaf = () => true;
  const run = dead.run();
  await run.call("one", "read", "a");
  const ended = dead.clock.now();
  await run.end();
  assert.equal(dead.clock.now(), ended);

  const slow = slowBench({ service: () => 800 });
  const first = slow.run();
  await first.call("one", "read", "a");
  const [, { value }] = await Promise.all([first.end(), slow.run().call("one", "read", "b")]);
  assert.deepEqual([value.value, slow.connections.length], [HELD.b, 1]);
});

Deno.test("safe state is written at once, and is not read back from an owed reply", async () => {
  const bench = slowBench({ service: (n) => n < 2 ? 10 : 1400 });
  const run = bench.run();
  await run.call("one", "read", "a");
  await run.call("one", "write", "a", 5);
  await run.call("one", "read", "zero");
  bench.deaf = (_, frame) => frame[1] === 6;
  const began = bench.clock.now();
  const { outputs } = await run.makeSafe();
  assert.ok(bench.requests.find(({ at }) => at >= began).at - began < 10);
  assert.deepEqual([outputs[0].confirmed, bench.held.a], [false, 5]);
  bench.deaf = () => false;
  await sleep(bench.clock, 60_000);
  assert.deepEqual([(await run.makeSafe()).outputs[0].confirmed, bench.held.a], [true, 0]);
});

Deno.test("one Wisco device's owed reply does not answer another", async () => {
  for (const service of [1000, 1700, 2300, 4000]) {
    const bench = slowBench({ service: (n, address) => address === 3 && n > 3 ? service : 10 });
    const run = bench.run();
    for (let i = 0; i < 8; i++) {
      const { value } = await run.call(i % 2 ? "wisco4" : "wisco3", "read", 1);
      if (value || i % 2) assert.equal(value.value, i % 2 ? 4 : 3, `${service} ms, read ${i}`);
    }
  }
});

Deno.test("nor does it once the other has answered something else", async () => {
  const bench = slowBench({ retries: 0 });
  let owed;
  bench.relay = (frame, reply, delay, deliver) => {
    const text = new TextDecoder().decode(frame);
    if (text.startsWith("#03RAI")) return owed = reply;
    if (text.startsWith("#04RAI") && owed) owed = void deliver(owed, 1);
    deliver(reply, delay);
  };
  const run = bench.run();
  assert.ok((await run.call("wisco3", "read", 1)).error);
  assert.equal((await run.call("wisco4", "read", 1)).value.value, 4);
});

Deno.test("a doubted reply replays", async () => {
  const bench = slowBench();
  const run = bench.run();
  bench.deaf = (n) => n < 3;
  await readInTurn(run, 2);
  const types = run.traffic.map(({ type }) => type).join(" ");
  assert.match(types, /received silence sent/);
  const again = bench.replay(run.traffic);
  assert.equal(await readInTurn(again, 2), 1);
  assert.equal(again.transport.difference, undefined);
});

Deno.test("the line says when it has held a call up, and only then", async () => {
  const bench = slowBench({ service: (_, address) => address === 2 ? 300 : 10 });
  const [run, other] = [bench.run(), bench.run()];
  const heldUp = async (call) => (await call).heldUp ?? false;
  const read = () => heldUp(run.call("one", "read", "a"));
  const behind = (run, device) =>
    Promise.all([run.call(device, "read", "a"), sleep(bench.clock, 1).then(read)]);
  assert.equal(await read(), false);
  assert.equal(await heldUp(run.call("two", "read", "a")), false, "a slow device");
  assert.equal((await behind(run, "two"))[1], false, "behind its own run");
  assert.equal((await behind(other, "one"))[1], false, "briefly behind another run");
  assert.equal((await behind(other, "two"))[1], true, "long behind another run");
  const lost = bench.requests.length;
  bench.deaf = (n) => n === lost;
  assert.deepEqual([await read(), await read(), await read()], [true, true, false]);

  for (const [connectTime, expected] of [[50, false], [400, true]]) {
    assert.equal(await heldUp(slowBench({ connectTime }).run().call("one", "read", "a")), expected);
  }
});
