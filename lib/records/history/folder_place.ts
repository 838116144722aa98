// Where a folder's run stands in its station's order. Far quicker to learn than its whole row.
import { join } from "node:path";
import { RECORDING_FILE, RESULT_FILE } from "../../verdict/result.ts";
import { storable } from "./run_row.ts";

/** A run's station, and the time by which it sorts. */
export interface Place {
  station: string;
  time: string;
}

function firstLine(path: string): string {
  using file = Deno.openSync(path);
  const [decoder, chunk] = [new TextDecoder(), new Uint8Array(65_536)];
  let line = "";
  for (let size; (size = file.readSync(chunk));) {
    const [text, next] = decoder.decode(chunk.subarray(0, size), { stream: true }).split("\n", 2);
    line += text;
    if (next !== undefined) break;
  }
  return line;
}

function placeIn(read: () => string): Place | undefined {
  try {
    const { station, startedAt, orderedAt = startedAt } = JSON.parse(read().replace(/^\ufeff/, ""));
    if (typeof station !== "string") return undefined;
    return { station: storable(station), time: new Date(orderedAt).toISOString() };
  } catch {
    // Those who read history are told of a damaged run. A new run is not stopped by one.
    return undefined;
  }
}

/** The place of a folder's run, if it holds one. A run under way has only its recording. */
export function placeOf(folder: string): Place | undefined {
  return placeIn(() => Deno.readTextFileSync(join(folder, RESULT_FILE))) ??
    placeIn(() => firstLine(join(folder, RECORDING_FILE)));
}
