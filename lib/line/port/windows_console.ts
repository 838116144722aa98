// A worker that keeps the process alive when its console is closed. Windows ends a process as soon as
// its handler for that event returns, and Deno's returns at once, before any listener has run. This
// one blocks instead, which takes a thread of its own; Windows then waits 5 s.
import { kernel32 } from "./kernel32.ts";

const CTRL_CLOSE_EVENT = 2;
const NOT_HANDLED = 0;

const handler = Deno.UnsafeCallback.threadSafe({ parameters: ["u32"], result: "i32" }, (event) => {
  if (event === CTRL_CLOSE_EVENT) {
    (self as unknown as Worker).postMessage("closed");
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
  }
  return NOT_HANDLED;
});
kernel32().SetConsoleCtrlHandler(handler.pointer, 1);
