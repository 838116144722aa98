// What Deno cannot say of, or do to, another Windows process.
import { kernel32 } from "./kernel32.ts";

const [TERMINATE, QUERY_LIMITED_INFORMATION] = [0x1, 0x1000];
// struct PROCESS_MEMORY_COUNTERS, as 64-bit words.
const [PEAK_WORKING_SET, WORDS] = [1, 9];

/** The most memory that a process has held, in bytes, or 0 if it is gone. */
export function peakMemory(pid: number): number {
  const process = kernel32().OpenProcess(QUERY_LIMITED_INFORMATION, 0, pid);
  if (!process) return 0;
  const counters = new BigUint64Array(WORDS);
  kernel32().K32GetProcessMemoryInfo(process, counters, counters.byteLength);
  kernel32().CloseHandle(process);
  return Number(counters[PEAK_WORKING_SET]);
}

/**
 * Keeps a process's number from going to another for as long as this one lives. Windows hands a
 * number out again as soon as the last handle to its process is closed.
 */
export function reservePid(pid: number): void {
  kernel32().OpenProcess(QUERY_LIMITED_INFORMATION, 0, pid);
}

/** Ends a process with this exit code, and gives whether it could. `Deno.kill` always gives 1. */
export function terminate(pid: number, code: number): boolean {
  const process = kernel32().OpenProcess(TERMINATE, 0, pid);
  if (!process) return false;
  const ended = kernel32().TerminateProcess(process, code);
  kernel32().CloseHandle(process);
  return ended !== 0;
}
