import { RunError } from "../../base/errors.ts";
import { errorText, kernel32, lastError, wide } from "./kernel32.ts";
import type { Port, PortListener, PortSettings } from "./port.ts";
import { setLine } from "./windows_dcb.ts";
import { WindowsPort } from "./windows_port.ts";

const READ_AND_WRITE = 0xc0000000;
const NOT_SHARED = 0;
const OPEN_EXISTING = 3;
const OVERLAPPED = 0x40000000;
const INVALID_HANDLE = -1n;
const PURGE_INPUT = 0x8;
const QUEUE_SIZE = 4096;

const [FILE_NOT_FOUND, PATH_NOT_FOUND, ACCESS_DENIED, SHARING_VIOLATION, BUSY] = [2, 3, 5, 32, 170];

function explain(code: number): string {
  if (code === FILE_NOT_FOUND || code === PATH_NOT_FOUND) {
    return "there is no such port. Check that the adapter is plugged in, or run: loopcheck ports";
  }
  // A serial driver says "access denied" for a port that is open elsewhere.
  if (code === ACCESS_DENIED || code === SHARING_VIOLATION || code === BUSY) {
    return "it is in use by another program. If that is loopcheck, wait for it to end. Otherwise close that program";
  }
  return errorText(code);
}

/** Opens a Windows serial port, raw and for this process alone. */
export function openWindowsSerial(settings: PortSettings, listener: PortListener): Port {
  const refusal = (why: string) => new RunError("port", `cannot open ${settings.port}: ${why}`);
  const name = /^(?:\\\\\.\\)?([\w-]+):?$/.exec(settings.port)?.[1];
  if (!name) throw refusal("on Windows a port has a name like COM3. Run: loopcheck ports");
  // Without the prefix, Windows knows only COM1 to COM9, and takes COM10 for a file.
  const path = wide(`\\\\.\\${name}`);
  const { CloseHandle, CreateFileW, PurgeComm, SetupComm } = kernel32();
  const handle = CreateFileW(
    path,
    READ_AND_WRITE,
    NOT_SHARED,
    null,
    OPEN_EXISTING,
    OVERLAPPED,
    null,
  );
  if (handle === INVALID_HANDLE) throw refusal(explain(lastError()));
  SetupComm(handle, QUEUE_SIZE, QUEUE_SIZE);
  const trouble = setLine(handle, settings);
  if (trouble) {
    CloseHandle(handle);
    throw refusal(trouble);
  }
  PurgeComm(handle, PURGE_INPUT);
  return new WindowsPort(handle, settings, listener);
}
