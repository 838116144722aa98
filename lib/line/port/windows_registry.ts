// Reads HKEY_LOCAL_MACHINE. A key that is missing, or closed to this user, reads as empty.
import { fromWide, type Handle, wide } from "./kernel32.ts";

const SYMBOLS = {
  RegOpenKeyExW: { parameters: ["isize", "buffer", "u32", "u32", "buffer"], result: "i32" },
  RegCloseKey: { parameters: ["isize"], result: "i32" },
  RegEnumKeyW: { parameters: ["isize", "u32", "buffer", "u32"], result: "i32" },
  RegEnumValueW: {
    parameters: ["isize", "u32", "buffer", "buffer", "pointer", "buffer", "buffer", "buffer"],
    result: "i32",
  },
} as const;

const LOCAL_MACHINE = BigInt.asIntN(32, 0x80000002n);
const KEY_READ = 0x20019;
const REG_SZ = 1;
const ERROR_MORE_DATA = 234;
const LONGEST_TEXT = 512;

let library: Deno.DynamicLibrary<typeof SYMBOLS> | undefined;

function advapi32(): Deno.DynamicLibrary<typeof SYMBOLS>["symbols"] {
  return (library ??= Deno.dlopen("advapi32.dll", SYMBOLS)).symbols;
}

function* opened(path: string): Generator<Handle> {
  const key = new BigInt64Array(1);
  if (advapi32().RegOpenKeyExW(LOCAL_MACHINE, wide(path), 0, KEY_READ, key) !== 0) return;
  try {
    yield key[0];
  } finally {
    advapi32().RegCloseKey(key[0]);
  }
}

/** The paths of the keys directly under a key. */
export function subkeys(path: string): string[] {
  const paths = [];
  const name = new Uint16Array(LONGEST_TEXT);
  for (const key of opened(path)) {
    for (let i = 0; advapi32().RegEnumKeyW(key, i, name, name.length) === 0; i++) {
      paths.push(`${path}\\${fromWide(name)}`);
    }
  }
  return paths;
}

/** Those of a key's values that are short texts, by name. */
export function textValues(path: string): Map<string, string> {
  const values = new Map<string, string>();
  for (const key of opened(path)) {
    for (let i = 0;; i++) {
      const [name, text] = [new Uint16Array(LONGEST_TEXT), new Uint16Array(LONGEST_TEXT)];
      const [room, type, size] = [name.length, 0, text.byteLength].map((n) => Uint32Array.of(n));
      const code = advapi32().RegEnumValueW(key, i, name, room, null, type, text, size);
      if (code !== 0 && code !== ERROR_MORE_DATA) break;
      if (code === 0 && type[0] === REG_SZ) values.set(fromWide(name), fromWide(text));
    }
  }
  return values;
}
