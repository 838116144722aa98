import { Thread } from "../../base/thread.ts";
import { Access, TOKEN_VARIABLE } from "../../web/server/access.ts";
import { handler } from "../../web/server/handler.ts";
import { redirect, serveSite } from "../../web/site/serve.ts";
import type { Chores } from "../../web/site/site_worker.ts";
import { command, numberFlag } from "../command.ts";
import { DEFAULT_OUT } from "../flags.ts";
import { HISTORY_FLAGS, withHistory } from "../history_source.ts";
import { DEFAULT_HOST, listen, listenFlags } from "../listen.ts";
import { catchSignals } from "../signals.ts";
import { out } from "../terminal.ts";

/** Not the station's, so that both can run on one computer. */
const DEFAULT_PORT = 8421;

export default command({
  operands: "",
  flags: { out: HISTORY_FLAGS.out, database: HISTORY_FLAGS.database, ...listenFlags(DEFAULT_PORT) },
  examples: ["dashboard", "dashboard --database --host 0.0.0.0"],

  async main(_, flags) {
    const { host = DEFAULT_HOST } = flags;
    const port = numberFlag("port", flags.port, 0, 65_535) ?? DEFAULT_PORT;
    const access = new Access(host, Deno.env.get(TOKEN_VARIABLE), "dashboard");
    // A wrong folder or database is told now, and the first visitor waits for no index.
    await withHistory(flags, () => Promise.resolve());

    const { signal } = catchSignals();
    const site = { out: flags.database ? undefined : flags.out ?? DEFAULT_OUT };
    using maker = new Thread<Chores>(
      import.meta.resolve("../../web/site/site_worker.ts"),
      "history",
    );
    const get = async (url: URL) =>
      url.pathname === "/" ? redirect(`/stats${url.search}`) : await serveSite(site, maker, url);
    out.line(`The dashboard is at ${listen(host, port, handler(access, { GET: get }))}`);
    if (!signal.aborted) await new Promise((resolve) => signal.addEventListener("abort", resolve));
    return 0;
  },
});
