import assert from "node:assert/strict";
import { Attachments } from "../../lib/host/attachments.ts";
import { readStoredResult } from "../../lib/records/history/stored_result.ts";
import { findRecordings } from "../../lib/records/recording/reader.ts";
import { Project, sequenceText } from "../support/cli.ts";
import { assertReplays, PASSING, runIn, simulate } from "../support/run.ts";

Deno.test("attached files are kept whole and apart, linked, and listed again by a replay", async () => {
  using project = new Project({
    "test.ts": sequenceText(`${PASSING}
      t.attach("boot #1.jsonl", "abc");
      t.attach("BOOT #1.jsonl", "");
      t.attach("dump", Uint8Array.from({ length: 1_200_000 }, (_, i) => i % 251));`),
  });
  const result = await runIn(project, project.path("test.ts"), { out: project.path("results") });
  const [folder] = project.runFolders();
  assert.equal(result.verdict, "pass");
  assert.deepEqual(result.attachments.map(({ name, size }) => [name, size]), [
    ["boot #1.jsonl", 3],
    ["BOOT #1 (2).jsonl", 0],
    ["dump", 1_200_000],
  ]);
  // The first example of FIPS 180.
  assert.match(result.attachments[0].sha256, /^ba7816bf8f01cfea/);
  const dump = Deno.readFileSync(project.path(folder, "attachments/dump"));
  assert.ok(dump.length === 1_200_000 && dump.every((byte, i) => byte === i % 251));
  assert.match(project.read(`${folder}/report.html`), /href="attachments\/boot%20%231.jsonl" down/);
  assert.equal(findRecordings(project.path("results")).length, 1);
  await assertReplays(project, result);

  const forged = project.read(`${folder}/result.json`).replace('"dump"', '"../../bench.yaml"');
  project.write({ [`${folder}/result.json`]: forged });
  assert.throws(() => readStoredResult(project.path(folder)), /attachments.2.name/);
});

Deno.test("a bad attachment is an error, even if it is caught", async () => {
  const names = ["../x", "a\\b", "C:x", "..", "x.", "NUL.txt", "a\nb", "", "전".repeat(41)];
  const { problems, attachments } = await simulate(`${PASSING}
    const attach = (...args) => { try { t.attach(...args); } catch {} };
    for (const name of ${JSON.stringify(names)}) attach(name, "x");
    attach("object", {});
    attach("large", new Uint8Array(10 * 2 ** 20 + 1));
    for (let i = 0; i <= 100; i++) attach("many", "x");`);
  assert.deepEqual(problems.map(({ kind }) => kind), Array(names.length + 3).fill("usage"));
  assert.match(problems[0].message, /has a path in it/);
  assert.equal(attachments.length, 100);
});

Deno.test("the host holds a sandbox to the rules itself, and says what it cannot write", () => {
  using project = new Project({ attachments: "a file in the folder's place" });
  const piece = { type: "piece", at: 0, step: 0, name: "x", data: "", more: false };
  const take = (change, into = new Attachments(project.dir)) => into.take({ ...piece, ...change });
  assert.throws(() => take({ name: "../x" }), { kind: "sandbox" });
  assert.throws(() => take({ more: true }), { kind: "sandbox" });
  assert.throws(() => take({}), { kind: "storage" });
  const [endless, data] = [new Attachments(), new Uint8Array(2 ** 18).toBase64()];
  for (let i = 0; i < 40; i++) take({ data, more: true }, endless);
  assert.throws(() => take({ data }, endless), /larger than 10 MB/);
});
