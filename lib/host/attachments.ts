import { join } from "node:path";
import { reasonOf, RunError } from "../base/errors.ts";
import { discard, syncFolder } from "../base/files.ts";
import { fileNameMistake, sizeMistake } from "../verdict/attachments.ts";
import type { EventOf } from "../verdict/events.ts";
import type { Message } from "../verdict/messages.ts";
import { ATTACHMENT_PIECE } from "../verdict/quotas.ts";
import { ATTACHMENTS_FOLDER, type Result } from "../verdict/result.ts";

type Piece = Extract<Message, { type: "piece" }>;

/** Some file systems tell neither letter case nor the forms of an accent apart. */
const folded = (name: string) => name.normalize("NFD").toUpperCase().toLowerCase();

function broken(rule: string): RunError {
  return new RunError("sandbox", `the sequence broke a rule: ${rule}`);
}

function bytesOf({ data, more }: Piece): Uint8Array {
  try {
    const bytes = Uint8Array.fromBase64(data);
    if (!more || bytes.length === ATTACHMENT_PIECE) return bytes;
  } catch { /* Not base64. */ }
  throw broken("a piece of an attachment is damaged");
}

/** Puts a run's attached files together, and keeps them in its folder if it has one. */
export class Attachments {
  #folder?: string;
  #pieces: Uint8Array[] = [];
  #sizes: number[] = [];
  #names = new Set<string>();

  constructor(runFolder?: string) {
    this.#folder = runFolder && join(runFolder, ATTACHMENTS_FOLDER);
  }

  /** Gives a file's event at its last piece. Throws a `RunError` if it is refused or not stored. */
  take(piece: Piece): EventOf<"attach"> | undefined {
    const bytes = bytesOf(piece);
    const size = this.#pieces.length * ATTACHMENT_PIECE + bytes.length;
    const mistake = fileNameMistake(piece.name) ?? sizeMistake(piece.name, size, this.#sizes);
    if (mistake) throw broken(mistake);
    this.#pieces.push(bytes);
    if (piece.more) return undefined;
    const content = new Uint8Array(size);
    this.#pieces.splice(0).forEach((one, i) => content.set(one, i * ATTACHMENT_PIECE));
    this.#sizes.push(size);
    const name = this.#freeName(piece.name);
    if (this.#folder) write(this.#folder, name, content);
    // Events keep their order only with a hash that need not be awaited. Few runs need this module.
    const hash = process.getBuiltinModule("node:crypto").createHash("sha256").update(content);
    const { at, step } = piece;
    return { type: "attach", at, step, name, size, sha256: hash.digest("hex") };
  }

  /** `boot.log`, then `boot (2).log`: a retry must not replace the log of the attempt that failed. */
  #freeName(wanted: string): string {
    let name = wanted;
    for (let n = 2; this.#names.has(folded(name)); n++) {
      name = wanted.replace(/(\.[^.]*)?$/, ` (${n})$&`);
    }
    this.#names.add(folded(name));
    return name;
  }
}

function write(folder: string, name: string, content: Uint8Array): void {
  const [path, draft] = [join(folder, name), join(folder, ".draft")];
  try {
    Deno.mkdirSync(folder, { recursive: true });
    Deno.writeFileSync(draft, content);
    Deno.renameSync(draft, path);
  } catch (error) {
    discard(draft);
    throw new RunError("storage", `cannot write ${path}: ${reasonOf(error)}`);
  }
}

/** Makes a run's attachments survive a power cut. It is too slow to do while outputs are driven. */
export async function flushAttachments(runFolder: string, { attachments }: Result): Promise<void> {
  if (!attachments) return;
  const folder = join(runFolder, ATTACHMENTS_FOLDER);
  // Each is written already, so one that a virus scanner now holds is no reason to doubt the run.
  await Promise.allSettled(attachments.map(async ({ name }) => {
    using file = await Deno.open(join(folder, name), { write: true });
    await file.syncData();
  }));
  syncFolder(folder);
}
