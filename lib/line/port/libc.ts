// The few C calls that a serial port needs. The numbers hold for x86-64 and ARM64 Linux.

const SYMBOLS = {
  open: { parameters: ["buffer", "i32"], result: "i32" },
  close: { parameters: ["i32"], result: "i32" },
  openAside: { name: "open", parameters: ["buffer", "i32"], result: "i32", nonblocking: true },
  closeAside: { name: "close", parameters: ["i32"], result: "i32", nonblocking: true },
  read: { parameters: ["i32", "buffer", "u32"], result: "i32" },
  write: { parameters: ["i32", "buffer", "u32"], result: "i32" },
  flock: { parameters: ["i32", "i32"], result: "i32" },
  ioctl: { parameters: ["i32", "u64", "buffer"], result: "i32" },
  ioctlValue: { name: "ioctl", parameters: ["i32", "u64", "u64"], result: "i32" },
  eventfd: { parameters: ["u32", "i32"], result: "i32" },
  poll: { parameters: ["buffer", "u32", "i32"], result: "i32", nonblocking: true },
  strerror: { parameters: ["i32"], result: "pointer" },
  __errno_location: { parameters: [], result: "pointer" },
} as const;

const O_RDWR = 0x2;
const O_NOCTTY = 0x100;
const O_NONBLOCK = 0x800;
export const O_CLOEXEC = 0x80000;
export const EPERM = 1;
export const ENOENT = 2;
export const EINTR = 4;
export const EAGAIN = 11;
export const EACCES = 13;
export const EBUSY = 16;

let library: Deno.DynamicLibrary<typeof SYMBOLS> | undefined;
let errnoCell: Deno.UnsafePointerView | undefined;

/** libc, loaded at first use: simulation and replay never need it. */
export function libc(): Deno.DynamicLibrary<typeof SYMBOLS>["symbols"] {
  library ??= Deno.dlopen("libc.so.6", SYMBOLS);
  errnoCell ??= new Deno.UnsafePointerView(library.symbols.__errno_location()!);
  return library.symbols;
}

/** Why the last call failed. It is per thread, so it says nothing of a `nonblocking` call. */
export function errno(): number {
  return errnoCell!.getInt32();
}

/** An error number in words. */
export function strerror(code: number): string {
  return Deno.UnsafePointerView.getCString(libc().strerror(code)!);
}

const TERMINAL_FLAGS = O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC;

/** Opens a terminal device for reading and writing. Returns -1 on failure. */
export function openTerminal(path: string): number {
  return libc().open(new TextEncoder().encode(path + "\0"), TERMINAL_FLAGS);
}

/** As {@link openTerminal}, but it waits on another thread, and leaves no `errno`. */
export function openTerminalAside(path: string): Promise<number> {
  return libc().openAside(new TextEncoder().encode(path + "\0"), TERMINAL_FLAGS);
}
