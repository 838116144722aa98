import { show } from "../base/words.ts";
import { fileNameMistake, sizeMistake } from "../verdict/attachments.ts";
import { ATTACHMENT_PIECE } from "../verdict/quotas.ts";
import type { Runtime } from "./runtime.ts";
import type { Supervisor } from "./supervisor.ts";
import type { Test } from "./test_api.ts";

/** `t.attach`. */
export function attachMethod(runtime: Runtime, supervisor: Supervisor): Test["attach"] {
  const sizes: number[] = [];
  return (name, content) => {
    const bytes = typeof content === "string" ? new TextEncoder().encode(content) : content;
    const mistake = fileNameMistake(name) ??
      (bytes instanceof Uint8Array
        ? sizeMistake(name, bytes.length, sizes)
        : `the content must be a text or a Uint8Array, got ${
          (content as unknown) instanceof Promise ? "a promise" : show(content)
        }`);
    if (mistake) runtime.misuse(`t.attach: ${mistake}`);
    if (supervisor.checkOpen(() => "t.attach")) return;
    sizes.push(bytes.length);
    for (let start = 0, more = true; more; start += ATTACHMENT_PIECE) {
      const data = bytes.subarray(start, start + ATTACHMENT_PIECE).toBase64();
      more = start + ATTACHMENT_PIECE < bytes.length;
      runtime.send({ type: "piece", name, data, more });
    }
  };
}
