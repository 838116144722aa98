// The docs, followed word for word.
import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { parseBench } from "../../lib/bench/bench_file.ts";
import { CLI, Project, ROOT, sequenceText } from "../support/cli.ts";
import { blocksOf } from "../support/docs.ts";
import { runProgram } from "../support/programs.ts";

const deno = (cwd, ...args) => runProgram(Deno.execPath(), args, { cwd });

const GUIDE = "add-your-instrument.md";

/** Saves a page's files and runs its commands, in order. */
async function follow(page, { given = [], least = 8 } = {}) {
  using project = new Project({
    "bin/loopcheck": `#!/bin/sh\nexec "${Deno.execPath()}" run -A "${CLI}" "$@"`,
  });
  Deno.chmodSync(project.path("bin/loopcheck"), 0o755);
  Deno.symlinkSync(Deno.execPath(), project.path("bin/deno"));
  for (const name of given) cpSync(join(ROOT, name), project.path(name), { recursive: true });
  const env = { PATH: `${project.path("bin")}:${Deno.env.get("PATH")}` };
  let folder = ".";
  let commands = 0;
  for (const { language, file, text } of blocksOf(page)) {
    if (file) project.write({ [join(folder, file)]: text });
    if (language !== "console") continue;
    for (const entry of text.split(/^\$ (?!echo)/m).slice(1)) {
      const [shown, code = 0] = entry.split("$ echo $?\n");
      const [command, ...lines] = shown.trim().split("\n");
      const ran = await runProgram("sh", ["-c", command], { cwd: project.path(folder), env });
      assert.equal(ran.code, Number(code), `${command}\n${ran.all}`);
      for (const line of lines) assert.ok(ran.all.includes(line), `${line}\n${ran.all}`);
      folder = /^cd (.*)/.exec(command)?.[1] ?? folder;
      commands++;
    }
  }
  assert.ok(commands >= least);
}

for (const page of ["tutorial.md", GUIDE]) {
  Deno.test(`the commands of ${page} print what it shows, and exit as it says`, () => follow(page));
}

Deno.test("isolator.md quotes the shipped files, and its commands print what it shows", async () => {
  const flat = (text) => text.replace(/\s+/g, " ").trim();
  const sources = { js: "sequences/isolator.ts", yaml: "bench.yaml" };
  for (const { language, text } of blocksOf("isolator.md")) {
    if (language === "console") continue;
    assert.ok(
      flat(Deno.readTextFileSync(join(ROOT, sources[language]))).includes(flat(text)),
      text,
    );
  }
  await follow("isolator.md", { given: ["bench.yaml", "sequences"], least: 5 });
});

Deno.test("the commands of mes.md print what it shows", () => follow("mes.md", { least: 4 }));

Deno.test("the commands of coverage.md print what it shows", async () => {
  await follow("coverage.md", { given: ["bench.yaml", "sequences"], least: 3 });
});

Deno.test("every example type-checks in a new project, where its tests and `check` pass", async () => {
  // The bench of bench.md, with the bus and the device of each text model's first bench.
  const bench = ["scpi", "console"].reduce((bench, model) => {
    const [buses, devices] = blocksOf(`instruments/${model}.md`)[0].text.split(/^(?=devices:)/m);
    return bench.replace("buses:\n", () => buses).replace("devices:\n", () => devices);
  }, blocksOf("bench.md")[0].text);
  using project = new Project({ "bench.yaml": bench });
  await project.cli("init");
  // These guides have benches of their own, and are followed above.
  const guide = [GUIDE, "mes.md"].flatMap((page) => blocksOf(page)).map(({ text }) => text);
  const blocks = blocksOf().filter(({ text }) => !guide.includes(text));
  const examples = blocks.filter(({ language, file }) =>
    language === "ts" && !file?.startsWith("lib/")
  );
  const named = examples.map((
    { text },
    i,
  ) => [`examples/${i}${/Deno.test/.test(text) ? "_test" : ""}.ts`, text]);
  project.write(Object.fromEntries(named));
  for (
    const args of [["check", "examples"], ["test", "-A"], [
      "task",
      "loopcheck",
      "check",
      "examples",
    ]]
  ) {
    const { code, all } = await deno(project.dir, ...args);
    assert.equal(code, 0, all);
  }
  for (const { text } of blocks.filter(({ text }) => /^buses:/m.test(text))) {
    assert.ok(Object.keys(parseBench(text, "the docs").devices).length > 0);
  }
});

Deno.test("an instrument is added with one folder and one line", async () => {
  using project = new Project({
    "bench.yaml": "buses: { a: { port: x } }\ndevices: { fan: { model: fan, bus: a, address: 1 } }",
    "test.ts": sequenceText(
      `await fan.setSpeed(900); t.measure("rpm", await fan.speed(), { min: 900 });`,
      {
        devices: { fan: "fan" },
      },
    ),
  });
  for (const name of ["lib", "scripts", "mod.ts", "deno.json"]) {
    cpSync(join(ROOT, name), project.path(name), { recursive: true });
  }
  const [instrument, scenario, line] = blocksOf("adding-an-instrument.md");
  project.write({
    [instrument.file]: instrument.text,
    [scenario.file]: scenario.text,
    [line.file]: project.read(line.file) + line.text,
  });
  const checked = await deno(project.dir, "check", "test.ts", scenario.file);
  assert.equal(checked.code, 0, checked.all);
  const { all } = await deno(
    project.dir,
    "run",
    "-A",
    "scripts/loopcheck.ts",
    "run",
    "test.ts",
    "--sim",
  );
  assert.match(all, /PASS.*outputs safe/);
});
