// A sandbox that a debugger can attach to. The sequence cannot: it has no network, and no
// `node:inspector`.
import { reasonOf, UsageError } from "../../base/errors.ts";
import { discard } from "../../base/files.ts";
import { launch, type Launched } from "./launch.ts";
import type { SequenceFile } from "./project.ts";

const LOOPBACK = "127.0.0.1";
/** Where Chrome and VS Code look by themselves. */
const USUAL_PORT = 9229;

const ASK_INTERVAL = 25;
const MOST_ASKS = 400;

/**
 * Waits until the process waits for a debugger, or will not say. Deno listens while it still loads,
 * and a debugger that tells it to start that early is not heard, and then waits for ever.
 */
function untilWaiting(url: string): Promise<void> {
  const { promise, resolve } = Promise.withResolvers<void>();
  const socket = new WebSocket(url);
  let id = 0;
  const ask = () => {
    if (socket.readyState !== WebSocket.OPEN) return;
    if (++id > MOST_ASKS) socket.close();
    else socket.send(JSON.stringify({ id, method: "NodeRuntime.enable" }));
  };
  socket.onopen = ask;
  socket.onmessage = ({ data }) => {
    if (JSON.parse(data).method === "NodeRuntime.waitingForDebugger") socket.close();
    else setTimeout(ask, ASK_INTERVAL);
  };
  socket.onclose = socket.onerror = () => resolve();
  return promise;
}

/** The usual port if it is free, and otherwise 0, for any. */
function freePort(): number {
  try {
    Deno.listen({ hostname: LOOPBACK, port: USUAL_PORT }).close();
    return USUAL_PORT;
  } catch {
    return 0;
  }
}

function temporaryFolder(): string {
  try {
    return Deno.makeTempDirSync({ prefix: "loopcheck-inspect-" });
  } catch (error) {
    throw new UsageError(
      `--inspect-brk needs a temporary folder: ${
        reasonOf(error)
      }. Name one in TMPDIR (TEMP on Windows)`,
    );
  }
}

/** Takes what Deno says of its inspector out of standard error, which goes to the run's log. */
function withoutNotices(
  stderr: ReadableStream<Uint8Array>,
  listening: (url: string) => void,
): ReadableStream<Uint8Array> {
  const [decoder, encoder] = [new TextDecoder(), new TextEncoder()];
  const notice = /^(Debugger (listening|session)|Visit chrome:|Deno is waiting for debugger).*\n/gm;
  let [rest, isListening] = ["", false];
  return stderr.pipeThrough(
    new TransformStream({
      transform(chunk, controller) {
        const text = rest + decoder.decode(chunk, { stream: true });
        const end = text.lastIndexOf("\n") + 1;
        const lines = text.slice(0, end);
        rest = text.slice(end);
        // The first is Deno's own: the sequence has yet to load.
        const url = isListening ? undefined : /^Debugger listening on (ws:\S+)/m.exec(lines)?.[1];
        if (url) listening(url);
        isListening ||= url !== undefined;
        controller.enqueue(encoder.encode(lines.replace(notice, "")));
      },
    }),
  );
}

/** Starts a sandbox that waits for a debugger, and stops again once its sequence has loaded. */
export async function launchInspected(
  file: SequenceFile,
  memory: number | undefined,
  listening: (url: string) => void,
): Promise<Launched> {
  // A turn ends when the event loop is empty. With a debugger attached, Deno then waits for it to
  // leave, unless it is collecting coverage. So it collects some, which nobody reads.
  const coverage = temporaryFolder();
  const tidy = () => discard(coverage);
  addEventListener("unload", tidy);
  const launched = await launch(file, memory, {
    address: `${LOOPBACK}:${freePort()}`,
    env: { DENO_COVERAGE_DIR: coverage },
  });
  const { child } = launched;
  const { pid, stdin, stdout, status } = child;
  status.then(tidy);
  const stderr = withoutNotices(
    child.stderr,
    (url) => untilWaiting(url).then(() => listening(url)),
  );
  const kill = child.kill.bind(child);
  return { ...launched, child: { pid, stdin, stdout, stderr, status, kill }, isInspected: true };
}
