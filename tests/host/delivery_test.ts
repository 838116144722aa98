// What each kind of reply does to the outbox, against a server on loopback that writes raw bytes.
import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { basename, join } from "node:path";
import { gzipSync } from "node:zlib";
import { readBench } from "../../lib/bench/bench_file.ts";
import { deliver } from "../../lib/host/after/after.ts";
import { Outbox } from "../../lib/host/after/outbox.ts";
import { Queueing } from "../../lib/host/after/queueing.ts";
import { readStoredResult } from "../../lib/records/history/stored_result.ts";
import { Project } from "../support/cli.ts";
import { storeRun } from "../support/results.ts";

const answer = (status, headers = {}, body = "") => (response) =>
  response.writeHead(status, headers).end(body);
const raw = (text) => ({ socket }) => socket.end(text);

/** An MES that gives each request the next of `replies`, and then `usual`. */
async function line(after = "{ call: mes.report }", keys = "") {
  const server = createServer((request, response) =>
    request.resume().on("end", () => {
      mes.paths.push(request.url);
      mes.keys.push(request.headers["idempotency-key"]);
      (mes.replies.shift() ?? mes.usual)(response);
    })
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  const device = `{ model: http, url: "http://127.0.0.1:${server.address().port}", calls: {
      report: { method: POST, path: "/{serial}/{verdict}", ${keys} },
      more: { method: POST, path: /more } } }`;
  const project = new Project({
    "bench.yaml": `devices:\n  mes: ${device}\n  erp: ${device}\nafter: [${after}]`,
  });
  const bench = await readBench(project.path("bench.yaml"));
  const outbox = new Outbox(project.path("results"));
  const mes = {
    ...{ outbox, replies: [], usual: answer(200), paths: [], keys: [] },
    deliver: (limits) => deliver(outbox.out, [bench], undefined, limits),
    async store(serial, rest = {}) {
      const stored = project.path(storeRun(project, { serial, ...rest }));
      const folder = join(outbox.out, `20260601T000000Z_${serial}_Loop_${basename(stored)}`);
      Deno.renameSync(stored, folder);
      const [result, queueing] = [readStoredResult(folder), new Queueing(bench, folder)];
      queueing.promise(result);
      await queueing.keep(result);
      return { id: result.id, folder };
    },
    edit(path, change) {
      const delivery = JSON.parse(Deno.readTextFileSync(path));
      change(delivery);
      Deno.writeTextFileSync(path, JSON.stringify(delivery));
    },
    /** As if the first delivery's tries had been made earlier. */
    age: (ms) =>
      mes.edit(outbox.waiting()[0], ({ retry }) => {
        for (const key of ["at", "conflictSince"].filter((key) => retry[key])) {
          retry[key] = new Date(Date.parse(retry[key]) - ms).toISOString();
        }
      }),
    putBack() {
      for (const path of outbox.rejected()) {
        Deno.renameSync(path, join(outbox.folder, basename(path)));
      }
    },
    async [Symbol.asyncDispose]() {
      server.closeAllConnections();
      await once(server.close(), "close");
      project[Symbol.dispose]();
    },
  };
  return mes;
}

Deno.test("the status alone decides a delivery, whatever becomes of the body", async () => {
  await using mes = await line(undefined, "timeout: 500");
  for (const [status, counts] of [[201, { sent: 1, setAside: 0 }], [422, { sent: 0 }]]) {
    for (
      const reply of [
        answer(status, { "content-encoding": "gzip" }, gzipSync("{}")),
        answer(status, {}, new Uint8Array(3 * 2 ** 20)),
        answer(status, { "content-type": "application/json; charset=cp437" }, Uint8Array.of(255)),
        raw(`HTTP/1.1 ${status} X\r\ncontent-length: 9\r\n\r\n{`),
        raw(`HTTP/1.1 ${status} X\r\ntransfer-encoding: chunked\r\n\r\nzz\r\n`),
        (response) => response.writeHead(status).write("and so on"),
      ]
    ) {
      await mes.store("A");
      mes.replies.push(reply);
      assert.partialDeepStrictEqual(await mes.deliver(), { ...counts, waiting: 0 }, String(reply));
    }
  }
  assert.equal(mes.outbox.rejected().length, 6);
});

Deno.test("a redirect is set aside and shown, unless it is accepted", async () => {
  await using mes = await line(undefined, "accept: [303]");
  for (const status of [301, 302, 303, 307, 308]) {
    await mes.store(`S${status}`);
    mes.replies.push(answer(status, { location: "/login?token=7", "retry-after": "5" }));
  }
  const { rejections, ...counts } = await mes.deliver();
  assert.deepEqual(counts, { sent: 1, waiting: 0, setAside: 4 });
  assert.match(rejections[0].reason, /^mes.report answered 301: a redirect to \/login\. /);
  assert.equal(mes.paths.length, 5);
});

Deno.test("a 409 is retried for ten minutes, and holds up only its own unit", async () => {
  await using mes = await line();
  await mes.store("A");
  await mes.store("A", { value: 0 });
  await mes.store("B");
  mes.replies.push(answer(409), answer(200), answer(409), answer(409));
  assert.partialDeepStrictEqual(await mes.deliver(), { sent: 1, waiting: 2, setAside: 0 });
  mes.age(9 * 60_000);
  assert.match((await mes.deliver()).trouble, /^A: mes.report answered 409/);
  mes.age(60_000);
  assert.partialDeepStrictEqual(await mes.deliver(), { sent: 1, waiting: 0, setAside: 1 });
  assert.deepEqual(mes.paths, ["/A/pass", "/B/pass", "/A/pass", "/A/pass", "/A/fail"]);
});

Deno.test("nothing is sent before Retry-After, in seconds or as a date by the server's clock", async () => {
  await using mes = await line();
  const date = "Sun, 06 Nov 1994 08:49:37 GMT";
  for (
    const [status, text, seconds] of [
      [429, "300", 300],
      [409, "300", 300],
      [413, "300", 300],
      [503, "Sun, 06 Nov 1994 08:54:37 GMT", 300],
      [503, "Sunday, 06-Nov-94 08:54:37 GMT", 300],
      [503, "Sun Nov  6 08:54:37 1994", 300],
      [503, "99999999999999999999", 3600],
      [503, "soon 2099", 0],
      [503, "-1", 0],
    ]
  ) {
    await mes.store("A");
    mes.replies.push(answer(status, { date, "retry-after": text }));
    await mes.deliver();
    if (seconds > 0) {
      mes.age(1000 * (seconds - 60));
      assert.match((await mes.deliver()).trouble, /Retry-After: not before/, text);
      mes.age(60_000);
    }
    assert.partialDeepStrictEqual(await mes.deliver(), { sent: 1, waiting: 0 }, text);
    assert.equal(mes.paths.splice(0).length, 2, text);
  }
});

Deno.test("one server's Retry-After does not hold for another", async () => {
  await using mes = await line();
  await mes.store("A");
  mes.replies.push(answer(503, { "retry-after": "3600" }));
  await mes.deliver();
  mes.edit(mes.outbox.waiting()[0], ({ retry }) => retry.server &&= "old.example");
  assert.partialDeepStrictEqual(await mes.deliver(), { sent: 1, waiting: 0 });
});

Deno.test("a server that is slower than the call's timeout still gets every unit, in order", async () => {
  await using mes = await line(undefined, "timeout: 40");
  mes.usual = (response) => setTimeout(answer(200), 100, response);
  for (const serial of ["A", "B", "C"]) await mes.store(serial);
  for (let rounds = 0; (await mes.deliver()).waiting > 0; rounds++) assert.ok(rounds < 10);
  assert.deepEqual([...new Set(mes.paths)], ["/A/pass", "/B/pass", "/C/pass"]);
});

Deno.test("a round that is out of time still sends its minimum", async () => {
  await using mes = await line();
  for (const serial of ["A", "B", "C"]) await mes.store(serial);
  const limits = { duration: 0, minimum: 2, lockTimeout: 0, maxTimeout: 0 };
  assert.partialDeepStrictEqual(await mes.deliver(limits), { sent: 2, waiting: 1 });
});

Deno.test("the first call to a device has the run's id as its key, and each other its own", async () => {
  await using mes = await line(
    "{ call: mes.more, when: fail }, { call: mes.report }, { call: mes.more }, " +
      "{ call: mes.more }, { call: erp.report }",
  );
  for (const isOf120 of [false, true]) {
    const { id } = await mes.store("A");
    const [erp] = mes.outbox.waiting().slice(-1);
    if (isOf120) {
      for (const path of mes.outbox.waiting()) {
        mes.edit(path, (one) => delete one.key);
      }
    }
    Deno.renameSync(erp, `${erp}.later`);
    mes.replies.push(answer(200), answer(503));
    await mes.deliver();
    await mes.deliver();
    Deno.renameSync(`${erp}.later`, erp);
    await mes.deliver();
    const [first, second, again, third, other] = mes.keys.splice(0);
    assert.deepEqual([first, again, other], [id, second, id]);
    assert.equal(new Set([first, second, third]).size, 3);
    assert.match(second, /^\w{8}-\w{4}-\w{4}-\w{4}-\w{12}$/);
  }
});

Deno.test("a result that is put back never replaces a later one of its unit", async () => {
  const [pass, fail] = [{}, { value: 0 }];
  const other = { sequence: { name: "Other", path: "other.ts" } };
  const cases = [
    { old: pass, later: fail },
    { old: pass, later: { ...fail, ...other, serial: "a" } },
    { old: pass, later: fail, isPruned: true },
    { old: pass, later: fail, after: "{ call: mes.report, when: pass }" },
    { old: fail, later: pass },
    { old: fail, later: other, isSent: true },
    { old: pass, later: pass, isSent: true },
    { old: pass, later: { ...fail, serial: "B" }, isSent: true },
    { old: pass, later: { ...fail, purpose: "engineering" }, isSent: true },
  ];
  for (const { old, later, after, isPruned, isSent } of cases) {
    await using mes = await line(after);
    await mes.store("A", old);
    mes.replies.push(answer(422));
    await mes.deliver();
    const { id, folder } = await mes.store("A", later);
    await mes.deliver();
    if (isPruned) Deno.removeSync(folder, { recursive: true });
    mes.putBack();
    const { sent, rejections } = await mes.deliver();
    assert.equal(sent, isSent ? 1 : 0, JSON.stringify({ old, later }));
    if (!isSent) assert.match(rejections[0].reason, new RegExp(`after the unit's later .*${id}`));
  }
});

Deno.test("results that are put back together are sent in the order of their runs", async () => {
  await using mes = await line();
  await mes.store("B");
  mes.replies.push(answer(200), answer(404), answer(404));
  for (const value of [12, 0]) {
    await mes.store("A", { value });
    await mes.deliver();
  }
  mes.putBack();
  assert.partialDeepStrictEqual(await mes.deliver(), { sent: 2, setAside: 0 });
  assert.deepEqual(mes.paths.slice(3), ["/A/pass", "/A/fail"]);
});
