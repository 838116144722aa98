import { UsageError } from "../../base/errors.ts";
import { exists } from "../../base/files.ts";
import { readBench } from "../../bench/bench_file.ts";
import { deliver } from "../../host/after/deliver.ts";
import { command } from "../command.ts";
import { DEFAULT_BENCH, DEFAULT_OUT, FLAGS } from "../flags.ts";
import { err, out } from "../terminal.ts";

export default command({
  operands: "",
  flags: { bench: { ...FLAGS.bench, many: true }, out: FLAGS.out, json: FLAGS.json },
  examples: ["deliver", "deliver --bench left.yaml --bench right.yaml --out results"],

  async main(_, { bench, out: folder = DEFAULT_OUT, json }) {
    const paths = bench.length > 0 ? bench : [DEFAULT_BENCH];
    const benchFiles = await Promise.all(paths.map((path) => readBench(path)));
    // A mistyped folder must not look like an empty outbox.
    if (!exists(folder)) throw new UsageError(`there is no folder ${folder}. Name it with --out`);
    const report = await deliver(folder, benchFiles);
    const { sent, waiting, setAside, rejections, trouble } = report;
    if (json) out.json(report);
    else {
      for (const line of trouble?.split("\n") ?? []) err.line(["yellow", line]);
      for (const { file, serial, reason } of rejections) {
        err.line(["yellow", `set aside: ${serial === null ? "" : `${serial}: `}${reason}`]);
        err.line(`  ${file}`);
      }
      if (setAside > 0) err.line("To try one again, move its file up one folder. Or delete it");
      out.line(`${sent} sent, ${waiting} waiting, ${setAside} set aside`);
    }
    return waiting + setAside > 0 || trouble ? 3 : 0;
  },
});
