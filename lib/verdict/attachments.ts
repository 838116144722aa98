// The rules for `t.attach`. The sandbox applies them to tell the author, and the host to be sure.
import { show } from "../base/words.ts";
import {
  LARGEST_ATTACHMENT,
  LONGEST_FILE_NAME,
  MOST_ATTACHED,
  MOST_ATTACHMENTS,
} from "./quotas.ts";

/** Windows takes these for devices, whatever follows the first dot. */
const RESERVED = /^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\.|$)/i;

const megabytes = (bytes: number) => `${bytes / 2 ** 20} MB`;

/** Why a value cannot name a file on every system, if it cannot. */
export function fileNameMistake(name: unknown, longest = LONGEST_FILE_NAME): string | undefined {
  if (typeof name !== "string" || name === "" || new TextEncoder().encode(name).length > longest) {
    return `the name must be a text of 1 to ${longest} bytes, got ${show(name)}`;
  }
  if (/[/\\]/.test(name)) return `the name ${show(name)} has a path in it. Give only a file's name`;
  if (/[<>:"|?*\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/u.test(name)) {
    return `the name ${show(name)} may not hold a control character, or any of < > : " | ? *`;
  }
  if (/^[.\s]|[.\s]$/.test(name)) {
    return `the name ${show(name)} may not begin or end with a dot or a space`;
  }
  return RESERVED.test(name) ? `Windows cannot give a file the name ${show(name)}` : undefined;
}

/** Whether a stored result or recording could have this name from us: it may have been numbered. */
export function isAttachmentName(name: unknown): boolean {
  return !fileNameMistake(name, LONGEST_FILE_NAME + ` (${MOST_ATTACHMENTS})`.length);
}

/** Why a file of this size cannot follow those that a run has attached, if it cannot. */
export function sizeMistake(name: string, size: number, earlier: number[]): string | undefined {
  if (size > LARGEST_ATTACHMENT) {
    return `${show(name)} is larger than ${megabytes(LARGEST_ATTACHMENT)}, the limit for one file`;
  }
  if (earlier.length >= MOST_ATTACHMENTS) {
    return `${show(name)} is one too many: a run may attach ${MOST_ATTACHMENTS} files`;
  }
  if (earlier.reduce((sum, one) => sum + one, size) <= MOST_ATTACHED) return undefined;
  return `${show(name)} is too much: a run may attach ${megabytes(MOST_ATTACHED)} in all`;
}
