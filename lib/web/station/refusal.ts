import { UsageError } from "../../base/errors.ts";
import type { RefusalCode } from "./view.ts";

/** Why the station will not do what it was asked. The page words the `code` for the operator. */
export class Refusal extends UsageError {
  readonly code: RefusalCode;

  constructor(code: RefusalCode, message: string) {
    super(message);
    this.code = code;
  }
}

/** The code of anything that refuses a request. */
export function codeOf(error: UsageError): RefusalCode {
  return error instanceof Refusal ? error.code : "other";
}
