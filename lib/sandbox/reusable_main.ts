// The entry point of a sandbox that serves one run after another. Each run has new modules, ours
// too, and restored globals. After a run that cannot be undone, the process ends as any sandbox does.
import assert from "node:assert";
import { writeAll } from "../base/files.ts";
import { READY_AGAIN } from "../verdict/reuse.ts";
import { FreshModules } from "./fresh_modules.ts";
import { lockDown } from "./lockdown.ts";
import type * as Main from "./main.ts";
import { setProject } from "./place.ts";
import { Realm } from "./realm.ts";

const { exit, stdin, stdout } = Deno;

/** Both functions hold a literal import: of the sandbox's entry point, and of the sequence. */
export function serveMany(
  server: () => Promise<Pick<typeof Main, "serve">>,
  load: Parameters<typeof Main.serve>[0],
): void {
  const ready = new TextEncoder().encode(READY_AGAIN);
  // Our own modules import some that a sequence may not.
  let isLoadingOurs = true;
  const modules = new FreshModules((url) => {
    if (!isLoadingOurs && !/^node:assert(\/strict)?$/.test(url)) realm.spend();
  });
  lockDown(() => isLoadingOurs);
  const realm = new Realm();
  realm.keep(assert);

  const next = async () => {
    isLoadingOurs = true;
    const { serve } = await server();
    isLoadingOurs = false;
    serve(load, {
      stdin,
      begin(project) {
        setProject(project);
        realm.watch();
      },
      end() {
        if (!realm.restore()) exit(0);
        modules.renew();
        writeAll(stdout, ready);
        next();
      },
    });
  };
  next();
}
