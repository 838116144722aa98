// Whether text that is no whole echo may be a damaged one.

/** Fewer equal characters in a row are chance. */
const MIN_RUN = 3;
/** So many characters of a line, or half of a shorter one, are not chance. */
const MIN_SHARED = 12;

const bare = (text: string) => text.replace(/\s+/g, "");
const wordsOf = (text: string) => text.split(/\s+/).filter(Boolean);

/** How many of a line's characters stand in a text, in runs. White space does not count. */
export function sharedCount(line: string, text: string): number {
  const [ours, theirs] = [bare(line), bare(text)];
  const run = Math.min(MIN_RUN, ours.length - 1);
  let [count, covered] = [0, 0];
  for (let at = 0; run > 1 && at + run <= ours.length; at++) {
    if (!theirs.includes(ours.slice(at, at + run))) continue;
    count += at + run - Math.max(at, covered);
    covered = at + run;
  }
  return count;
}

/** Whether a text could be left of a line when characters are lost. */
export function isRemnant(line: string, text: string): boolean {
  let at = 0;
  return [...bare(text)].every((character) => (at = line.indexOf(character, at) + 1) > 0);
}

/**
 * Whether a row uses a line's words whole, as replies do: `heater is off` for `heater off`,
 * `selftest: ok` for `selftest`, `VOLT 5` for `VOLT?`, or `fast` for `mode fast`. Damage breaks words.
 */
function quotes(line: string, row: string, isAlone: boolean): boolean {
  const [ours, theirs] = [wordsOf(line), wordsOf(row)];
  if (theirs.length < ours.length) return isAlone && theirs.join() === ours.at(-1);
  const isSame = (word: string, own: string) =>
    word.replace(/^["'`(]+/, "") === own || word.replace(/^["'`(]|["'`):=,.!].*$/g, "") === own ||
    theirs.length > ours.length && `${word}?` === own;
  let at = 0;
  return ours.join() !== theirs.join() &&
    ours.every((own) => (at = theirs.findIndex((word, i) => i >= at && isSame(word, own)) + 1) > 0);
}

/** Whether these rows have much of a line in them, and not as a reply would. */
export function mayBeDamaged(line: string, rows: string[]): boolean {
  const isAlone = !rows.some((row) => row.length > 1 && line.startsWith(row.slice(0, MIN_RUN)));
  const shared = sharedCount(line, rows.filter((row) => !quotes(line, row, isAlone)).join(""));
  return shared > 0 && shared >= Math.min(MIN_SHARED, bare(line).length / 2);
}
