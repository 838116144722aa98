import { Thread } from "../../base/thread.ts";
import type { Chores } from "./archive_worker.ts";

/** History, statistics and sync, on a thread of their own: none may hold up a bus, or Stop. */
export class Archive extends Thread<Chores> {
  constructor() {
    super(import.meta.resolve("./archive_worker.ts"), "history");
  }
}
