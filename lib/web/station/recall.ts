// Gives a station that has just started what it knew before.
import { join } from "node:path";
import { exists } from "../../base/files.ts";
import type { Summary } from "../../records/history/history.ts";
import { REPORT_FILE } from "../../verdict/result.ts";
import { isDeclined } from "../../verdict/verdict.ts";
import type { Archive } from "./archive.ts";
import { LiveRun, reportRoute } from "./live_run.ts";
import { LAST_UNITS } from "./shift.ts";
import type { Slot } from "./slot.ts";
import type { UnitView } from "./view.ts";

/** Enough to hold the last run of a slot that works far more slowly than the others. */
const RECENT_RUNS = 200;

/** Where a station's runs are. */
interface Records {
  archive: Archive;
  out: string;
  station: string;
}

async function slotOf(run: Summary, slots: Slot[], { archive, out }: Records) {
  const named = slots.filter(({ plan }) => plan.bench.bench.name === run.bench);
  if (named.length < 2) return named.at(0);
  const hash = await archive.do("benchHash", join(out, run.folder));
  return named.find(({ plan }) => plan.bench.hash === hash);
}

/** Shows each slot's unit whose run was cut short. Gives the last units, newest first. */
export async function recall(slots: Slot[], records: Records): Promise<UnitView[]> {
  const { archive, out, station } = records;
  const runs = await archive.do("runs", out, { station }, RECENT_RUNS);
  const [units, seen] = [[] as UnitView[], new Set<Slot>()];
  for (const run of runs.reverse()) {
    if (units.length === LAST_UNITS && seen.size === slots.length) break;
    const { serial, verdict, folder } = run;
    if (serial === null) continue;
    const slot = await slotOf(run, slots, records);
    if (!(slot ? [slot] : slots).some(({ source }) => source === run.source)) continue;
    const report = exists(join(out, folder, REPORT_FILE)) ? reportRoute(folder) : null;
    if (units.length < LAST_UNITS) {
      const declined = isDeclined(run);
      units.push({ serial, slot: slot?.plan.name ?? null, verdict, declined, report });
    }
    if (!slot || seen.has(slot)) continue;
    seen.add(slot);
    if (run.error?.kind === "incomplete") slot.showEarlier(LiveRun.cutShort(run, report));
  }
  return units;
}

/** Gives each slot the pace of each of its sequences' last passing run. */
export async function recallPaces(slots: Slot[], { archive, out }: Records): Promise<void> {
  for (const { plan, source, paces } of slots) {
    for (const { id, name } of plan.offers) {
      const pace = await archive.do("pace", out, { sequence: name, source, verdict: "pass" });
      if (pace && !paces.has(id)) paces.set(id, pace);
    }
  }
}
