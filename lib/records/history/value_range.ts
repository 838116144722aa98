// Finds runs by a measured value. Values are stored packed, where SQL cannot compare them.
import type { Select } from "./select.ts";
import type { Quantity, SampleRow } from "./run_row.ts";

/** Values of one measurement. Both ends are included. With neither, any run that took it will do. */
export interface ValueRange {
  name: string;
  step?: string;
  stage?: string;
  from?: number;
  to?: number;
}

/** The ids of the runs with a value in the range. `runs` is a table and its `where` clause. */
export async function idsInRange(
  select: Select,
  runs: string,
  values: (string | number)[],
  { name, step, stage, from, to }: ValueRange,
): Promise<string[]> {
  const rows = await select(`select id, layout, sample from ${runs}`, [...values]) as (
    SampleRow & { id: string }
  )[];
  const layouts = await select(
    `select * from loopcheck_layouts where layout in (select layout from ${runs})`,
    [...values],
  ) as { layout: string; quantities: string }[];
  const isMeant = (one: Quantity) =>
    one.name === name && (!step || one.step === step) && (!stage || one.stage === stage);
  const places = new Map(layouts.map(({ layout, quantities }) => [
    layout,
    (JSON.parse(quantities) as Quantity[]).flatMap((one, i) => isMeant(one) ? [i] : []),
  ]));
  const isInside = (value: number) =>
    (from === undefined || value >= from) && (to === undefined || value <= to);
  return rows.filter(({ layout, sample }) => {
    const packed = new DataView(sample.buffer, sample.byteOffset, sample.byteLength);
    return places.get(layout)?.some((i) => isInside(packed.getFloat64(8 * i, true)));
  }).map(({ id }) => id);
}
