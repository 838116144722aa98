// Projects that are part of something larger, or that hold one.
import assert from "node:assert/strict";
import { benchText, CLI, finish, Project, sequenceText } from "../support/cli.ts";
import { runProgram } from "../support/programs.ts";

const json = JSON.stringify;
/** As `init` writes it, in a clone that has no such file yet. */
const OWN = { loopcheck: "./.loopcheck/mod.ts" };
const HELPER = `import { sequence } from "loopcheck";
export const value: number = typeof sequence === "function" ? 7 : 0;`;

/** The project `line`, whose sequence takes a 7 from each of these. */
function line(...specifiers) {
  const top = specifiers.map((from, i) => `import { value as v${i} } from "${from}";`).join("\n");
  const body = specifiers.map((_, i) => `t.measure("v${i}", v${i}, { min: 7, max: 7 });`);
  return {
    "line/bench.yaml": benchText(),
    "line/sequences/test.ts": sequenceText(body.join("\n"), { top, devices: {} }),
    "line/helper.ts": HELPER,
    "tmp/keep": "",
  };
}

const options = (project) => ({ cwd: project.path("line"), env: { TMPDIR: project.path("tmp") } });
const cli = (project, ...args) => finish(project.spawn(args, options(project)));
const litter = (project) =>
  ["tmp", "line"].flatMap((folder) => [...Deno.readDirSync(project.path(folder))])
    .filter(({ name }) => name.startsWith(".loopcheck-"));

const LAYOUTS = {
  "a member of a Deno workspace": {
    ...line("helper", "from-root"),
    "deno.json": json({ workspace: ["line"], imports: { "from-root": "./line/helper.ts" } }),
    "line/deno.json": json({ imports: { ...OWN, helper: "./helper.ts" } }),
  },
  "the root of a Deno workspace": {
    ...line("@shop/parts"),
    "line/deno.json": json({ workspace: ["parts"], imports: OWN }),
    "line/parts/deno.json": json({
      name: "@shop/parts",
      exports: "./mod.ts",
      imports: { ...OWN, inner: "./inner.ts" },
    }),
    "line/parts/mod.ts": `export { value } from "inner";`,
    "line/parts/inner.ts": HELPER,
  },
  "a member of an npm workspace": {
    ...line("../helper.ts", "hoisted"),
    "package.json": json({ workspaces: ["line"] }),
    "line/package.json": json({ name: "line", type: "module", dependencies: { hoisted: "1" } }),
    "node_modules/hoisted/package.json": json({
      name: "hoisted",
      version: "1.0.0",
      type: "module",
    }),
    "node_modules/hoisted/index.js": "export const value = 7;",
    "node_modules/hoisted/index.d.ts": "export const value: number;",
  },
  "linked to a package": {
    ...line("../helper.ts"),
    "line/deno.json": json({ links: ["../parts"] }),
    "parts/deno.json": json({ name: "@shop/parts", exports: "./mod.ts" }),
    "parts/mod.ts": HELPER,
  },
  "mapped into a folder with its own deno.json": {
    ...line("parts/mod.ts"),
    "line/deno.json": json({ imports: { "parts/": "./parts/" } }),
    "line/parts/deno.json": json({ name: "@shop/parts", exports: "./mod.ts", imports: OWN }),
    "line/parts/mod.ts": HELPER,
  },
};

for (const [layout, files] of Object.entries(LAYOUTS)) {
  // `check` takes seconds, and it is a member's own `loopcheck` that could mislead it.
  const more = layout === "the root of a Deno workspace" ? [["replay", "results"], ["check"]] : [];
  Deno.test(`a project that is ${layout} works`, async () => {
    using project = new Project(files);
    for (const args of [["run", "sequences/test.ts", "--sim"], ...more]) {
      const { code, all } = await cli(project, ...args);
      assert.equal(code, 0, all);
    }
    assert.deepEqual(litter(project), []);
  });
}

const PARTS = {
  "parts/deno.json": json({ name: "@shop/parts", exports: "./mod.ts" }),
  "parts/mod.ts": HELPER,
};

for (
  const [what, files] of Object.entries({
    "another member of its Deno workspace": {
      "deno.json": json({ workspace: ["line", "parts"] }),
      "line/deno.json": "{}",
    },
    "another member of its npm workspace": {
      "package.json": json({ workspaces: ["line", "parts"] }),
      "line/package.json": json({ name: "line", dependencies: { "@shop/parts": "*" } }),
      "parts/deno.json": "{}",
      "parts/package.json": json({ name: "@shop/parts", version: "1.0.0", exports: "./mod.ts" }),
    },
    "a link that leads out": { "line/deno.json": json({ links: ["../parts"] }) },
  })
) {
  Deno.test(`a sequence may not import ${what}`, async () => {
    using project = new Project({ ...line("@shop/parts"), ...PARTS, ...files });
    Deno.mkdirSync(project.path("node_modules/@shop"), { recursive: true });
    Deno.symlinkSync(project.path("parts"), project.path("node_modules/@shop/parts"));
    for (const args of [["run", "sequences/test.ts", "--sim"], ["cache"]]) {
      const { code, all } = await cli(project, ...args);
      assert.equal(code, 2, all);
      assert.match(all, /test.ts:2: the import of "@shop\/parts" is refused: it is outside/);
    }
  });
}

Deno.test("a read-only project runs with a package and no lock file", async () => {
  using project = new Project({
    ...line("../helper.ts"),
    "line/deno.json": json({ workspace: [] }),
    "line/helper.ts": `import "npm:jsonc-parser@3.3.1"; ${HELPER}`,
  });
  const out = project.path("results");
  // Root may write anywhere, unless it gives that up.
  const asUser = Deno.uid() === 0 ? ["setpriv", "--bounding-set=-dac_override"] : [];
  const [program, ...start] = [...asUser, Deno.execPath(), "run", "-A", CLI];
  Deno.chmodSync(project.path("line"), 0o555);
  try {
    for (const args of [["run", "sequences/test.ts", "--sim", "--out", out], ["replay", out]]) {
      const { code, all } = await runProgram(program, [...start, ...args], options(project));
      assert.equal(code, 0, all);
    }
  } finally {
    Deno.chmodSync(project.path("line"), 0o755);
  }
});
