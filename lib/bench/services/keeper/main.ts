// A keeper: the process between the host and one command. It leaves nothing of the command running.
// The end of its input is the order to stop, so a host that has been killed gives that order too.
// Its one argument is the host's process id.
import { endProcess } from "../../../base/child.ts";
import { reasonOf } from "../../../base/errors.ts";
import { linesOf } from "./lines.ts";
import { holdOffspring, type Sweep } from "./offspring.ts";
import { type Ending, MAX_OUTPUT, type Order, type Outcome, READY } from "./order.ts";
import { argumentsOf, parentOf, processesWhere } from "./processes.ts";

/** How long killed processes may take to go, in milliseconds. */
const PATIENCE = 5000;

const delay = (ms: number) => new Promise<void>((resolve) => setTimeout(resolve, ms));

/** Reads to the end, or gives nothing once there is too much. */
async function collect(stream: ReadableStream<Uint8Array>): Promise<string | undefined> {
  const decoder = new TextDecoder();
  let [text, size] = ["", 0];
  for await (const chunk of stream.values({ preventCancel: true })) {
    if ((size += chunk.length) > MAX_OUTPUT) return undefined;
    text += decoder.decode(chunk, { stream: true });
  }
  return text + decoder.decode();
}

function start({ program, args, folder, env, input }: Order): Deno.ChildProcess {
  const child = new Deno.Command(program, {
    args,
    cwd: folder,
    env,
    clearEnv: true,
    stdin: input === undefined ? "null" : "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  if (input !== undefined) {
    // A command need not read its input.
    ReadableStream.from([Uint8Array.fromBase64(input)]).pipeTo(child.stdin).catch(() => {});
  }
  return child;
}

async function keep(order: Order, stop: Promise<unknown>): Promise<Outcome> {
  const silent = { stdout: "", stderr: "" };
  let sweep: Sweep, child: Deno.ChildProcess;
  try {
    sweep = holdOffspring();
    child = start(order);
  } catch (error) {
    return { how: "not-started", reason: reasonOf(error), ...silent };
  }

  const { promise: ending, resolve: end } = Promise.withResolvers<Ending>();
  const outputs = [child.stdout, child.stderr].map(collect);
  for (const output of outputs) output.then((text) => text ?? end({ how: "too-much" }));
  child.status.then(({ code }) => end({ how: "exited", code }));
  delay(order.timeout).then(() => end({ how: "timed-out" }));
  stop.then(() => end({ how: "stopped" }));
  const ended = await ending;

  // Also after a clean exit: a child that is left could hold the pipes, or the unit, for ever.
  const clear = async (): Promise<Outcome> => {
    await endProcess(child);
    while (sweep()) await delay(1);
    const [stdout, stderr] = await Promise.all(outputs);
    if (stdout === undefined || stderr === undefined) return { how: "too-much", ...silent };
    return { ...ended, stdout, stderr };
  };
  const giveUp = delay(PATIENCE).then((): Outcome => ({ how: "unstoppable", ...silent }));
  return await Promise.race([clear(), giveUp]);
}

/** Whether a process is the keeper of a host that has died, and so is still stopping its command. */
function isBereft(pid: number): boolean {
  const [script, host] = argumentsOf(pid).slice(-2);
  return script === import.meta.url && Number(host) !== parentOf(pid);
}

/** This command may be the `safe` call for one of theirs, which must not act after it. */
async function waitForBereft(): Promise<void> {
  const deadline = performance.now() + PATIENCE;
  const anyLeft = () => processesWhere((pid) => pid !== Deno.pid && isBereft(pid)).length > 0;
  while (anyLeft() && performance.now() < deadline) await delay(5);
}

async function say(line: string): Promise<void> {
  let rest = new TextEncoder().encode(line + "\n");
  try {
    while (rest.length > 0) rest = rest.subarray(await Deno.stdout.write(rest));
  } catch { /* The host is dead. */ }
}

// A service manager signals every process, and so does a script's `kill 0`. This one goes last.
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"] as const) {
  try {
    Deno.addSignalListener(signal, () => {});
  } catch { /* Not on this system. */ }
}

// On Windows, the system itself ends a dead host's commands.
if (Deno.build.os === "linux") await waitForBereft();
await say(READY);
const orders = linesOf(Deno.stdin.readable);
const { value: order } = await orders.next();
if (order) await say(JSON.stringify(await keep(JSON.parse(order), orders.next())));
Deno.exit(0);
