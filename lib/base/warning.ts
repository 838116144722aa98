let show = (text: string): void => console.error(text);

/** Says on standard error what a person should know, though nothing stops for it. */
export function warn(text: string): void {
  show(`warning: ${text}`);
}

/** Has warnings shown in the command line's own way. */
export function showWarningsBy(shower: (text: string) => void): void {
  show = shower;
}
