// `after`, against a real server on loopback and real commands.
import assert from "node:assert/strict";
import { basename, join } from "node:path";
import { readBench } from "../../lib/bench/bench_file.ts";
import { deliver, runAfter } from "../../lib/host/after/after.ts";
import { Outbox } from "../../lib/host/after/outbox.ts";
import { Queueing } from "../../lib/host/after/queueing.ts";
import { readStoredResult } from "../../lib/records/history/stored_result.ts";
import { markUnderWay } from "../../lib/records/recording/under_way.ts";
import { Project, sequenceText } from "../support/cli.ts";
import { storeRun } from "../support/results.ts";

const KEY = "literal-key-71";

/** A project whose MES answers each request with the next of `statuses`, and then with 200. */
async function line(after = "{ call: mes.report }") {
  const [statuses, requests] = [[], []];
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    const { url, headers } = request;
    const path = new URL(url).pathname;
    requests.push({ path, key: headers.get("idempotency-key"), body: await request.text() });
    return new Response(`no, ${headers.get("x-key")}`, { status: statuses.shift() ?? 200 });
  });
  const project = new Project({
    "bench.yaml": `name: test
devices:
  mes:
    model: http
    url: http://127.0.0.1:${server.addr.port}
    headers: { X-Key: ${KEY} }
    calls:
      report: { method: POST, path: "/{serial}/{verdict}", accept: [409] }
  tools:
    model: command
    calls:
      label: { run: [sh, label.sh, "{serial}"] }
after: [${after}]
`,
    "label.sh": 'test -e paper || { echo "no paper" >&2; exit 4; }; cat >> "$1.label"',
  });
  const bench = await readBench(project.path("bench.yaml"));
  const out = project.path("results");
  const promise = (serial, rest = {}) => {
    const folder = project.path(storeRun(project, { serial, ...rest }));
    const [result, queueing] = [readStoredResult(folder), new Queueing(bench, folder)];
    queueing.promise(result);
    return { folder, result, queueing };
  };
  return {
    ...{ project, bench, statuses, requests, promise },
    outbox: new Outbox(out),
    paths: () => requests.map(({ path }) => path),
    deliver: (benches = [bench]) => deliver(out, benches),
    async store(serial, rest = {}) {
      const run = promise(serial, rest);
      await run.queueing.keep(run.result);
      return run;
    },
    async [Symbol.asyncDispose]() {
      await server.shutdown();
      project[Symbol.dispose]();
    },
  };
}

Deno.test("deliveries wait in order through what can be cured, and two senders send each once", async () => {
  await using mes = await line();
  const { folder, result } = await mes.store("C/1");
  await mes.store("B", { value: 0 });
  await mes.store("A");
  const body = Deno.readTextFileSync(join(folder, "result.json"));
  Deno.removeSync(folder, { recursive: true });
  for (const status of [500, 401, 403, 408, 429]) {
    mes.statuses.push(status);
    const { trouble, ...counts } = await mes.deliver();
    assert.deepEqual(counts, { sent: 0, waiting: 3, setAside: 0, rejections: [] });
    assert.match(trouble, new RegExp(`mes.report answered ${status}`));
    assert.deepEqual(mes.requests.splice(0), [{ path: "/C%2F1/pass", key: result.id, body }]);
  }
  const copy = await mes.deliver([{ ...mes.bench, path: "trial.yaml" }]);
  assert.match(copy.trouble, /for the bench "test" \(bench.yaml\)/);
  mes.statuses.push(409);
  const [one, other] = await Promise.all([mes.deliver(), mes.deliver()]);
  assert.deepEqual(mes.paths(), ["/C%2F1/pass", "/B/fail", "/A/pass"]);
  assert.deepEqual([one.sent + other.sent, one.waiting, other.waiting], [3, 0, 0]);
});

Deno.test("what can never succeed is set aside, holds up no other, and can be put back", async () => {
  await using mes = await line();
  for (const serial of ["damaged", "A", "..", "B"]) await mes.store(serial);
  Deno.writeTextFileSync(mes.outbox.waiting()[0], "{");
  mes.statuses.push(422);
  const { rejections: [damaged, rejected, refused], ...counts } = await mes.deliver();
  assert.deepEqual(counts, { sent: 1, waiting: 0, setAside: 3 });
  assert.deepEqual([damaged.reason, refused.serial], ["the file is damaged", ".."]);
  assert.match(rejected.reason, /^mes.report answered 422: no, /);
  assert.ok(!Deno.readTextFileSync(rejected.file).includes(KEY));
  Deno.renameSync(rejected.file, join(mes.outbox.folder, basename(rejected.file)));
  assert.equal((await mes.deliver()).setAside, 2);
  assert.deepEqual(mes.paths(), ["/A/pass", "/B/pass", "/A/pass"]);
});

Deno.test("after a crash, exactly the stored results are sent", async () => {
  await using mes = await line("{ call: mes.report, when: pass }");
  const { folder } = mes.promise("stored");
  mes.promise("failed", { value: 0 });
  Deno.removeSync(join(mes.promise("unstored").folder, "result.json"));
  {
    using _alive = markUnderWay(folder);
    assert.partialDeepStrictEqual(await mes.deliver(), { sent: 0, waiting: 3 });
  }
  assert.partialDeepStrictEqual(await mes.deliver(), { sent: 1, waiting: 0, setAside: 0 });
  assert.deepEqual(mes.paths(), ["/stored/pass"]);
});

Deno.test("only a real production unit is followed up, and a failed command only on request", async () => {
  await using mes = await line(
    "{ call: mes.report, sequence: Loop check }, { call: tools.label, sequence: Loop check }",
  );
  const follow = async (rest) => {
    const { result, folder } = await mes.store("A", rest);
    return await runAfter(result, folder, mes.bench);
  };
  for (
    const rest of [
      { source: "simulation" },
      { purpose: "reference" },
      { serial: null },
      { only: ["Step"] },
      { sequence: { name: "Other", path: "other.ts" } },
      ...["declined", "unsafe"].map((kind) => ({ verdict: "error", error: { kind, message: "" } })),
    ]
  ) assert.deepEqual(await follow(rest), { queued: 0, failed: [] }, JSON.stringify(rest));
  assert.deepEqual(mes.outbox.waiting(), []);

  const { queued, failed: [failure] } = await follow({});
  assert.deepEqual([queued, failure.message], [1, "tools.label ended with exit code 4: no paper"]);
  mes.project.write({ paper: "" });
  assert.equal(await failure.retry(), undefined);
  assert.equal(JSON.parse(mes.project.read("A.label")).serial, "A");
});

Deno.test("run passes though all of after fails, and deliver exits with 3 until it is sent", async () => {
  await using mes = await line(
    "{ call: mes.report }, { call: tools.label, when: pass }, { call: mes.report, when: fail }",
  );
  const { project } = mes;
  project.write({
    "a.ts": sequenceText('t.measure("x", 1, { min: 0 });', { devices: { mes: "http" } }),
  });
  mes.statuses.push(503, 503);
  const run = await project.cli("run", "a.ts", "--serial", "A", "--json");
  assert.equal(run.code, 0, run.all);
  assert.match(run.err, /after A: tools.label .* no paper\n.*1 delivery is waiting/);
  const left = await project.cli("deliver");
  assert.deepEqual([left.code, left.out], [3, "0 sent, 1 waiting, 0 set aside\n"]);
  assert.equal((await project.cli("deliver")).code, 0);
  const { key, body } = mes.requests.at(-1);
  assert.deepEqual([key, JSON.parse(body)], [run.json()[0].id, run.json()[0]]);
});
