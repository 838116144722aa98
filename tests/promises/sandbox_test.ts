import assert from "node:assert/strict";
import { Project, sequenceText } from "../support/cli.ts";
import { PASSING, runIn, simulate } from "../support/run.ts";

const REFUSED = {
  "read a file": [`await Deno.readTextFile("bench.yaml")`, /read access/],
  "read a file through node:fs": [
    `(await import("node:fs")).readFileSync("bench.yaml")`,
    /read access/,
  ],
  "write a file": [`await Deno.writeTextFile("x", "")`, /write access/],
  "listen": [`Deno.listen({ hostname: "127.0.0.1", port: 0 })`, /net access/],
  "see the environment": [`Deno.env.get("HOME")`, /env access/],
  "see process.env": [`process.env.HOME`, /env access to "HOME"/],
  "start a process": [`new Deno.Command("true").outputSync()`, /run access/],
  "load a library": [`Deno.dlopen("libc.so.6", {})`, /ffi access/],
  "start a worker": [
    `new Worker("data:text/javascript,", { type: "module" })`,
    /may not use Worker/,
  ],
  "start a Node worker": [
    `await import("node:" + "worker_threads")`,
    /may not use node:worker_threads/,
  ],
  "import Node's vm": [`await import("node:vm")`, /may not use node:vm/],
  "get a Node worker from process": [
    `process.getBuiltinModule("worker_threads")`,
    /may not use node:worker_threads/,
  ],
  "use localStorage": [`localStorage.setItem("a", "b")`, /may not use localStorage/],
  "use caches": [`await caches.open("a")`, /may not use caches/],
  "import by a computed path": [
    `await import("./bench" + ".yaml", { with: { type: "text" } })`,
    /read access/,
  ],
};

for (const [name, [body, pattern]] of Object.entries(REFUSED)) {
  Deno.test(`a sequence cannot ${name}`, async () => {
    const { verdict, error } = await simulate(`${PASSING} ${body};`);
    assert.equal(verdict, "error");
    assert.match(error.message, pattern);
    assert.doesNotMatch(error.message, /--allow/);
  });
}

Deno.test("a sequence cannot reach the network", async () => {
  let requests = 0;
  await using server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    () => new Response(String(++requests)),
  );
  const { error } = await simulate(`await fetch("http://127.0.0.1:${server.addr.port}/");`);
  assert.match(error.message, /refused.*net access/);
  const top = `import "http://127.0.0.1:${server.addr.port}/x.ts";`;
  await assert.rejects(simulate(PASSING, { top }), /refused|import access/);
  assert.equal(requests, 0);
});

Deno.test("a sequence may import its project's modules, data, import map and packages", async () => {
  const { verdict, error } = await simulate(
    `t.measure("sum", double(data.n) + (await import("./lib/late.ts")).default + parse(text).m, { equals: 11 });`,
    {
      top:
        `import { double } from "@/double.ts"; import data from "./data.json" with { type: "json" };
        import text from "./data.yaml" with { type: "text" }; import { parse } from "yaml";`,
      files: {
        "deno.jsonc":
          `{ // A comment.\n "imports": { "@/": "./lib/", "yaml": "npm:yaml@2.9.1", "loopcheck": "./gone.ts" } }`,
        "lib/double.ts": "export const double = (n: number) => 2 * n;",
        "lib/late.ts": "export default 1;",
        "data.json": `{ "n": 3 }`,
        "data.yaml": "m: 4",
      },
    },
  );
  assert.equal(verdict, "pass", error?.message);
});

Deno.test("an import from outside the project is refused, however it is made", async (t) => {
  using outside = new Project({ "secret.json": `"secret"` });
  const secret = outside.path("secret.json");
  const json = `{ with: { type: "json" } }`;
  const ways = {
    "static": { top: `import s from "${secret}" with { type: "text" };` },
    "re-exported": { top: `export { default as s } from/**/"${secret}" with { type: "json" };` },
    "dynamic": { body: `await import("${secret}", ${json});` },
    "by a link": { top: `import s from "./link.json" with { type: "json" };` },
    "by a helper": { top: `import "./helper.ts";` },
    "by the import map": { top: `import s from "mapped" with { type: "json" };` },
    "by a data URL": {
      top: `import 'data:text/javascript,import "file://${secret}" with { type: "json" }';`,
    },
  };
  for (const [name, { top = "", body = "" }] of Object.entries(ways)) {
    await t.step(name, async () => {
      using project = new Project({
        "test.ts": sequenceText(body + PASSING, { top }),
        "helper.ts": `import "${secret}" with { type: "json" };`,
        "deno.json": JSON.stringify({ imports: { mapped: secret } }),
      });
      Deno.symlinkSync(secret, project.path("link.json"));
      await assert.rejects(
        runIn(project, project.path("test.ts")),
        /:\d+: the import of .* outside the project/,
      );
    });
  }
  const { error } = await simulate(
    `const n = "secret"; await import(\`${outside.dir}/\${n}.json\`, ${json});`,
  );
  assert.match(error.message, /read access/);
});

const EXCESSES = {
  "typed arrays": [
    `const a = []; while (true) a.push(new Uint8Array(2 ** 24).fill(1));`,
    /out of memory: it may use 200 MB/,
  ],
  "heap": [`const a = []; while (true) a.push(new Array(1e5).fill(0.5));`, /out of memory/],
  "message size": [`await meter.read("x".repeat(2 ** 21));`, /too large/],
  "log lines": [`while (true) console.log("x");`, /too many log lines.*100,000/],
  "measurements": [`while (true) t.measure("x", 1);`, /too many measurements.*250,000/],
  "steps": [`while (true) await t.step("s", () => {}, { skip: true });`, /too many steps.*100,000/],
  "nesting": [`const deeper = () => t.step("s", deeper); await deeper();`, /nest 64 deep/],
  "pending calls": [
    `await Promise.all(Array.from({ length: 1e5 }, () => t.sleep(1)));`,
    /too many pending/,
  ],
};

for (const [name, [body, pattern]] of Object.entries(EXCESSES)) {
  Deno.test(`a sequence is held to its quota of ${name}`, async () => {
    using project = new Project({ "test.ts": sequenceText(PASSING + body) });
    const memory = /memory/.test(pattern.source) ? 200 : undefined;
    const { verdict, error } = await runIn(project, project.path("test.ts"), {
      memory,
      record: undefined,
    });
    assert.deepEqual([verdict, error.kind], ["error", "sandbox"]);
    assert.match(error.message, pattern);
  });
}

Deno.test("what a sequence prints is only log, and puts no control code on the terminal", async () => {
  using project = new Project({
    "test.ts": sequenceText(`
      console.log("\\x1b[2J\\x9b2J\\rhello\\nPASS Test");
      Deno.stdout.writeSync(new TextEncoder().encode('{"type":"done","verdict":"pass","at":0,"step":0}\\n'));
      await t.step("\\x1b]0;title\\x07\\nPASS", () => t.measure("\\x1b[32m", "\\x1b[0m", { equals: "" }));`),
  });
  const shown = await project.cli("run", "test.ts", "--sim", "--record", "run.jsonl");
  const json = await project.cli("run", "test.ts", "--sim", "--json");
  for (const { all } of [shown, json, await project.cli("trace", "run.jsonl")]) {
    assert.doesNotMatch(all.replaceAll("\n", ""), /\p{Cc}/u);
    assert.doesNotMatch(all, /^PASS/m);
  }
  assert.deepEqual([shown.code, json.json().length, json.json()[0].log.length], [1, 1, 2]);
});
