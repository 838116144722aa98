import assert from "node:assert/strict";
import { dirname, join, relative } from "node:path";
import { VERSION } from "../../lib/base/version.ts";
import { sourceFiles } from "../../lib/host/launch/project.ts";
import { ROOT } from "../support/cli.ts";

const read = (path) => Deno.readTextFileSync(join(ROOT, path));

/** For each file of lib, the files that it imports: types and lazy imports too. */
const IMPORTS = new Map(
  sourceFiles(join(ROOT, "lib")).map((path) => relative(ROOT, path)).map((path) => [
    path,
    [...read(path).matchAll(/(?:from |import\(|^import )"(\.[^"]+)"/gm)]
      .map(([, target]) => join(dirname(path), target)),
  ]),
);

Deno.test("imports point down only, in the order that the docs give", () => {
  const [table] = read("docs/architecture.md").split("## Folders")[1].split("## ");
  const layers = [...table.matchAll(/^\| `(\w+)`/gm)].map(([, name]) => name);
  const level = (path) => layers.indexOf(path.split("/")[1]);
  assert.ok(IMPORTS.size > 100);
  for (const [path, targets] of IMPORTS) {
    for (const target of [path, ...targets]) {
      assert.ok(level(target) >= 0 && level(target) <= level(path), `${path} imports ${target}`);
    }
  }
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
