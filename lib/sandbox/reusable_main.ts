// The entry point of a sandbox that serves one run after another. Each run has the sequence's modules
// anew, and all else restored. After a run that cannot be undone, the process ends as any sandbox does.
//
// Our own modules are kept. So they must export each class whose instances a sequence can reach, and
// hold no state of a run outside the objects that `serve` makes.
import assert from "node:assert";
import { writeAll } from "../base/files.ts";
import { lazy } from "../base/lazy.ts";
import { READY_AGAIN } from "../verdict/reuse.ts";
import { FreshModules, importsOf } from "./fresh_modules.ts";
import type * as Main from "./main.ts";
import { Realm } from "./realm.ts";

const OUR_CODE = new URL("../", import.meta.url).href;
const ASSERT = ["node:assert", "node:assert/strict"];
const { exit, stdin, stdout } = Deno;

/** Both functions hold a literal import: of the sandbox's entry point, and of the sequence. */
export async function serveMany(
  server: () => Promise<Pick<typeof Main, "serve">>,
  load: Parameters<typeof Main.serve>[0],
): Promise<void> {
  const urls = await importsOf(() => Promise.all([server(), import("./mod.ts")]));
  const ours = [...urls].filter((url) => url.startsWith(OUR_CODE));
  const exported = (await Promise.all(ours.map(lazy<object>))).flatMap(Object.values);
  const [{ serve }, { lockDown }] = await Promise.all([server(), import("./lockdown.ts")]);

  const modules = new FreshModules(new Set([...ours, ...ASSERT]), () => realm.spend());
  lockDown();
  const realm = new Realm(assert, ...exported);
  const ready = new TextEncoder().encode(READY_AGAIN);
  const reuse: Main.Reuse = {
    stdin,
    begin: () => realm.watch(),
    end(hasLoaded) {
      // A load that failed has left some files unread, and no later run may read them.
      if (!hasLoaded || !realm.restore()) exit(0);
      modules.renew();
      writeAll(stdout, ready);
      serve(load, reuse);
    },
  };
  serve(load, reuse);
}
