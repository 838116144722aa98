// The guard process. The host ends it after a run's own safe state; if its input ends first, or falls
// silent with an output driven, the host is dead or frozen and it takes over.
import { dirname } from "node:path";
import { LineSplitter } from "../base/line_splitter.ts";
import { Outlet } from "../base/outlet.ts";
import { printable } from "../base/words.ts";
import { reservePid, terminate } from "../line/port/windows_process.ts";
import { Lines } from "../bench/drivers/lines.ts";
import { attachInstruments } from "../bench/validate.ts";
import { unsafeMessage } from "../verdict/ledger.ts";
import type { OutputState } from "../verdict/result.ts";
import type { GuardOrder } from "./guard_process.ts";
import { Journal } from "./journal.ts";
import { turnToRecover } from "./recovery_turn.ts";
import { startRetrying } from "./retry.ts";
import { secureBench } from "./secure_bench.ts";
import { latest, type Touch } from "./touches.ts";

const FROZEN_AFTER = 5000;
const CHECK_INTERVAL = 250;
/** What a shell shows for SIGKILL. Windows' own code for a killed process is 1, which means a fail. */
const KILLED = 137;

const messages = new Outlet();

function kill(pid: number | undefined): void {
  if (pid === undefined || Deno.build.os === "windows" && terminate(pid, KILLED)) return;
  try {
    Deno.kill(pid, "SIGKILL");
  } catch { /* It has ended already. */ }
}

type Watch = Extract<GuardOrder, { type: "watch" }> & { touches: Touch[]; journal?: string };

const watches = new Map<string, Watch>();
const driving = () => [...watches.values()].filter(({ touches }) => touches.length > 0);

function obey(order: GuardOrder): void {
  if (order.type === "watch") {
    watches.set(order.run, { ...order, touches: [] });
    for (const pid of [order.host, order.sandbox]) {
      if (pid && Deno.build.os === "windows") reservePid(pid);
    }
  } else if (order.type === "touch") {
    const watch = watches.get(order.run)!;
    watch.touches.push(order.touch);
    watch.journal = order.journal;
  } else if (order.type === "release") watches.delete(order.run);
}

/** Notes the outcome in the journal, unless a later command has taken that over. */
function closeJournal(path: string, outputs: OutputState[]): void {
  const journal = Journal.claim(path);
  try {
    journal?.read();
    journal?.noteProgress(outputs);
  } catch { /* A retry finds the damage too. */ }
  journal?.close(outputs.every(({ confirmed }) => confirmed));
}

async function takeOver(watch: Watch, lines: Lines): Promise<void> {
  const [bench, touches] = [attachInstruments(watch.bench), latest(watch.touches)];
  const journal = watch.journal!;
  // A later command waits for this turn. The guard itself waits for nobody.
  using _turn = await turnToRecover([dirname(journal)], 0).catch(() => undefined);
  const { outputs } = await secureBench(bench, lines, touches, { hasJustDied: true });
  const unsafe = outputs.filter(({ confirmed }) => !confirmed);
  if (unsafe.length > 0) await startRetrying(journal, bench, touches);
  closeJournal(journal, outputs);
  const message = unsafe.length > 0
    ? unsafe.map(unsafeMessage).join("\n")
    : `loopcheck died or froze during a run on ${bench.name}; its guard has made the outputs safe`;
  messages.send(Deno.stderr, printable(message) + "\n");
}

// Silence is counted in checks, not by the clock, so that a machine that slept is no frozen host.
let silentChecks = 0;
const watchdog = setInterval(() => {
  const [watch] = driving();
  if (watch && ++silentChecks * CHECK_INTERVAL > FROZEN_AFTER) kill(watch.host);
}, CHECK_INTERVAL);

// A service manager that stops the host signals all its processes; this one must outlast it.
const stopping = new AbortController();
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
  try {
    Deno.addSignalListener(signal, () => stopping.abort());
  } catch { /* Not on this system. */ }
}

new Outlet().send(Deno.stdout, "ready\n");
const splitter = new LineSplitter(Infinity);
for await (const chunk of Deno.stdin.readable) {
  silentChecks = 0;
  for (const line of splitter.push(chunk)) obey(JSON.parse(line));
}

clearInterval(watchdog);
for (const { sandbox } of watches.values()) kill(sandbox);
const lines = new Lines();
await Promise.allSettled(driving().map((watch) => takeOver(watch, lines)));
await messages.drain(stopping.signal);
Deno.exit(0);
