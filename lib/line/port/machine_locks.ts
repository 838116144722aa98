// Locks that every process and user of this machine sees. Each ends with its process, however that ends.
import { join } from "node:path";
import { reasonOf, RunError } from "../../base/errors.ts";
import { exists } from "../../base/files.ts";

const IS_WINDOWS = Deno.build.os === "windows";

// Not the temporary folder of the environment, which differs between users and between shells.
function lockFolder(): string {
  return join(
    IS_WINDOWS ? Deno.env.get("ProgramData") ?? "C:\\ProgramData" : "/tmp",
    "loopcheck-locks",
  );
}

function pathOf(name: string): string {
  return join(lockFolder(), name.replace(/[^\w.-]/g, "_"));
}

function createForAll(path: string, mode: number, create: (path: string) => void): void {
  try {
    create(path);
    if (!IS_WINDOWS) Deno.chmodSync(path, mode);
  } catch (error) {
    if (!(error instanceof Deno.errors.AlreadyExists)) throw error;
  }
}

/** A lock of one name. Its file is never removed: two holders would then lock two files. */
export class MachineLock implements Disposable {
  held?: "shared" | "exclusive";
  #file: Deno.FsFile;

  /** Opens it, and holds nothing yet. Throws a `RunError`. */
  constructor(name: string) {
    const path = pathOf(name);
    try {
      createForAll(lockFolder(), 0o1777, Deno.mkdirSync);
      createForAll(path, 0o644, () => Deno.writeTextFileSync(path, "", { createNew: true }));
      // To read is enough for a lock, and is all that another user may do.
      this.#file = Deno.openSync(path);
    } catch (error) {
      throw new RunError(
        "storage",
        `cannot open ${path}, by which runs keep off one another's devices: ${reasonOf(error)}. ` +
          `Let every user write to ${lockFolder()}`,
      );
    }
  }

  /** Whether anyone holds the lock of this name exclusively. It creates nothing. */
  static isTaken(name: string): boolean {
    try {
      using file = Deno.openSync(pathOf(name));
      return !file.tryLockSync(false);
    } catch {
      // Nobody has ever taken it.
      return false;
    }
  }

  /** Never waits. If it fails, what was held before is gone too, so one of two rivals wins. */
  take(mode: "shared" | "exclusive"): boolean {
    if (this.held === mode || this.held === "exclusive") return true;
    this.#letGo();
    if (this.#file.tryLockSync(mode === "exclusive")) this.held = mode;
    return this.held !== undefined;
  }

  [Symbol.dispose](): void {
    this.#letGo();
    this.#file.close();
  }

  #letGo(): void {
    try {
      if (this.held) this.#file.unlockSync();
    } catch { /* On Windows Deno unlocks twice, and Wine gives the wrong error for the second. */ }
    this.held = undefined;
  }
}

/** A count that any process and user of this machine can raise. It is a file's length. */
export class MachineCounter {
  #path: string;
  #marked = 0;

  constructor(name: string) {
    this.#path = pathOf(name);
  }

  /** Notes the count as it is. A lock must have been opened before, which makes the folder. */
  mark(): void {
    createForAll(
      this.#path,
      0o666,
      (path) => Deno.writeTextFileSync(path, "", { createNew: true }),
    );
    this.#marked = this.#count;
  }

  get hasRisen(): boolean {
    return this.#count > this.#marked;
  }

  raise(): void {
    try {
      Deno.writeTextFileSync(this.#path, ".", { append: true, create: false });
    } catch { /* Nobody has ever marked it. */ }
  }

  get #count(): number {
    return exists(this.#path) ? Deno.statSync(this.#path).size : 0;
  }
}
