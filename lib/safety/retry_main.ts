// The guard's retries: it goes on with one journal until that is gone, or its time is over.
import { dirname } from "node:path";
import { realClock, sleep } from "../base/clock.ts";
import { exists } from "../base/files.ts";
import { Lines } from "../bench/drivers/lines.ts";
import { attachInstruments } from "../bench/validate.ts";
import { recoverInTurn } from "./recovery.ts";
import { turnToRecover } from "./recovery_turn.ts";
import type { RetryOrder } from "./retry.ts";

/** In milliseconds. Other commands get the ports in this pause. */
const PAUSE = 1000;
const CHECK_INTERVAL = 100;

const { journal, bench, time }: RetryOrder = await new Response(Deno.stdin.readable).json();
const folders = [dirname(journal)];
const deadline = realClock.now() + time;
setInterval(() => exists(journal) || Deno.exit(0), CHECK_INTERVAL);

for (let isLast = false; !isLast;) {
  await sleep(realClock, PAUSE);
  using _turn = await turnToRecover(folders, Infinity);
  isLast = realClock.now() > deadline;
  await recoverInTurn(folders, attachInstruments(bench), new Lines(), { retryBy: "guard" });
}
Deno.exit(0);
