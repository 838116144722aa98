import assert from "node:assert/strict";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { finish, Project, sequenceText } from "../../support/cli.ts";
import { replayFile } from "../../../lib/host/replay/replay.ts";
import { simulate } from "../../support/run.ts";

const SECRET = "swordfish/42";

function* filesIn(folder) {
  for (const { name, isDirectory } of Deno.readDirSync(folder)) {
    if (isDirectory) yield* filesIn(join(folder, name));
    else yield join(folder, name);
  }
}

Deno.test("a secret that every reply repeats is in no output and no stored file", async () => {
  const seen = [];
  await using mes = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
    const said = request.headers.get("authorization");
    seen.push(said);
    return Response.json({ said }, { status: request.url.endsWith("/route") ? 200 : 400 });
  });
  const mark = "${secret:MES_TOKEN}";
  const print = "console.log(Deno.args[0], Deno.env.get('KEY'))";
  using project = new Project({
    "bench.yaml": `name: test
devices:
  mes:
    model: http
    url: http://127.0.0.1:${mes.addr.port}
    headers: { Authorization: "Bearer ${mark}" }
    calls:
      route: { method: GET, path: /route }
      bad: { method: GET, path: "/bad?key=${mark}" }
      report: { method: POST, path: /results }
  tools:
    model: command
    env: { KEY: "${mark}" }
    calls:
      say: { run: ${JSON.stringify([Deno.execPath(), "eval", print, mark])} }
after: [{ call: mes.report }]
`,
    "test.ts": sequenceText(
      `t.measure("mes", (await mes.call("route")).body.said, { equals: "Bearer [MES_TOKEN]" });
      const { stdout } = await tools.call("say");
      t.measure("tool", stdout.trim(), { equals: "[MES_TOKEN] [MES_TOKEN]" });
      await mes.call("bad");`,
      { devices: { mes: "http", tools: "command" } },
    ),
  });
  const { all } = await finish(
    project.spawn(["run", "test.ts", "--serial", "A1"], { env: { MES_TOKEN: SECRET } }),
  );
  assert.match(all, /status 400.*Bearer \[MES_TOKEN\]/);
  assert.deepEqual(seen, Array(3).fill(`Bearer ${SECRET}`));
  assert.doesNotMatch(all, /swordfish/);
  const files = [...filesIn(project.dir)];
  for (const file of files) {
    const bytes = Deno.readFileSync(file);
    const text = new TextDecoder().decode(file.endsWith(".gz") ? gunzipSync(bytes) : bytes);
    assert.doesNotMatch(text, /swordfish/, file);
  }
  const replayed = await replayFile(files.find((file) => /recording\.jsonl/.test(file)), {});
  assert.equal(replayed.replay.difference, null);
  assert.match(JSON.stringify(replayed), /\[MES_TOKEN\] \[MES_TOKEN\]/);
  assert.equal(seen.length, 3);
});

Deno.test("the sandbox's refusal of the network or a process says what to use", async () => {
  using server = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const fetched = await simulate(`await fetch("http://127.0.0.1:${server.addr.port}");`);
  assert.match(fetched.error.message, /model: http.*docs\/mes\.md/);
  const { error } = await simulate(`new Deno.Command("deno", { args: ["-V"] }).outputSync();`);
  assert.match(error.message, /model: command.*docs\/mes\.md/);
});
