import { kernel32 } from "./kernel32.ts";

const [STANDARD_OUTPUT, STANDARD_ERROR] = [-11, -12];

/** Whether standard output and standard error are one file or pipe, as after `2>&1`. */
export function streamsAreJoined(): boolean {
  const library = Deno.dlopen("kernelbase.dll", {
    CompareObjectHandles: { parameters: ["isize", "isize"], result: "i32" },
  });
  const { GetStdHandle } = kernel32();
  const [output, error] = [GetStdHandle(STANDARD_OUTPUT), GetStdHandle(STANDARD_ERROR)];
  const joined = library.symbols.CompareObjectHandles(output, error) !== 0;
  library.close();
  return joined;
}
