// Two runs on one line, on a virtual clock.
import assert from "node:assert/strict";
import { sleep } from "../../../lib/base/clock.ts";
import { VirtualClock } from "../../../lib/base/virtual_clock.ts";
import { Line } from "../../../lib/line/bus/line.ts";

/** A line on which request `n` is answered with the byte `n` after each of `delays[n]`. */
function lineWith(delays) {
  const clock = new VirtualClock();
  const sentAt = {};
  const open = (listener) =>
    Promise.resolve({
      write([n]) {
        sentAt[n] = clock.now();
        for (const ms of delays[n] ?? []) {
          clock.at(clock.now() + ms, () => listener.data(Uint8Array.of(n)));
        }
      },
      close: () => Promise.resolve(),
    });
  const line = new Line("test", open, clock);
  const send = (owner, n, more) =>
    line.send({
      frame: Uint8Array.of(n),
      transaction: {},
      owner,
      urgent: false,
      gap: 0,
      quietAfter: 0,
      transferTime: 0,
      wait: 5000,
      lateUntil: 10_000,
      accept: ([byte]) => byte === n,
      secondReply: (bytes) => bytes.includes(n) ? `${n} was answered twice` : undefined,
      observe() {},
      ...more,
    });
  return { clock, sentAt, send };
}

Deno.test("safe state waits half a second at most for another run's silent device", async () => {
  const { clock, sentAt, send } = lineWith({ 2: [1], 3: [1] });
  const [a, b] = [{}, {}];
  const silent = send(a, 1);
  await sleep(clock, 100);
  await Promise.all([silent, send(b, 2, { urgent: true }), send(b, 3)]);
  assert.equal(sentAt[2] - sentAt[1], 500);
  // An ordinary request still waits for the reply that may be late.
  assert.equal(sentAt[3] - sentAt[1], 10_000);
});

Deno.test("a second reply is held against the run that asked, and not the next on the line", async () => {
  const { clock, send } = lineWith({ 1: [1, 30], 2: [1], 3: [1] });
  const [a, b] = [{}, {}];
  await send(a, 1);
  await sleep(clock, 50);
  await send(b, 2);
  await assert.rejects(send(a, 3), { kind: "bad-reply", message: "1 was answered twice" });
});
