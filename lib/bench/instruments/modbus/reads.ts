// Which requests fetch a set of points.
import * as pdu from "../../../line/protocol/modbus_pdu.ts";
import type { Link } from "../link.ts";
import { contains, holdsBits, type Point, type Span, spanOf } from "./points.ts";

/** The most that one request can read from a table. */
export function mostToRead(table: pdu.Table): number {
  return holdsBits(table) ? 2000 : 125;
}

/**
 * A block is read whole and alone. Other spans are joined where they touch, so nothing is read that
 * was not asked for. None is ever split, since its halves could come from two different values.
 */
function requestsFor(wanted: Span[], blocks: Span[]): Span[] {
  const loose = wanted.filter((span) => !blocks.some((block) => contains(block, span)));
  const runs: Span[] = [];
  for (const span of loose.toSorted((a, b) => a.address - b.address)) {
    const run = runs.findLast(({ table }) => table === span.table);
    const count = span.address + span.count - (run?.address ?? 0);
    if (run && span.address <= run.address + run.count && count <= mostToRead(span.table)) {
      run.count = Math.max(run.count, count);
    } else runs.push({ ...span });
  }
  return [...blocks.filter((block) => wanted.some((span) => contains(block, span))), ...runs];
}

/** Reads each point's registers, or its bit. */
export async function readPoints(link: Link, points: Point[], blocks: Span[]): Promise<number[][]> {
  const wanted = points.map(spanOf);
  const found: number[][] = [];
  for (const request of requestsFor(wanted, blocks)) {
    const { table, address, count } = request;
    const words = holdsBits(table)
      ? (await link.ask(pdu.readBits(table, address, count))).map(Number)
      : await link.ask(pdu.readRegisters(table, address, count));
    wanted.forEach((span, i) => {
      const start = span.address - address;
      if (contains(request, span)) found[i] = words.slice(start, start + span.count);
    });
  }
  return found;
}
