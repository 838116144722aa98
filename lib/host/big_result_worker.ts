// The far end of `big_result.ts`. It puts one result together again, and writes its files.
import { serveChores } from "../base/thread.ts";
import type { Problem, Result } from "../verdict/result.ts";
import { writeResultFiles } from "./result_files.ts";
import { listsOf } from "./result_lists.ts";

let result: Result;

const CHORES = {
  begin: (empty: Result): void => void (result = empty),
  add: (list: number, items: object[]): void => void listsOf(result)[list].push(...items),
  write: (folder: string): Promise<Problem[]> => writeResultFiles(folder, result),
};

/** What the writer of a big result can be asked to do. */
export type WriterChores = typeof CHORES;

serveChores(CHORES);
