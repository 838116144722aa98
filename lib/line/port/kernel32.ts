// The few Windows calls that a serial port, the guard and the sandbox need. 64-bit Windows only.

const SYMBOLS = {
  GetLastError: { parameters: [], result: "u32" },
  FormatMessageW: {
    parameters: ["u32", "pointer", "u32", "u32", "buffer", "u32", "pointer"],
    result: "u32",
  },
  CloseHandle: { parameters: ["isize"], result: "i32" },
  CloseHandleAside: {
    name: "CloseHandle",
    parameters: ["isize"],
    result: "i32",
    nonblocking: true,
  },
  CreateFileW: {
    parameters: ["buffer", "u32", "u32", "pointer", "u32", "u32", "pointer"],
    result: "isize",
  },
  CreateEventW: { parameters: ["pointer", "i32", "i32", "pointer"], result: "isize" },
  WaitForSingleObject: { parameters: ["isize", "u32"], result: "u32", nonblocking: true },
  RegisterWaitForSingleObject: {
    parameters: ["buffer", "isize", "function", "u64", "u32", "u32"],
    result: "i32",
  },
  UnregisterWait: { parameters: ["isize"], result: "i32" },
  ReadFile: { parameters: ["isize", "buffer", "u32", "pointer", "buffer"], result: "i32" },
  WriteFile: { parameters: ["isize", "buffer", "u32", "pointer", "buffer"], result: "i32" },
  GetOverlappedResult: { parameters: ["isize", "buffer", "buffer", "i32"], result: "i32" },
  CancelIoEx: { parameters: ["isize", "buffer"], result: "i32" },
  GetCommState: { parameters: ["isize", "buffer"], result: "i32" },
  SetCommState: { parameters: ["isize", "buffer"], result: "i32" },
  SetCommTimeouts: { parameters: ["isize", "buffer"], result: "i32" },
  SetupComm: { parameters: ["isize", "u32", "u32"], result: "i32" },
  PurgeComm: { parameters: ["isize", "u32"], result: "i32" },
  ClearCommError: { parameters: ["isize", "buffer", "buffer"], result: "i32" },
  OpenProcess: { parameters: ["u32", "i32", "u32"], result: "isize" },
  TerminateProcess: { parameters: ["isize", "u32"], result: "i32" },
  GetStdHandle: { parameters: ["i32"], result: "isize" },
  K32GetProcessMemoryInfo: { parameters: ["isize", "buffer", "u32"], result: "i32" },
  SetConsoleCtrlHandler: { parameters: ["function", "i32"], result: "i32" },
} as const;

/** What Windows gives for an open file, event or process. */
export type Handle = bigint;

let library: Deno.DynamicLibrary<typeof SYMBOLS> | undefined;

/** kernel32, loaded at first use. */
export function kernel32(): Deno.DynamicLibrary<typeof SYMBOLS>["symbols"] {
  return (library ??= Deno.dlopen("kernel32.dll", SYMBOLS)).symbols;
}

/** Why the last call failed. It is per thread, so it says nothing of a `nonblocking` call. */
export function lastError(): number {
  return kernel32().GetLastError();
}

/** Text as Windows takes it: UTF-16, with a zero at the end. */
export function wide(text: string): Uint16Array<ArrayBuffer> {
  return Uint16Array.from({ length: text.length + 1 }, (_, i) => text.charCodeAt(i) || 0);
}

/** The text in a buffer that Windows has filled. */
export function fromWide(buffer: Uint16Array): string {
  return new TextDecoder("utf-16le").decode(buffer).split("\0")[0];
}

/** An error number in words. They are in the machine's language, so the number is given too. */
export function errorText(code: number): string {
  const FROM_SYSTEM_ON_ONE_LINE = 0x1000 | 0x200 | 0xff;
  const buffer = new Uint16Array(512);
  kernel32().FormatMessageW(FROM_SYSTEM_ON_ONE_LINE, null, code, 0, buffer, buffer.length, null);
  return `${fromWide(buffer).replace(/[.\s]+$/, "")} (Windows error ${code})`.trim();
}
