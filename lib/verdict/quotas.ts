// What one run may use. Each figure is far above real use, and is stated in docs/promises.md.

export const DEFAULT_TIMEOUT = 600_000;
export const DEFAULT_MEMORY_MB = 512;

/** In characters. */
export const LONGEST_MESSAGE = 2 ** 20;
export const LONGEST_NAME = 1000;
export const LONGEST_TEXT = 10_000;
/** Of all steps, measurements and log lines together, which the host keeps until the end. */
export const MOST_TEXT = 64 * 2 ** 20;

export const MOST_STEPS = 100_000;
export const DEEPEST_STEP = 64;
export const MOST_MEASUREMENTS = 250_000;
export const MOST_LOG_LINES = 100_000;
export const MOST_PROBLEMS = 100_000;
/** Of one error's stack. */
export const MOST_FRAMES = 200;
/** Different names of tags in one run, and calls of `t.tag`. */
export const [MOST_TAGS, MOST_TAGGINGS] = [100, 10_000];
/** Of the name of a tag or a variant, in characters. */
export const LONGEST_LABEL = 100;
export const MOST_VARIANTS = 1000;
/** Calls, timers and prompts that are open at one time. */
export const MOST_PENDING = 10_000;

/** How long one deferred function may take, unless it asks for more. */
export const DEFER_TIMEOUT = 5000;

/** Of a question's picture, in bytes. */
export const LARGEST_PICTURE = 10 * 2 ** 20;

/** In bytes: one attached file, all those of a run, and a file's name. */
export const [LARGEST_ATTACHMENT, MOST_ATTACHED] = [10 * 2 ** 20, 50 * 2 ** 20];
export const LONGEST_FILE_NAME = 120;
export const MOST_ATTACHMENTS = 100;
/** A file travels in pieces of this many bytes, so that each fits in a message. */
export const ATTACHMENT_PIECE = 2 ** 18;
