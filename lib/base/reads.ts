// Tells `--watch` which of the user's files a command depends on, even if the command then fails.
let listener: ((path: string) => void) | undefined;

/** Says that a file is about to be read, or looked for. */
export function noteRead(path: string): void {
  listener?.(path);
}

/** Hears of every such file in this process, until disposed of. */
export function hearReads(hear: (path: string) => void): Disposable {
  listener = hear;
  return { [Symbol.dispose]: () => listener = undefined };
}
