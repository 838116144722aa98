// Finds runs by a measured value. Values are stored packed, where SQL cannot compare them.
import type { Quantity, SampleRow } from "./run_row.ts";

/** Values of one measurement. Both ends are included. With neither, any run that took it will do. */
export interface ValueRange {
  name: string;
  step?: string;
  stage?: string;
  from?: number;
  to?: number;
}

/** Those of the runs that have a value in the range. */
export function inRange<Run extends Pick<SampleRow, "layout" | "sample">>(
  runs: Run[],
  layouts: Map<string, Quantity[]>,
  { name, step, stage, from, to }: ValueRange,
): Run[] {
  const isMeant = (one: Quantity) =>
    one.name === name && (!step || one.step === step) && (!stage || one.stage === stage);
  const places = new Map([...layouts].map(([layout, quantities]) => [
    layout,
    quantities.flatMap((one, i) => isMeant(one) ? [i] : []),
  ]));
  const isInside = (value: number) =>
    (from === undefined || value >= from) && (to === undefined || value <= to);
  return runs.filter(({ layout, sample }) => {
    const packed = new DataView(sample.buffer, sample.byteOffset, sample.byteLength);
    return places.get(layout)?.some((i) => isInside(packed.getFloat64(8 * i, true)));
  });
}
