// `after` under `run` and `check`, with a real server on loopback and real commands.
import assert from "node:assert/strict";
import { Project, sequenceText, until } from "../support/cli.ts";

const named = (name, body) => sequenceText(body, { devices: {} }).replace('"Test"', `"${name}"`);
const FILES = {
  "hipot.ts": named("Hipot", 't.measure("x", 1, { min: 0 });'),
  "final.ts": named("Final test", 't.measure("x", 1, { min: 0 });'),
  "fails.ts": named("Leak", 't.measure("x", -1, { min: 0 });'),
  "throws.ts": named("Leak", 'throw new Error("no");'),
  "waits.ts": named("Leak", "await t.sleep(90_000);"),
};

function line(after, delay = 0) {
  const requests = [];
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    const { sequence, id } = await request.json();
    const isOwn = request.headers.get("idempotency-key") === id;
    requests.push(`${new URL(request.url).pathname} ${sequence.name}${isOwn ? "" : " (further)"}`);
    await new Promise((resolve) => setTimeout(resolve, delay));
    return new Response();
  });
  const project = new Project({
    ...FILES,
    "bench.yaml": `devices:
  mes:
    model: http
    url: http://127.0.0.1:${server.addr.port}
    calls: { report: { method: POST, path: "/{verdict}" }, release: { method: POST, path: /release } }
  tools:
    model: command
    calls:
      label: { run: [sh, print.sh, label] }
      stamp: { run: [sh, print.sh, "stamp {verdict}"] }
after: [${after}]`,
    "print.sh": 'echo "$1" >> printed',
    "printed": "",
  });
  return {
    project,
    /** What has left the station since the last look. */
    take() {
      const printed = project.read("printed").split("\n").filter(Boolean);
      project.write({ printed: "" });
      return [...requests.splice(0), ...printed];
    },
    requests,
    async [Symbol.asyncDispose]() {
      await server.shutdown();
      project[Symbol.dispose]();
    },
  };
}

Deno.test("a pass call is made only if the unit passed every sequence of the command", async () => {
  await using mes = line(
    "{ call: mes.release, when: pass }, { call: mes.report }, " +
      "{ call: tools.label, when: pass, sequence: Final test }, " +
      "{ call: tools.stamp, sequence: Final test }",
  );
  const run = (...files) => ["run", ...files, "--serial", "A"];
  assert.equal((await mes.project.cli(...run("hipot.ts", "final.ts"))).code, 0);
  assert.deepEqual(mes.take(), [
    ...["/pass Hipot", "/pass Final test"],
    ...["/release Hipot (further)", "/release Final test (further)", "label", "stamp pass"],
  ]);

  const failed = await mes.project.cli(...run("fails.ts", "final.ts"));
  assert.deepEqual(mes.take(), ["/fail Leak", "/pass Final test", "stamp fail"]);
  assert.match(failed.err, /after A: tools.label was not called: the unit did not pass "Leak"/);

  await mes.project.cli(...run("final.ts", "throws.ts"));
  assert.deepEqual(mes.take(), ["/pass Final test", "/error Leak", "stamp error"]);

  const child = mes.project.spawn(run("final.ts", "waits.ts"));
  await until(() => mes.requests.length > 0);
  child.kill("SIGINT");
  await child.output();
  // A delivery that the signal cuts short is made again.
  const left = [...new Set(mes.take())].filter((one) => one !== "/aborted Leak");
  assert.deepEqual(left, ["/pass Final test", "stamp aborted"]);
});

Deno.test("run waits for a server that takes 2.5 s", async () => {
  await using mes = line("{ call: mes.report }", 2500);
  const { code, err } = await mes.project.cli("run", "final.ts", "--serial", "A");
  assert.deepEqual([code, err, mes.take()], [0, "", ["/pass Final test"]]);
});

Deno.test("check and run name a sequence under after that does not exist", async () => {
  await using mes = line("{ call: mes.report, sequence: [Final Test, Hipot, Burn-in] }");
  const [run, check] = await Promise.all([
    mes.project.cli("run", "final.ts", "--serial", "A"),
    mes.project.cli("check", "final.ts"),
  ]);
  assert.deepEqual([run.code, check.code], [0, 2]);
  for (const { err } of [run, check]) {
    assert.match(err, /no sequence is named "Final Test", .*mes.report.*Did you mean "Final test"/);
    assert.match(err, /no sequence is named "Burn-in"/);
    assert.doesNotMatch(err, /Hipot/);
  }
  // A sequence that was not loaded could compute the other name.
  assert.match(check.err, /1 mistake/);
});
