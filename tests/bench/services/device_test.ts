import assert from "node:assert/strict";
import { exists } from "../../../lib/base/files.ts";
import { parseBench, readBench } from "../../../lib/bench/bench_file.ts";
import { Lines } from "../../../lib/bench/drivers/lines.ts";
import { parseFault } from "../../../lib/bench/sim/faults.ts";
import { wrongPoints } from "../../../lib/cli/authoring/point_names.ts";
import { readSequenceFile } from "../../../lib/host/launch/project.ts";
import { markSimulated, SIM_ADDRESS } from "../../../lib/line/port/simulated_ports.ts";
import { Journal } from "../../../lib/safety/journal.ts";
import { recover } from "../../../lib/safety/recovery.ts";
import { clash } from "../../../lib/web/station/clash.ts";
import { Project, sequenceText, until } from "../../support/cli.ts";
import { assertReplays, PASSING, runIn } from "../../support/run.ts";

const DEVICES = { devices: { mes: "http", tools: "command" } };

const benchAt = (url) =>
  `devices:
  mes:
    model: http
    url: ${url}
    headers: { X-Key: literal-key }
    calls:
      route: { path: "/units/{serial}", simulate: { allowed: false, lot: "12", count: 3, id: 007 } }
      known: { path: /404, accept: 404 }
      broken: { path: /500 }
      judge: { method: POST, path: /422, fail: [422] }
      hang: { path: /hang, timeout: 600000 }
      on: { method: PUT, path: /on, safe: OFF }
      off: { method: PUT, path: /off }
      report: { method: POST, path: /results }
  tools:
    model: command
    calls:
      flash: { run: [echo, "{image}"], simulate: { code: 2, stderr: no target }, fail: 2 }
      heat: { run: [sh, -c, "touch hot; sleep 600"], safe: cool, timeout: 600000 }
      cool: { run: [rm, hot] }
after:
  - { call: MES.report, when: pass }
`;

/** A project whose MES gives the status that a path names, and 200 for any other. */
function lineWith(body, more = "") {
  const seen = [];
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    const path = new URL(request.url).pathname;
    seen.push([path, request.headers.get("x-key"), await request.text()].join(" ").trim());
    if (path === "/hang") await closing.promise;
    return Response.json({ path }, { status: Number(path.slice(1)) || 200 });
  });
  const closing = Promise.withResolvers();
  const project = new Project({
    "bench.yaml": benchAt(`http://127.0.0.1:${server.addr.port}`) + more,
    "test.ts": sequenceText(body, DEVICES),
  });
  return {
    seen,
    project,
    run: (options) => runIn(project, project.path("test.ts"), { serial: "A/1", ...options }),
    async [Symbol.asyncDispose]() {
      closing.resolve();
      await server.shutdown();
      project[Symbol.dispose]();
    },
  };
}

Deno.test("a service's calls are judged, made safe and replayed, with no header stored", async () => {
  await using line = lineWith(`
    const tell = (call) => call.then((reply) => t.log(JSON.stringify(reply)), (e) => t.log(e.message));
    await tell(mes.call("route", { serial: t.serial }));
    await tell(mes.call("known"));
    await tell(tools.call("flash", { image: "a b" }));
    await mes.call("on");
    await tell(mes.call("broken"));
    await tell(mes.call("report"));
    await t.step("slow", () => mes.call("hang"), { timeout: 50 }).catch(() => {});
    await tell(mes.call("judge", undefined, { volts: 5, note: undefined }));
    await tell(mes.call("route", { serial: NaN }));`);
  const result = await line.run({ sim: false });
  assert.equal(result.source, "hardware");
  const [route, known, flash, broken, report, , lost] = result.log.map(({ text }) => text);
  assert.equal(route, '{"status":200,"body":{"path":"/units/A%2F1"}}');
  assert.match(known, /"status":404/);
  assert.deepEqual(JSON.parse(flash), { code: 0, stdout: "a b\n", stderr: "" });
  assert.equal(broken, 'mes.broken gave status 500: {"path":"/500"}');
  assert.match(report, /under after/);
  assert.match(lost, /"serial" cannot be sent/);
  assert.equal(result.problems[0].message, broken);
  assert.deepEqual(result.measurements.map(({ name, outcome }) => [name, outcome]), [
    ["mes: judge succeeds", "fail"],
  ]);
  assert.deepEqual(line.seen.slice(-2), ['/422 literal-key {"volts":5}', "/off literal-key"]);
  assert.deepEqual(result.outputs.map(({ output, confirmed }) => [output, confirmed]), [[
    "on",
    true,
  ]]);
  assert.doesNotMatch(line.project.read("run.jsonl"), /literal-key/);

  assert.ok(!line.seen.splice(0).some((request) => request.startsWith("/results")));
  await assertReplays(line.project, result);
  assert.deepEqual(line.seen, []);
});

Deno.test("a simulation answers from the bench file, and reaches nothing", async () => {
  using twins = Deno.listen({ hostname: SIM_ADDRESS, port: 0 });
  const port = `tcp://${SIM_ADDRESS}:${twins.addr.port}`;
  await using line = lineWith(
    `${PASSING}
    t.log(JSON.stringify(await mes.call("route", { serial: t.serial })));
    await mes.call("on");
    await tools.call("flash", { image: "a" }).catch(() => {});`,
    `buses: { main: { port: ${port} } }`,
  );
  using _twin = await markSimulated(port);
  for (const sim of [true, false]) {
    const { source, verdict, log, measurements } = await line.run({ sim });
    assert.deepEqual([source, verdict], ["simulation", "fail"]);
    assert.deepEqual(JSON.parse(log[0].text).body, {
      allowed: false,
      lot: "12",
      count: 3,
      id: "007",
    });
    assert.equal(measurements[1].reason, "tools.flash ended with exit code 2: no target");
  }
  const silent = await line.run({ faults: ["mes:silent,after=1"] });
  assert.equal(silent.problems[0].message, "mes.on did not answer within 10 s");
  assert.equal(silent.error.kind, "unsafe");
  assert.deepEqual(line.seen, []);
});

Deno.test("the guard makes each safe call after the host is killed", async () => {
  await using line = lineWith(`await mes.call("on"); await tools.call("heat");`);
  const { project } = line;
  const host = project.spawn(["run", "test.ts"]);
  await until(() => exists(project.path("hot")));
  host.kill("SIGKILL");
  const { stderr } = await host.output();
  assert.match(new TextDecoder().decode(stderr), /its guard has made the outputs safe/);
  assert.deepEqual(line.seen, ["/on literal-key", "/off literal-key"]);
  assert.ok(!exists(project.path("hot")));
});

Deno.test("a journal holds no header, so its safe call waits for the bench file", async () => {
  await using line = lineWith("");
  const { bench } = await readBench(line.project.path("bench.yaml"));
  const folders = [line.project.path("journals")];
  const journal = Journal.create(folders, { run: "dead", startedAt: "then", bench });
  journal.add({ device: "mes", output: "on" });
  journal.close(false);
  assert.doesNotMatch(line.project.read("journals/dead.jsonl"), /literal-key/);
  const [blind] = await recover(folders, undefined, new Lines());
  assert.match(blind.outputs[0].reason, /needs its headers/);
  const [{ outputs }] = await recover(folders, bench, new Lines());
  assert.deepEqual([outputs[0].confirmed, line.seen], [true, ["/off literal-key"]]);
});

Deno.test("a mistake in a service's entry, or in after, is named with its line", () => {
  const text = benchAt("http://mes.example");
  for (
    const [right, wrong, message] of [
      ["http://", "http://me:word@", /:4: .*password/],
      ["model: http", "model: http\n    bus: main", /:4: .*has no bus/],
      ["accept: 404", "accept: 404, fail: 404", /:8: .*under accept too/],
      ["safe: OFF", "safe: of", /:12: .*no call "of"/],
      ["safe: OFF", "safe: route", /:12: .*route needs \{serial\}/],
      ["[echo,", '["{tool}",', /:18: .*cannot choose the program/],
      ["[echo,", '[echo, "{a:brace}",', /:18: .*write \{a:braces\}/],
      ["MES.report", "mes.reprot", /:22: .*no call "reprot"/],
      ["MES.report", "mes.on", /:22: .*switches something on/],
      ["MES.report", "tools.flash", /:22: .*needs \{image\}/],
      ["when: pass", "when: passed", /:22: .*"passed" is not known/],
    ]
  ) assert.throws(() => parseBench(text.replace(right, wrong), "bench.yaml"), message);
  const bench = parseBench(text, "bench.yaml");
  assert.deepEqual(bench.after, [{ call: "mes.report", when: ["pass"] }]);
  assert.throws(() => parseFault("mes:corrupt", bench), /only the fault silent/);
  assert.equal(clash(bench, bench, new Map()), undefined);
});

Deno.test("check finds a wrong call, or a missing value, that no run gets to", () => {
  const body = `mes.call<{ a: 1 }>("rout"); mes.call("route", { lot: 1 }); tools.call("flash");
    mes.call("route", { serial }); mes.call("route", values); mes.call("route", { a: f(1), ...b });`;
  using project = new Project({ "test.ts": sequenceText(body, DEVICES) });
  const { devices } = parseBench(benchAt("http://mes.example"), "bench.yaml");
  const file = readSequenceFile(project.path("test.ts"), project.path("bench.yaml"));
  const found = wrongPoints(file, new Map(Object.entries(devices))).map(({ message }) => message);
  assert.equal(found.length, 3);
  assert.match(found.join(), /no call "rout".*\{serial\}.*\{image\}/);
});

Deno.test("what one run has switched on is refused to another, which switches nothing off", async () => {
  await using line = lineWith(`await mes.call("on"); await mes.call("hang");`);
  const stop = new AbortController();
  const first = line.run({ sim: false, signal: stop.signal });
  await until(() => line.seen.length === 2);
  const second = await line.run({ sim: false, record: undefined, timeout: 5000 });
  assert.match(second.error.message, /mes.on is in use/);
  assert.equal(line.seen.length, 2);
  stop.abort();
  assert.equal((await first).outputs[0].confirmed, true);
});

Deno.test("a run that comes while another recovers the bench learns that it is unsafe", async () => {
  await using line = lineWith("");
  const { bench } = await readBench(line.project.path("bench.yaml"));
  const folders = [line.project.path("journals")];
  const journal = Journal.create(folders, { run: "dead", startedAt: "then", bench });
  journal.add({ device: "mes", output: "on" });
  journal.close(false);
  const both = await Promise.all([1, 2].map(() => recover(folders, undefined, new Lines())));
  assert.deepEqual(both.map(([one]) => one?.outputs[0].confirmed), [false, false]);
});
