import assert from "node:assert/strict";
import type { Coverage } from "../../lib/records/coverage/coverage.ts";
import { benchText, Project, sequenceText } from "../support/cli.ts";

const BENCH = benchText().replace(/ {2}wires.*/, "") + `
  wires: [source.1 -> amp.in, amp.out -> meter.1]
  parts:
    amp:
      inputs: { in: mA }
      params: { span: { nominal: 1, tolerance: 0.01, sigma: 0.01 } }
      outputs: { out: { unit: mA, value: in * span } }
`;

Deno.test("coverage finds an escape that an ordinary run then shows, and stores nothing", async () => {
  using project = new Project({
    "bench.yaml": BENCH,
    "s.ts": sequenceText(
      `await source.setCurrent(1, 10);
      t.measure("loop", await meter.read(1), { nominal: 2.5, tolerance: 0.125 });`,
      { devices: { source: "cdaq1662", meter: "cdaq1416" } },
    ),
  });
  const reports = ["--html", "c.html", "--junit", "c.xml"];
  const ran = await project.cli("coverage", "s.ts", "--units", "20", "--json", ...reports);
  assert.equal(ran.code, 1, ran.err);
  const [{ faults: [span], population }]: Coverage[] = ran.json();
  assert.deepEqual([span.outcome, span.allowed, span.caughtBy], ["escapes", [0.99, 1.01], [
    "loop",
  ]]);
  assert.deepEqual(span.passes!.map((end) => end!.toFixed(2)), ["0.95", "1.05"]);
  assert.ok(population!.bad > 0);
  assert.equal(population!.falseAccepts, population!.bad);
  assert.match(project.read("c.html"), /amp span/);
  assert.match(project.read("c.xml"), /<failure/);
  assert.throws(() => project.runFolders(), Deno.errors.NotFound);
  assert.equal((await project.cli("run", "s.ts", "--sim", "--fault", span.example!)).code, 0);
});
