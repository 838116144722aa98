import { reasonOf, UsageError } from "../../base/errors.ts";
import { discard, exists } from "../../base/files.ts";

/** A file that is there only for a child process to read. */
export interface PassingFile extends Disposable {
  path: string;
}

function write(text: string, folders: string[]): string {
  let failure;
  for (const dir of folders) {
    let path;
    try {
      path = Deno.makeTempFileSync({ dir, prefix: ".loopcheck-", suffix: ".json" });
      Deno.writeTextFileSync(path, text);
      return path;
    } catch (error) {
      if (path) discard(path);
      failure ??= error;
    }
  }
  throw new UsageError(
    `a sequence with imports needs a temporary file, and none can be written in ` +
      `${folders.join(" or ")}: ${reasonOf(failure)}. Name a folder in TMPDIR (TEMP on Windows)`,
  );
}

/** Where /proc shows an open file. `node:fs` would give its number, but takes 13 ms to load. */
function pathInProc(file: Deno.FsFile): string | undefined {
  const folder = `/proc/${Deno.pid}/fd`;
  if (!exists(folder)) return undefined;
  const { dev, ino } = file.statSync();
  return [...Deno.readDirSync(folder)].map(({ name }) => `${folder}/${name}`).findLast((path) => {
    try {
      const other = Deno.statSync(path);
      return other.dev === dev && other.ino === ino;
    } catch {
      return false; // It has been closed since.
    }
  });
}

/** Writes JSON in the first of these folders that takes it. It may be disposed of more than once. */
export function passingFile(json: string, folders: string[]): PassingFile {
  const file = new DisposableStack();
  const named = write(json, folders);
  const dispose = () => file.dispose();
  if (Deno.build.os === "linux") {
    // An open file needs no name here, so not even SIGKILL leaves it behind.
    const path = pathInProc(file.use(Deno.openSync(named)));
    if (path) {
      discard(named);
      return { path, [Symbol.dispose]: dispose };
    }
  }
  addEventListener("unload", dispose);
  file.defer(() => removeEventListener("unload", dispose));
  file.defer(() => discard(named));
  return { path: named, [Symbol.dispose]: dispose };
}
