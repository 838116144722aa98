import { checkReplaceable } from "../../base/files.ts";
import { readBench } from "../../bench/bench_file.ts";
import { cover, type CoverOptions } from "../../host/coverage/cover.ts";
import { SandboxPool } from "../../host/launch/pool.ts";
import { readSequenceFile } from "../../host/launch/project.ts";
import { coverageSuite } from "../../records/coverage/junit.ts";
import { coveragePage } from "../../records/coverage/page.ts";
import { junitXml } from "../../records/report/junit.ts";
import { command, numberFlag, pairsFlag } from "../command.ts";
import { coverageLines } from "../coverage_display.ts";
import { DEFAULT_BENCH, FLAGS } from "../flags.ts";
import { leaveOnSignal } from "../leave_on_signal.ts";
import { progressText } from "../progress.ts";
import { err, out } from "../terminal.ts";

const MOST_UNITS = 1_000_000;
import { writeReport } from "../write_report.ts";

export default command({
  operands: "SEQUENCE",
  flags: {
    bench: FLAGS.bench,
    limits: FLAGS.limits,
    param: FLAGS.param,
    variant: { value: "NAME", help: "Cover only this variant (default: each one)" },
    serial: { value: "SERIAL", help: "A serial number, for a sequence that needs one" },
    answer: {
      value: "QUESTION=ANSWER",
      many: true,
      help: "Answer a prompt (default: yes, 1, or the first choice)",
    },
    target: {
      value: "NAME",
      many: true,
      help: "A part, device or terminal to give faults to (default: the parts, or driven outputs)",
    },
    units: { value: "N", help: "Also draw N units at random, and count the wrong verdicts" },
    html: { value: "FILE", help: "Write the findings as a page" },
    junit: { value: "FILE", help: "Write a JUnit report with a case for each fault" },
    json: FLAGS.json,
  },
  examples: [
    "coverage sequences/current_loop.ts",
    "coverage sequences/isolator.ts --variant precision --units 2000 --html coverage.html",
  ],

  async main([path], flags) {
    const { bench = DEFAULT_BENCH, limits, variant, serial, answer: answers, html, junit } = flags;
    const params = pairsFlag("param", flags.param);
    pairsFlag("answer", answers);
    const options: CoverOptions = {
      targets: flags.target,
      units: numberFlag("units", flags.units, 1, MOST_UNITS),
      progress: (done, all, of) => err.status(`${progressText(done, all)} ${of}`),
    };
    if (html) checkReplaceable(html, "a page", ".html", "<!DOCTYPE html");
    if (junit) checkReplaceable(junit, "a JUnit report", ".xml", "<?xml");
    const file = readSequenceFile(path, bench);
    const setup = { file, bench: await readBench(bench), limits, params, answers, variant, serial };

    leaveOnSignal();
    await using pool = new SandboxPool();
    const coverage = await cover(setup, options, pool);
    // Erases the progress bar.
    err.write();
    if (flags.json) out.json(coverage);
    else for (const line of coverageLines(coverage)) out.line(...line);
    if (html) writeReport(html, coveragePage(coverage));
    if (junit) writeReport(junit, junitXml([coverageSuite(coverage)]));
    return coverage.faults.some(({ outcome }) => outcome === "escapes") ? 1 : 0;
  },
});
