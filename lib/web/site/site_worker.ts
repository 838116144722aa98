// The thread on which `dashboard` makes its pages.
import { serveChores } from "../../base/thread.ts";
import { replyTo } from "./site.ts";

const CHORES = { replyTo };

/** What that thread can be asked to do. */
export type Chores = typeof CHORES;

serveChores(CHORES);
