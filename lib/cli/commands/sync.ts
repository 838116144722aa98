import { count } from "../../base/words.ts";
import { databaseUrl } from "../../records/history/database_url.ts";
import { sync } from "../../records/history/sync.ts";
import { command } from "../command.ts";
import { DEFAULT_OUT, FLAGS } from "../flags.ts";
import { warn } from "../history_source.ts";
import { out } from "../terminal.ts";

export default command({
  operands: "",
  flags: { out: FLAGS.out, json: FLAGS.json },
  examples: ["sync --out results"],

  async main(_, flags) {
    databaseUrl();
    const report = await sync(flags.out ?? DEFAULT_OUT, warn);
    const { sent, present, failed } = report;
    if (flags.json) out.json(report);
    else out.line(`${count(sent, "run")} sent, ${present} there already, ${failed} failed`);
    return failed > 0 ? 3 : 0;
  },
});
