// Turns with a device that has its line to itself. Each test's traffic is also played back.
import assert from "node:assert/strict";
import { fromLatin1, toLatin1 } from "../../../lib/base/bytes.ts";
import { realClock, sleep } from "../../../lib/base/clock.ts";
import * as v from "../../../lib/base/deps/valibot.ts";
import { VirtualClock } from "../../../lib/base/virtual_clock.ts";
import { RecordedTransport } from "../../../lib/host/replay/recorded_transport.ts";
import { Bus } from "../../../lib/line/bus/bus.ts";
import { Line } from "../../../lib/line/bus/line.ts";
import { realPort } from "../../../lib/line/port/open_port.ts";
import { EVENT } from "../../../lib/verdict/events.ts";

const SETTINGS = {
  baud: 9600,
  parity: "none",
  stopBits: 1,
  timeout: 300,
  retries: 2,
  echo: "auto",
};

/** One run's use of a transport. A turn gives what it was told, and hears until `until`. */
function runOn(transport, port) {
  const bus = new Bus({ ...SETTINGS, port }, transport);
  bus.converse();
  const health = { transactions: 0, retries: 0, timeouts: 0, badChecksums: 0, strayBytes: 0 };
  const [events, turns] = [[], []];
  const peer = { label: "it", health, observe: (event) => events.push(event) };
  async function talk(options) {
    const { send, until, priority = "normal", ...rest } = options;
    const told = { heard: "" };
    turns.push([options, told]);
    told.done = await bus.talk(peer, {
      effect: "read",
      send: send && fromLatin1(send),
      earlier: (bytes, { dropped, renewed }) =>
        Object.assign(told, { earlier: toLatin1(bytes), lost: dropped || renewed }),
      hear: until && ((piece) => (told.earlier + (told.heard += toLatin1(piece))).endsWith(until)),
      ...rest,
    }, { priority, action: () => "talk", proceed() {}, heldUp() {} }).catch(({ kind }) => kind);
    return told;
  }
  async function replay() {
    const recorded = new RecordedTransport();
    recorded.cue(events.map((event) => v.parse(EVENT, { at: 0, id: 1, ...event })));
    const again = runOn(recorded, port);
    for (const [options, told] of turns) assert.deepEqual(await again.talk(options), told);
    assert.equal(recorded.difference, undefined);
  }
  return { bus, health, events, talk, [Symbol.asyncDispose]: replay };
}

async function rig(port = "test") {
  const clock = new VirtualClock();
  const far = { written: [], connections: 0 };
  const line = new Line(port, (listener) => {
    far.connections++;
    far.now = (text) => listener.data(fromLatin1(text));
    far.hangUp = () => listener.lost("it hung up");
    return Promise.resolve({
      write: (bytes) => far.written.push([clock.now(), toLatin1(bytes)]),
      close: () => Promise.resolve(void (far.closedAt = clock.now())),
    });
  }, clock);
  await line.open();
  far.after = (ms, text) => clock.at(clock.now() + ms, () => far.now(text));
  return { clock, far, line, run: () => runOn(line, port) };
}

Deno.test("what no turn heard goes to the next, and never to the next run", async () => {
  const { far, run } = await rig();
  far.now("before the run");
  await using first = run();
  far.now("boot ");
  far.after(1, "during");
  assert.equal((await first.talk({ send: "reset\n" })).earlier, "boot ");
  assert.deepEqual(await first.talk({ until: "during" }), {
    earlier: "during",
    lost: false,
    heard: "",
    done: true,
  });
  far.now("x");
  far.after(20, "1\n");
  assert.equal((await first.talk({ send: "A?\n", until: "\n" })).heard, "1\n");
  assert.equal((await first.talk({ send: "B?\n", until: "\n" })).done, false);
  assert.deepEqual([first.health.transactions, first.health.timeouts], [3, 1]);
  far.now("left over");
  assert.equal((await run().talk({ until: "over" })).earlier, "");
});

Deno.test("a flood keeps its end, and says what was dropped", async () => {
  const { far, run } = await rig();
  await using it = run();
  const text = Array.from({ length: 40_000 }, (_, i) => i).join();
  for (let i = 0; i < text.length; i += 7001) far.now(text.slice(i, i + 7001));
  const { earlier, lost } = await it.talk({ wait: 0 });
  assert.ok(lost && earlier === text.slice(-65_536));
  assert.equal(it.events[0].dropped, text.length - 65_536);
});

Deno.test("a long listen records few pieces, and loses none, even when the port closes", async () => {
  const { clock, far, run } = await rig("tcp://127.0.0.1:1");
  await using it = run();
  for (let i = 1; i <= 1000; i++) far.after(i, i < 1000 ? "." : "!");
  clock.at(1000.5, () => far.hangUp());
  const { heard, done } = await it.talk({ until: "!", wait: 600_000 });
  assert.deepEqual([heard.length, done], [1000, true]);
  assert.ok(it.events.length < 120);
});

Deno.test("a turn that is sent too much is an error", async () => {
  const { clock, line, far } = await rig();
  const piece = "x".repeat(2 ** 16);
  clock.at(1, () => Array.from({ length: 257 }, () => far.now(piece)));
  const it = runOn(line, "test");
  assert.equal((await it.talk({ hear: () => false })).done, "bad-reply");
  assert.equal((await it.talk({ wait: 0 })).lost, true);
});

Deno.test("a stop ends a listen at once, and safe state's waits are capped", async () => {
  const { clock, far, run } = await rig();
  await using it = run();
  clock.at(50, () => it.bus.abandon());
  assert.equal((await it.talk({ until: "never", wait: 600_000 })).done, "aborted");
  await it.talk({ send: "off\n", until: "ok", wait: 600_000, priority: "quick" });
  assert.deepEqual(far.written, [[50, "off\n"]]);
  assert.ok(clock.now() < 200);
});

Deno.test("a long reply has its time on the line, and a listen has none", async () => {
  const { far, run } = await rig();
  await using it = run();
  for (const send of ["A?\n", undefined]) {
    far.after(290, "x".repeat(200));
    far.after(400, "!");
    assert.equal((await it.talk({ send, until: "x!" })).done, send !== undefined);
  }
});

Deno.test("a long write is paced, and has left before the port closes", async () => {
  const { far, line, run } = await rig();
  await using it = run();
  await it.talk({ send: "x".repeat(2400) });
  await line.close();
  assert.deepEqual(far.written.map(([, text]) => text.length), [1024, 1024, 352]);
  assert.ok(far.closedAt > 2510);
});

Deno.test("a connection that closes or falls silent is renewed, and the driver is told", async () => {
  const { clock, far, run } = await rig("tcp://127.0.0.1:1");
  await using it = run();
  const ask = async (options) => {
    const { lost, done } = await it.talk({ send: "A?\n", until: "\n", ...options });
    return [far.connections, lost, done];
  };
  assert.deepEqual(await ask(), [1, false, false]);
  assert.deepEqual(await ask({ send: undefined }), [1, false, false]);
  far.after(5, "1\n");
  assert.deepEqual(await ask(), [2, true, true]);
  far.hangUp();
  await sleep(clock, 1);
  clock.at(clock.now() + 5, () => far.hangUp());
  assert.deepEqual(await ask(), [3, true, "port"]);
  far.after(5, "1\n");
  assert.deepEqual(await ask({ reconnect: true }), [4, true, true]);
  assert.deepEqual(await ask({ reconnect: true }), [5, true, false]);
});

Deno.test("a connection that a listen found silent is renewed only for safe state or a new run", async () => {
  const { far, run } = await rig("tcp://127.0.0.1:1");
  await using it = run();
  for (
    const [priority, connections] of [["normal", 1], ["normal", 1], ["quick", 1], ["urgent", 2]]
  ) {
    await it.talk({ send: "off\n", priority });
    await it.talk({ until: "ok", priority });
    assert.equal(far.connections, connections);
  }
  await run().talk({ send: "hello\n" });
  assert.equal(far.connections, 3);
});

Deno.test("a command with no reply reaches a TCP instrument before the port closes", async () => {
  using server = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const port = `tcp://127.0.0.1:${server.addr.port}`;
  const got = server.accept().then(({ readable }) => new Response(readable).text());
  const line = new Line(port, realPort({ ...SETTINGS, port }), realClock);
  await runOn(line, port).talk({ send: "OUTP 0\n" });
  await line.close();
  assert.equal(await got, "OUTP 0\n");
});

Deno.test("a replay tells a driver that sends something else", async () => {
  const { run } = await rig();
  const it = run();
  await it.talk({ send: "A\n" });
  for (const other of [{ send: "B\n" }, { send: "A\n", until: "\n" }, {}]) {
    const recorded = new RecordedTransport();
    recorded.cue(it.events);
    assert.equal((await runOn(recorded, "test").talk(other)).done, "differs");
  }
});
