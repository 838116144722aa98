import assert from "node:assert/strict";
import { readBench } from "../../lib/bench/bench_file.ts";
import { duesOf, wrongSerial } from "../../lib/bench/calibration.ts";
import { withLocalHistory } from "../../lib/records/history/local_history.ts";
import { calibratedBench, dayIn, serveSupply, SUPPLY_SEQUENCE } from "../support/calibration.ts";
import { Project } from "../support/cli.ts";
import { storeRun } from "../support/results.ts";
import { assertReplays, runIn } from "../support/run.ts";
import { IDENTITY } from "../support/scpi.ts";

Deno.test("a calibration holds to the end of its local day, and warns for 30 days", async () => {
  using project = new Project({ "bench.yaml": calibratedBench(1, "2027-03-31") });
  const { bench } = await readBench(project.path("bench.yaml"));
  const left = (time) => duesOf(bench, ["PSU"], new Date(time))[0]?.daysLeft;
  assert.deepEqual(
    ["02-28T23:59", "03-01T00:00", "03-31T23:59", "04-01T00:00"].map((at) => left(`2027-${at}`)),
    [undefined, 30, 0, -1],
  );
  for (const due of ["2027-02-30", "03/04/2027", "2027-03"]) {
    project.write({ "bench.yaml": calibratedBench(1, due) });
    await assert.rejects(readBench(project.path("bench.yaml")), /yaml:\d+: .*due: write a day/);
  }
});

Deno.test("only an identity that gives another serial is another instrument's", () => {
  const others = {
    "ACME,M1,my17,1.0": false,
    "ACME, M1, MY17 , 1.0": false,
    "ACME, Inc.,M1,MY17,1.0": false,
    "ACME,M1,s/nMY17,1.0": false,
    "ACME,M1,0,1.0": false,
    "ACME M1": false,
    "ACME,M1,MY170,1.0": true,
    "ACME,MY17,MY18,MY17": true,
    "ACME M1 V5.8 SN:MY18": true,
    "ACME;M1;MY17;1.0": false,
    "ACME;M1;MY18;1.0": true,
  };
  for (const [identity, isOther] of Object.entries(others)) {
    const error = wrongSerial("meter", { calibration: { serial: "MY17" } }, identity);
    assert.equal(error !== undefined, isOther, identity);
  }
});

Deno.test("hardware is driven only by the instrument that was calibrated, and in date", async () => {
  await using served = await serveSupply();
  using project = new Project({ "test.ts": SUPPLY_SEQUENCE });
  const [out, due] = [project.path("results"), dayIn(5)];
  const run = (serial, calibration, sim = false) => {
    project.write({ "bench.yaml": calibratedBench(served.port, ...calibration) });
    return runIn(project, project.path("test.ts"), { sim, out, serial });
  };

  await assert.rejects(run("A", ["2020-02-29"]), { name: "UsageError", message: /2020-02-29/ });
  assert.deepEqual(served.supply.heard, []);
  assert.equal((await run("B", ["2020-02-29", "X9"], true)).verdict, "pass");

  const exchanged = await run("C", [due, "0018"]);
  assert.equal(exchanged.verdict, "error");
  assert.match(exchanged.error.message, /"0018".*0017/);
  assert.deepEqual(served.supply.settings, []);
  await assertReplays(project, exchanged);

  const good = await run("D", [due]);
  const facts = { name: "PSU", model: "scpi", serial: "0017", certificate: "<C-1>", due };
  assert.deepEqual([good.verdict, good.instruments], ["pass", [{ ...facts, identity: IDENTITY }]]);
  await assertReplays(project, good);
  assert.match(
    project.read(`${project.runFolders().find((at) => /_D_/.test(at))}/report.html`),
    /&lt;C-1/,
  );

  // As an older release recorded it.
  project.write({ "run.jsonl": project.read("run.jsonl").replace(`,"value":"${IDENTITY}"`, "") });
  await assertReplays(project, { ...good, instruments: [{ ...facts, identity: null }] });

  storeRun(project, { serial: "from an older release" });
  await withLocalHistory(out, { warn: assert.fail }, async (history) => {
    for (const [serial, units] of [["0017", "CD"], [" x9", "B"], ["001", ""], ["M2", ""]]) {
      const { runs, unknown } = await history.runsUsing(serial, {});
      assert.deepEqual([runs.map(({ serial }) => serial).join(""), unknown], [units, 1]);
    }
  });
});
