import { check, subjectsOf } from "../authoring/check.ts";
import { link } from "../authoring/link.ts";
import { reasonOf } from "../../base/errors.ts";
import { count, oneLine } from "../../base/words.ts";
import { findProject } from "../../host/launch/project.ts";
import { command } from "../command.ts";
import { FLAGS } from "../flags.ts";
import { indented } from "../run_display.ts";
import { leaveOnSignal } from "../leave_on_signal.ts";
import { err, out } from "../terminal.ts";

export default command({
  operands: "[FILE…]",
  flags: {
    bench: { ...FLAGS.bench, many: true },
    limits: {
      value: "FILE",
      many: true,
      help: "A limits file to check (default: the sequence's, or the project's limits*.csv)",
    },
    serial: { value: "SERIAL", help: "Try the sequences with this serial number, and its variant" },
    variant: { value: "NAME", help: "Try only this variant (default: each one)" },
  },
  examples: ["check", "check sequences/loop.ts --limits limits.csv"],

  async main(paths, { bench, limits, serial, variant }) {
    leaveOnSignal();
    try {
      link(findProject(Deno.cwd()) ?? ".");
    } catch (error) {
      err.line(["yellow", `! editors will not find loopcheck's types: ${reasonOf(error)}`]);
    }
    const subjects = subjectsOf(paths, { benches: bench, limits });
    const { mistakes, notes, files, namedLimits } = await check(subjects, { serial, variant });
    for (const note of notes) err.line(["yellow", "! "], indented(note).trimStart());
    for (const mistake of mistakes) err.line(["red", "✗ "], indented(mistake).trimStart());
    if (mistakes.size > 0) {
      err.line(`${count(mistakes.size, "mistake")} in ${count(files.length, "file")}`);
      return 2;
    }
    for (const file of files) {
      const isSpare = subjects.limits.includes(file) && !namedLimits.has(file);
      const use = isSpare ? " (a run uses it only with --limits)" : "";
      out.line(["green", "✓"], ` ${oneLine(file)}`, ["dim", use]);
    }
    return 0;
  },
});
