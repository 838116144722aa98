// The instruments of runs that reached PostgreSQL without them in their row: from an older station,
// or before the tables' owner had added the column. Their results, which were sent too, still tell.
import { serialsOf } from "../../verdict/instruments.ts";
import { RESULT_FILE } from "../../verdict/result.ts";
import { parseStoredResult } from "./stored_result.ts";
import type { Select } from "./select.ts";

/** Results to a query. */
const BATCH = 200;

function serialsIn(content: Uint8Array): string[] {
  try {
    const { instruments = [] } = parseStoredResult(new TextDecoder().decode(content), RESULT_FILE);
    return serialsOf(instruments);
  } catch {
    // It is then counted among the runs that name no instrument.
    return [];
  }
}

/** By id, the serial numbers that each run's result names. `runs` is a table and its `where` clause. */
export async function syncedSerials(
  select: Select,
  runs: string,
  values: (string | number)[],
): Promise<Map<string, string[]>> {
  const results = `loopcheck_files where name = '${RESULT_FILE}'`;
  const listing = await select(
    `select run_id from ${results} and run_id in (select id from ${runs})
      and position('"instruments"'::bytea in content) > 0`,
    [...values],
  ) as { run_id: string }[];
  const serials = new Map<string, string[]>();
  for (let i = 0; i < listing.length; i += BATCH) {
    const ids = listing.slice(i, i + BATCH).map(({ run_id }) => run_id);
    const files = await select(
      `select run_id, content from ${results} and run_id in (${ids.map((_, n) => `$${n + 1}`)})`,
      ids,
    ) as { run_id: string; content: Uint8Array }[];
    for (const { run_id, content } of files) serials.set(run_id, serialsIn(content));
  }
  return serials;
}
