// A big run's files take seconds to write, in which other runs, Stop and signals must be served.
import { Thread } from "../base/thread.ts";
import type { Problem, Result } from "../verdict/result.ts";
import type { WriterChores } from "./big_result_worker.ts";
import { emptied, listsOf, SLICE_WEIGHT, weightOf } from "./result_lists.ts";

function* slices(list: object[]): Generator<object[]> {
  for (let start = 0, end = 0; start < list.length; start = end) {
    for (let weight = 0; end < list.length && weight < SLICE_WEIGHT;) {
      weight += weightOf(list[end++]);
    }
    yield list.slice(start, end);
  }
}

/** Does what `writeResultFiles` does, in a worker. */
export async function writeOnThread(folder: string, result: Result): Promise<Problem[]> {
  const url = import.meta.resolve("./big_result_worker.ts");
  using thread = new Thread<WriterChores>(url, "the writing of reports");
  await thread.do("begin", emptied(result));
  // Even to copy the result in one piece would take too long.
  for (const [index, list] of listsOf(result).entries()) {
    for (const slice of slices(list)) await thread.do("add", index, slice);
  }
  return await thread.do("write", folder);
}
