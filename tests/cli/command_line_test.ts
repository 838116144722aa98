import assert from "node:assert/strict";
import { join } from "node:path";
import { benchText, finish, Project, ROOT, sequenceText } from "../support/cli.ts";
import { Rig } from "../support/rig.ts";
import { PASSING } from "../support/run.ts";

const GOOD = sequenceText(PASSING, { definition: "params: { volts: 5 }" });

const MISTAKES = [
  [["walk"], /unknown command "walk"/],
  [["run"], /SEQUENCE is missing/],
  [["run", "good.ts", "--smi"], /unknown flag --smi\. Did you mean "--sim"/],
  [["run", "good.ts", "--serial", "--sim"], /--serial needs a value/],
  [["run", "good.ts", "--sim", "--param", "volt=1"], /no parameter "volt"\. Did you mean "volts"/],
  [["run", "good.ts", "--sim", "--param", "volts=high"], /"high" is not a number/],
  [["run", "good.ts", "--sim", "--timeout", "0"], /--timeout must be/],
  [["run", "good.ts", "--fault", "meter:silent"], /--fault needs --sim/],
  [["run", "good.ts", "--sim", "--fault", "meter:silnt"], /Did you mean "silent"/],
  [["run", "good.ts", "--sim", "--bench", "none.yaml"], /no bench file none.yaml/],
  [
    ["run", "good.ts", "--sim", "--bench", "typo.yaml"],
    /typo.yaml:5: unknown key "adress"\. Did you mean "address"/,
  ],
  [["run", "good.ts", "--sim", "--out", "good.ts/results"], /cannot write results/],
  [["run", "none.ts", "--sim"], /cannot read the sequence none.ts/],
  [["run", "good.ts", "syntax.ts", "--sim"], /syntax.ts:5/],
  [["run", "throws.ts", "--sim"], /throws.ts:2: the sequence does not load: boom/],
  [["run", "empty.ts", "--sim"], /exports no sequence/],
  [["run", "oven.ts", "--sim"], /oven.ts:3: the sequence needs "oven"/],
  [["run", "model.ts", "--sim"], /"meter" to be a cdaq1416d; in bench.yaml it is a cdaq1416/],
  [["replay", "good.ts"], /good.ts:1: /],
];

Deno.test("a user's mistake is exit 2, with its place and no stack trace", async (t) => {
  using project = new Project({
    "good.ts": GOOD,
    "typo.yaml": benchText().replace("address: 1", "adress: 1"),
    "syntax.ts": sequenceText("let = = 1;"),
    "throws.ts": sequenceText(PASSING, { top: `throw new Error("boom");` }),
    "empty.ts": "export const x = 1;",
    "oven.ts": sequenceText(PASSING, { devices: { oven: "chino-jj" } }),
    "model.ts": sequenceText(PASSING, { devices: { meter: "cdaq1416d" } }),
  });
  for (const [args, pattern] of MISTAKES) {
    await t.step(args.join(" "), async () => {
      const { code, all, err } = await project.cli(...args);
      assert.equal(code, 2, all);
      assert.match(err, pattern);
      assert.doesNotMatch(all, /PASS|file:\/\/|\/lib\//);
    });
  }
});

Deno.test("a missing port is an error that names it, and never a simulation", async () => {
  using project = new Project({ "good.ts": GOOD });
  const { code, json } = await project.cli("run", "good.ts", "--json");
  assert.equal(code, 3);
  assert.partialDeepStrictEqual(json()[0], {
    verdict: "error",
    source: "hardware",
    error: { kind: "port" },
  });
  assert.match(json()[0].error.message, /loopcheck-no-such-port/);
});

Deno.test("a silent device is named before anything is driven", async () => {
  await using rig = new Rig((port) => benchText(port, "timeout: 200, retries: 1"));
  rig.inject("regulator:silent");
  using project = new Project({
    "bench.yaml": rig.bench,
    "test.ts": sequenceText("await source.setCurrent(1, 12);"),
  });
  const { code, out } = await project.cli("run", "test.ts");
  assert.equal(code, 3);
  assert.match(
    out,
    /regulator \(chino-jj, address 3 on \/dev\/pts\/\d+\) did not answer.*\n.*received nothing\n.*loopcheck scan/,
  );
  assert.deepEqual(rig.writes, []);
});

Deno.test("each run has its own folder, and the worst verdict is the exit code", async () => {
  using project = new Project({
    "good.ts": GOOD,
    "bad.ts": sequenceText(
      `await t.step("Ramp", () => t.measure("loop", 12.31, { nominal: 12, tolerance: 0.07, unit: "mA" }));`,
    ),
  });
  const { code, out } = await project.cli(
    "run",
    "bad.ts",
    "good.ts",
    "good.ts",
    "--sim",
    "--serial",
    "../SN 17",
  );
  assert.equal(code, 1);
  assert.match(out, /Ramp\n +✗ loop: 12.31 mA, limits 11.93 to 12.07 mA: 0.24 mA above/);
  assert.ok(!out.includes("\x1b"));
  const folders = project.runFolders();
  assert.equal(folders.length, 3);
  assert.ok(folders.every((folder) => out.includes(folder)));
  const results = folders.map((folder) => JSON.parse(project.read(`${folder}/result.json`)));
  assert.partialDeepStrictEqual(results.find(({ verdict }) => verdict === "fail"), {
    format: 1,
    source: "simulation",
    serial: "../SN 17",
    error: null,
    measurements: [{
      name: "loop",
      value: 12.31,
      unit: "mA",
      status: "ok",
      min: 11.93,
      max: 12.07,
      outcome: "fail",
    }],
  });
});

Deno.test("under deno task, paths are relative to where the user stands", async () => {
  using project = new Project({ "good.ts": GOOD });
  const { INIT_CWD: _, ...env } = Deno.env.toObject();
  const args = ["task", "--config", join(ROOT, "deno.json"), "run", "good.ts", "--sim"];
  const options = { args, cwd: project.dir, clearEnv: true, env, stdout: "piped", stderr: "piped" };
  const { code, all } = await finish(new Deno.Command(Deno.execPath(), options).spawn());
  assert.equal(code, 0, all);
  assert.equal(project.runFolders().length, 1);
});
