// Windows' own threads do the waiting. A `nonblocking` call would take one of Deno's few blocking
// threads for each open port, and with enough ports a reply would wait for another port's silence.
import { type Handle, kernel32 } from "./kernel32.ts";

const EXECUTE_ONLY_ONCE = 0x8;
const CALLBACK = { parameters: ["u64", "u8"], result: "void" } as const;

const waits = new Map<bigint, () => void>();
let lastId = 0n;
let callback: Deno.UnsafeCallback<typeof CALLBACK> | undefined;

/** Resolves when an event is set, or the time is up. */
export function waitForEvent(event: Handle, ms: number): Promise<void> {
  if (!callback) {
    // Only one that is made thread-safe wakes the event loop.
    callback = Deno.UnsafeCallback.threadSafe(CALLBACK, (id) => waits.get(id)?.());
    callback.unref();
  }
  const [id, wait] = [++lastId, new BigInt64Array(1)];
  const { RegisterWaitForSingleObject, UnregisterWait } = kernel32();
  if (!RegisterWaitForSingleObject(wait, event, callback.pointer, id, ms, EXECUTE_ONLY_ONCE)) {
    // Short of resources, Windows may refuse. A port must go on, if more slowly, for safe state.
    return kernel32().WaitForSingleObject(event, ms).then(() => {});
  }
  callback.ref();
  return new Promise((resolve) =>
    waits.set(id, () => {
      waits.delete(id);
      UnregisterWait(wait[0]);
      callback!.unref();
      resolve();
    })
  );
}
