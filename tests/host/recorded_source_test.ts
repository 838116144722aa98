import assert from "node:assert/strict";
import { replay, run } from "../../lib/host/api.ts";
import { GitLookup } from "../../lib/host/git.ts";
import { Project, sequenceText } from "../support/cli.ts";

const FILES = {
  "deno.json": JSON.stringify({ imports: { "@lib/": "./lib/" } }),
  "lib/gain.ts": `import data from "./data.json" with { type: "json" };
    export const gain = data.gain;`,
  "lib/data.json": `{ "gain": 2 }`,
  "limits.csv": "name,min,max\ngain,1,3\n",
  "seq/a.ts": sequenceText(`t.measure("gain", gain);`, {
    top: `import { gain } from "@lib/gain.ts";`,
  }),
};

function record(project, sequence, options = {}) {
  const [bench, record] = [project.path("bench.yaml"), project.path("r.jsonl")];
  return run(project.path(sequence), { bench, record, sim: true, ...options });
}

function git(project, ...args) {
  const { success, stdout } = new Deno.Command("git", {
    args: ["-c", "user.name=a", "-c", "user.email=a@example.com", ...args],
    cwd: project.dir,
  }).outputSync();
  assert.ok(success);
  return new TextDecoder().decode(stdout).trim();
}

function commit(project) {
  git(project, "add", ".");
  git(project, "commit", "-qm", "a");
  return git(project, "rev-parse", "HEAD");
}

Deno.test("a recording notes what has changed, and replays alone from its own source", async (t) => {
  using project = new Project(FILES);
  git(project, "init", "-q");
  const head = commit(project);
  const result = await record(project, "seq/a.ts", { limits: project.path("limits.csv") });
  assert.deepEqual(result.git, { commit: head, dirty: false });

  project.write({
    "seq/a.ts": FILES["seq/a.ts"].replaceAll("\n", "\r\n"),
    "lib/data.json": `{ "gain": 2, "offset": 0 }`,
    "limits.csv": "name,min,max\ngain,1,1.5\n",
  });
  const { reproduced, notes } = (await replay(project.path("r.jsonl"))).replay;
  assert.ok(reproduced);
  assert.match(notes[0], /^Changed since the recording: lib\/data.json\. /);
  assert.match(notes[1], /limits.csv has changed/);

  const [first, ...events] = project.read("r.jsonl").split("\n");
  const header = JSON.parse(first);
  using inbox = new Project();
  const mailed = (fields) => {
    inbox.write({ "r.jsonl": [JSON.stringify({ ...header, ...fields }), ...events].join("\n") });
    return replay(inbox.path("r.jsonl"), { asRecorded: true });
  };
  const plus = (files) => ({ sources: { ...header.sources, ...files } });

  await t.step("and obeys no settings that came with it", async () => {
    const again = await mailed(plus({ "deno.json": `{ "importMap": "/none.json" }` }));
    assert.deepEqual([again.verdict, again.replay.notes, again.git], ["pass", [], result.git]);
  });

  await t.step("and reaches nothing outside its folder", async () => {
    for (const path of ["../x.ts", inbox.path("x.ts"), "C:/x.ts", "a\\..\\..\\x.ts", "a//x.ts"]) {
      await assert.rejects(mailed(plus({ [path]: "" })), /is not a plain path/);
    }
    for (const target of ["./../x.ts", "file:///x.ts"]) {
      const sourceLinks = { "seq/a.ts": { "@lib/gain.ts": target } };
      await assert.rejects(mailed({ sourceLinks }), /its source cannot be used/);
    }
    const outside = `export * from "../..${project.path("lib/gain.ts")}";`;
    await assert.rejects(mailed(plus({ "lib/gain.ts": outside })), /outside the project/);
    await assert.rejects(mailed(plus({ "seq/a.ts": "" })), /not the file that ran/);
  });
});

Deno.test("a recording can be made without its source", async () => {
  using project = new Project({ "a.ts": sequenceText(`t.log("x"); // a secret`) });
  assert.equal((await record(project, "a.ts", { source: false })).git, undefined);
  assert.doesNotMatch(project.read("r.jsonl"), /secret/);
  await assert.rejects(
    replay(project.path("r.jsonl"), { asRecorded: true }),
    /holds no source: it was made with --no-source/,
  );
});

Deno.test("edits make a project dirty, results do not, and its git settings run nothing", async () => {
  using project = new Project({ "a.ts": "1", "r.jsonl": "1", "out/index": "1" });
  const state = (name = "a.ts") =>
    new GitLookup([project.dir])
      .stateOf(project.dir, { read: [project.path(name)], out: project.path("out") });
  git(project, "init", "-q");
  assert.equal(await state(), undefined);
  project.write({ ".gitattributes": "* filter=own", ".gitignore": "ignored/" });
  commit(project);
  git(project, "config", "core.fsmonitor", "touch ran");
  git(project, "config", "filter.own.clean", "touch ran");
  project.write({ "r.jsonl": "2", "out/index": "2", "new/b.ts": "", "ignored/c.ts": "" });
  assert.equal((await state()).dirty, false);
  assert.equal((await state("new/b.ts")).dirty, true);
  assert.equal((await state("ignored/c.ts")).dirty, true);
  project.write({ "a.ts": "2" });
  assert.equal((await state()).dirty, true);
  assert.throws(() => project.read("ran"), Deno.errors.NotFound);
});
