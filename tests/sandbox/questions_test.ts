// Instructions, pictures, patterns and hints.
import assert from "node:assert/strict";
import { stripVTControlCharacters } from "node:util";
import { answering, parseAnswer } from "../../lib/host/answers.ts";
import { findPicture, readPicture } from "../../lib/host/pictures.ts";
import { openPty } from "../../lib/line/port/pty.ts";
import { replay } from "../../mod.ts";
import { CLI, Project, sequenceText, until } from "../support/cli.ts";
import { runProgram } from "../support/programs.ts";
import { assertReplays, PASSING, runIn, simulate } from "../support/run.ts";

const text = (body) => sequenceText(body, { devices: {} });
const GUIDED = `await t.instruct("Clamp it", { image: "clamp.svg" });
  t.log(await t.ask("Batch?", { pattern: /b\\d+/gi }));
  await t.step("Power", async () => {
    await t.step("Fine", () => { ${PASSING} }, { hint: "Never shown" });
    await t.step("Lamp", () => t.confirm("Lit?"), { hint: "Check <F1>" });
  }, { hint: "Check the cable" });`;
const guided = () => new Project({ "test.ts": text(GUIDED), "clamp.svg": "<svg/>" });

Deno.test("hints stand beside a failure, and replay needs neither them nor the picture", async () => {
  using project = guided();
  const answers = ["Clamp it=done", "Batch=B7", "Lit=no"].map((one) => `--answer=${one}`);
  const { code, all } = await project.cli("run", "test.ts", "--sim", ...answers);
  assert.equal(code, 1, all);
  assert.match(all, /answered "no"\n +Hint: Check <F1>\n +Hint: Check the cable\n/);
  const [folder] = project.runFolders();
  const report = Deno.readTextFileSync(project.path(folder, "report.html"));
  assert.match(
    report,
    /What failed[^]*Hint: Check &(lt|#60);F1[^]*Steps and[^]*Hint: Check the cable/,
  );
  assert.doesNotMatch(all + report, /Never shown/);

  Deno.removeSync(project.path("clamp.svg"));
  const replayWith = (body) => {
    project.write({ "test.ts": text(body) });
    return replay(project.path(folder, "recording.jsonl"), { sequence: project.path("test.ts") });
  };
  const again = await replayWith(GUIDED.replace("clamp.svg", "new.png").replace("F1", "F2"));
  assert.equal(again.replay.difference, null);
  assert.equal(again.steps.at(-1).hint, "Check <F1>");
  assert.ok((await replayWith(GUIDED.replace("/b", "/c"))).replay.difference);
});

Deno.test("an instruction judges nothing", async () => {
  const { error } = await simulate(`await t.instruct("Clamp it");`, {
    ask: answering(["Clamp it=done"]),
  });
  assert.equal(error.kind, "nothing-judged");
  for (const typed of ["", "no", "SN-1"]) {
    assert.ok(parseAnswer({ kind: "instruct" }, typed).mistake, typed);
  }
});

Deno.test("a terminal asks again, and takes no answer while it is paused", async () => {
  using project = guided();
  project.write({ "test.ts": text(`t.log("begun"); ${GUIDED}`) });
  let screen = "";
  const pty = openPty({
    data: (bytes) => screen += stripVTControlCharacters(new TextDecoder().decode(bytes)),
    lost() {},
  });
  const type = (keys) => pty.write(new TextEncoder().encode(keys));
  const args = [Deno.execPath(), "run", "-A", CLI, "run", "test.ts", "--sim", "--json"];
  const ended = runProgram("sh", [
    "-c",
    `stty ixon stop ^S start ^Q <${pty.path}; exec "$@" <${pty.path} 2>${pty.path}`,
    "sh",
    ...args,
  ], {
    cwd: project.dir,
  });
  const answer = async (shown, keys) => {
    await until(() => shown.test(screen), String(shown));
    await new Promise((resolve) => setTimeout(resolve, 200));
    screen = "";
    type(keys);
  };
  await answer(/picture: clamp.svg\s+\? Clamp it \[Enter when done\] $/, "\n");
  await answer(/Batch\? $/, "xB7\n");
  // Ctrl-S pauses the terminal, and Ctrl-Q lets it go on.
  await answer(/"xB7" does not match \/b\\d\+\/i\s+\? Batch\? $/, "\x13B7\n");
  await answer(/^/, "");
  await answer(/^/, "n\n");
  await new Promise((resolve) => setTimeout(resolve, 500));
  type("\x11");
  await answer(/Lit\? \[y\/n\] /, "y\n");
  const { code, json } = await ended;
  await pty.close();
  assert.equal(code, 0);
  assert.equal(json()[0].log[1].text, "B7");
});

Deno.test("a pattern must match the whole answer, and cannot hang the host", async () => {
  const parse = (pattern, typed, flags) => parseAnswer({ kind: "text", pattern, flags }, typed);
  assert.deepEqual(parse("a|ab", " ab "), { value: "ab" });
  for (const typed of ["", "xa", "abx", "a\nx", "x\na"]) {
    assert.match(parse("a|ab", typed, "m").mistake, /does not match/, typed);
  }
  assert.deepEqual(parse("\\p{Script=Thai}+", "ไทย", "u"), { value: "ไทย" });
  assert.match(parse("(a+)+b", "a".repeat(60)).mistake, /takes too long/);
  assert.match(parse("a)(b", "ab").mistake, /cannot be used/);
  assert.ok(parseAnswer({ kind: "number", pattern: "\\d+" }, "1.5").mistake);
  await assert.rejects(
    answering(["Batch=7"])(
      { kind: "text", question: "Batch?", pattern: "B\\d" },
      new AbortController().signal,
    ),
    { kind: "usage", message: /"7" does not match/ },
  );
});

Deno.test("a mistake in the new options is named", async () => {
  const { problems } = await simulate(`for (const wrong of [
    () => t.ask("A?", { pattern: "(" }),
    () => t.ask("A?", { pattern: /a/, choices: ["a"] }),
    () => t.confirm("A?", { picture: "a.png" }),
    () => t.instruct("A", {}, 1),
    () => t.step("A", () => {}, { hint: 1 }),
  ]) try { await wrong(); } catch {}`);
  const expected = [
    /Invalid regular/,
    /not both/,
    /no option "picture"/,
    /t.instruct/,
    /hint must/,
  ];
  expected.forEach((words, i) => assert.match(problems[i].message, words));
});

Deno.test("a picture is found from the project or the sequence, and never outside", async () => {
  using outside = new Project({ "out.png": "x" });
  const files = ["a.png", "b.JPG", "seq/a.png", "notes.txt", "dir.gif/x", "big.webp"];
  using project = new Project({ ...Object.fromEntries(files.map((f) => [f, "x"])), "nil.png": "" });
  Deno.symlinkSync(outside.dir, project.path("link"));
  Deno.symlinkSync(project.path("notes.txt"), project.path("notes.png"));
  Deno.truncateSync(project.path("big.webp"), 10 * 2 ** 20 + 1);
  const find = (image) =>
    findPicture({ project: project.dir, path: project.path("seq/t.ts") }, image);
  assert.deepEqual(["a.png", "../a.png", "b.JPG", "seq\\a.png"].map(find), [
    "seq/a.png",
    "a.png",
    "b.JPG",
    "seq/a.png",
  ]);
  assert.deepEqual(await readPicture(project.dir, "b.JPG"), {
    bytes: Uint8Array.of(120),
    type: "image/jpeg",
  });
  assert.throws(() => find("./b.JPG"), /no such file/);
  assert.throws(() => find(project.path("a.png")), /from the project's folder/);
  const refused = {
    "../../out.png": /outside the project/,
    "link/out.png": /outside the project/,
    "notes.txt": /must be a PNG/,
    "notes.png": /no picture/,
    "dir.gif": /not a file/,
    "nil.png": /empty/,
    "big.webp": /larger than 10 MB/,
  };
  for (const [image, message] of Object.entries(refused)) {
    assert.throws(() => find(image), { kind: "usage", message });
    await assert.rejects(readPicture(project.dir, image), { kind: "usage", message });
  }
});

Deno.test("a missing picture is an error that a sequence cannot catch away", async () => {
  using project = new Project({
    "test.ts": text(`${PASSING} await t.instruct("Go", { image: "gone.png" }).catch(() => {});`),
  });
  const result = await runIn(project, project.path("test.ts"), { ask: answering(["Go=done"]) });
  assert.deepEqual([result.verdict, result.error.kind], ["error", "usage"]);
  await assertReplays(project, result);
});
