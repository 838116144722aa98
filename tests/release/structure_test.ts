import assert from "node:assert/strict";
import { dirname, join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { VERSION } from "../../lib/base/version.ts";
import { sourceFiles } from "../../lib/host/launch/project.ts";
import { ROOT } from "../support/cli.ts";
import { runProgram } from "../support/programs.ts";

const read = (path) => Deno.readTextFileSync(join(ROOT, path));

/** For each file of lib, the files that it imports: types and lazy imports too. */
const IMPORTS = new Map(
  sourceFiles(join(ROOT, "lib")).map((path) => relative(ROOT, path)).map((path) => [
    path,
    [
      ...read(path).matchAll(
        /(?:from |import\(|^import |lazy<[^>]+>\(\s*import\.meta\.resolve\()"(\.[^"]+)"/gm,
      ),
    ]
      .map(([, target]) => join(dirname(path), target)),
  ]),
);

Deno.test("imports point down only, in the order that CONTRIBUTING.md gives", () => {
  const [table] = read("CONTRIBUTING.md").split("## The layout")[1].split("## ");
  const layers = [...table.matchAll(/^\| `(\w+)\/`/gm)].map(([, name]) => name).reverse();
  const level = (path) => layers.indexOf(path.split("/")[1]);
  assert.ok(IMPORTS.size > 100);
  for (const [path, targets] of IMPORTS) {
    for (const target of [path, ...targets]) {
      assert.ok(level(target) >= 0 && level(target) <= level(path), `${path} imports ${target}`);
    }
  }
});

/** Every module of ours that Deno loads for this one. Imports of types load nothing. */
async function loadedBy(path) {
  const { out } = await runProgram(Deno.execPath(), ["info", "--json", join(ROOT, path)]);
  const { roots, modules } = JSON.parse(out);
  const loaded = new Set(roots);
  for (const url of loaded) {
    const { dependencies = [] } = modules.find(({ specifier }) => specifier === url) ?? {};
    for (const { code } of dependencies) if (code) loaded.add(code.specifier);
  }
  return [...loaded].filter((url) => url.startsWith("file:"))
    .map((url) => relative(ROOT, fileURLToPath(url)));
}

Deno.test("the sandbox loads nothing of the host, and the guard nothing of the sandbox", async () => {
  const foldersOf = (paths) => [...new Set(paths.map((path) => path.split("/")[1]))].sort();
  for (const entry of ["main.ts", "windows_main.ts"]) {
    const loaded = await loadedBy(`lib/sandbox/${entry}`);
    assert.deepEqual(foldersOf(loaded), ["base", "sandbox", "verdict"]);
  }
  assert.deepEqual(foldersOf(await loadedBy("lib/sandbox/mod.ts")), ["sandbox"]);
  assert.deepEqual(
    foldersOf(await loadedBy("lib/safety/guard_main.ts")),
    ["base", "bench", "line", "safety", "verdict"],
  );
});

Deno.test("the tests' folders are those of lib, and a few that span them", () => {
  const foldersIn = (path) =>
    [...Deno.readDirSync(join(ROOT, path))].filter(({ isDirectory }) => isDirectory)
      .map(({ name }) => name).sort();
  const spanning = ["fixtures", "interop", "promises", "release", "support"];
  assert.deepEqual(foldersIn("tests"), [...foldersIn("lib"), ...spanning].sort());
});

Deno.test("no import leads back to its own file", () => {
  const done = new Set();
  const cycles = [];
  const visit = (path, trail) => {
    if (trail.includes(path)) {
      return cycles.push([...trail.slice(trail.indexOf(path)), path].join(" → "));
    }
    if (done.has(path)) return;
    for (const target of IMPORTS.get(path)) visit(target, [...trail, path]);
    done.add(path);
  };
  for (const path of IMPORTS.keys()) visit(path, []);
  assert.deepEqual(cycles, []);
});

Deno.test("the package has our version, and the lock file names no host", () => {
  assert.equal(JSON.parse(read("package.json")).version, VERSION);
  assert.doesNotMatch(read("deno.lock"), /https?:/);
});

Deno.test("only the bench loader and scan's candidates import the table of models", () => {
  const importers = (name) =>
    [...IMPORTS].filter(([, targets]) => targets.includes(`lib/bench/instruments/${name}`))
      .map(([path]) => path).sort();
  assert.deepEqual(importers("registry.ts"), ["lib/bench/instruments/models.ts"]);
  assert.deepEqual(importers("models.ts"), [
    "lib/bench/bench_file.ts",
    "lib/bench/json_schema.ts",
    "lib/bench/validate.ts",
    "lib/cli/tools/scan_candidates.ts",
    "lib/sandbox/mod.ts", // Types only.
  ]);
});
