// Measures the figures of docs/performance.md. Name groups to run only those: deno task bench wire
import { batch } from "./bench/batch.ts";
import { coverage } from "./bench/coverage.ts";
import { drift } from "./bench/drift.ts";
import { history } from "./bench/history.ts";
import { replay, scale, startup } from "./bench/runs.ts";
import { site } from "./bench/site.ts";
import { station } from "./bench/station.ts";
import { waiting } from "./bench/waiting.ts";
import { wire } from "./bench/wire.ts";
import { scratch } from "./bench/workshop.ts";

const GROUPS: Record<string, () => Promise<void>> = {
  wire,
  startup,
  station,
  replay,
  batch,
  coverage,
  drift,
  scale,
  waiting,
  history,
  site,
};

try {
  console.log("| Work | Measured | Target | |\n| --- | --- | --- | --- |");
  for (const name of Deno.args.length > 0 ? Deno.args : Object.keys(GROUPS)) {
    if (!Object.hasOwn(GROUPS, name)) {
      throw new Error(`no group "${name}". Known: ${Object.keys(GROUPS).join(", ")}`);
    }
    await GROUPS[name]();
  }
} finally {
  Deno.removeSync(scratch, { recursive: true });
}
