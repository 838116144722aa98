// Runs under Wine. It prints how many of a folder's journals another process can take over.
import { Journal } from "../../../lib/safety/journal.ts";
import { journalPaths } from "../../../lib/safety/journal_folders.ts";

console.log(journalPaths(Deno.args).filter((path) => Journal.claim(path)).length);
