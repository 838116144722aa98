/** Works on up to `width` items at a time, and gives their outcomes in the order of the items. */
export async function* inOrder<Item, Outcome>(
  items: Iterable<Item>,
  width: number,
  work: (item: Item) => Promise<Outcome>,
): AsyncGenerator<Outcome> {
  const started: Promise<Outcome>[] = [];
  try {
    for (const item of items) {
      const outcome = work(item);
      // A rejection is heard in its turn.
      outcome.catch(() => {});
      if (started.push(outcome) >= width) yield await started.shift()!;
    }
    while (started.length > 0) yield await started.shift()!;
  } finally {
    await Promise.allSettled(started);
  }
}
