import { dirname, isAbsolute, resolve } from "node:path";
import { UsageError } from "./errors.ts";

/** Whether a path names anything. */
export function exists(path: string): boolean {
  try {
    Deno.statSync(path);
    return true;
  } catch {
    return false;
  }
}

/** Writes all of `bytes`, however many calls that takes. */
export function writeAll(to: { writeSync(bytes: Uint8Array): number }, bytes: Uint8Array): void {
  for (let done = 0; done < bytes.length;) done += to.writeSync(bytes.subarray(done));
}

/** Removes a file or folder that may be gone already. */
export function discard(path: string): void {
  try {
    Deno.removeSync(path, { recursive: true });
  } catch { /* Gone, or not ours to remove: either way there is nothing more to do. */ }
}

/** Makes a new or renamed file's name survive a power cut. Windows cannot open folders. */
export function syncFolder(path: string): void {
  if (Deno.build.os === "windows") return;
  try {
    using folder = Deno.openSync(path);
    folder.syncSync();
  } catch { /* Some network file systems refuse; the file itself is already synced. */ }
}

/** Writes a file whole or not at all. With `durable`, it is on the disk when this returns. */
export function writeWhole(path: string, text: string | Iterable<string>, durable = false): void {
  const draft = `${path}.${Deno.pid}.tmp`;
  try {
    {
      using file = Deno.openSync(draft, { write: true, create: true, truncate: true });
      const encoder = new TextEncoder();
      let pending = "";
      for (const piece of typeof text === "string" ? [text] : text) {
        pending += piece;
        if (pending.length < 65_536) continue;
        writeAll(file, encoder.encode(pending));
        pending = "";
      }
      writeAll(file, encoder.encode(pending));
      if (durable) file.syncDataSync();
    }
    Deno.renameSync(draft, path);
  } catch (error) {
    discard(draft);
    throw error;
  }
  if (durable) syncFolder(dirname(path));
}

/** A path from the root. Left to find the folder, `resolve` loads `process`, which takes 12 ms. */
export function absolute(path: string): string {
  return isAbsolute(path) ? resolve(path) : resolve(Deno.cwd(), path);
}

/** Refuses to replace a file of another kind, which a slip on the command line would destroy. */
export function checkReplaceable(
  path: string,
  kind: string,
  extension: string,
  start: string,
): void {
  if (path.toLowerCase().endsWith(extension) || !exists(path) || !Deno.statSync(path).isFile) {
    return;
  }
  using file = Deno.openSync(path);
  const head = new Uint8Array(start.length);
  if (file.readSync(head) === null || new TextDecoder().decode(head) === start) return;
  throw new UsageError(
    `${path} is there already and is not ${kind}, so it is not replaced. Choose another name`,
  );
}
