const WIDTH = 24;

/** A bar and a count, for `Terminal.status`. */
export function progressText(done: number, all: number): string {
  const filled = Math.floor(WIDTH * Math.min(1, done / all));
  return `${"█".repeat(filled)}${"░".repeat(WIDTH - filled)} ${done} of ${all}`;
}
