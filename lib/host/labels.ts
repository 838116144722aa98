// The tags and the purpose that a run is given.
import { UsageError } from "../base/errors.ts";
import { show, suggest } from "../base/words.ts";
import { MOST_TAGS } from "../verdict/quotas.ts";
import { type Purpose, PURPOSES } from "../verdict/result.ts";
import { tagMistake } from "../verdict/tags.ts";

/** Throws a `UsageError` unless it is a purpose. */
export function checkedPurpose(given: unknown = "production"): Purpose {
  const purpose = PURPOSES.find((one) => one === given);
  if (purpose) return purpose;
  throw new UsageError(
    `there is no purpose ${show(given)}. ${suggest(String(given), [...PURPOSES])}`,
  );
}

/** A copy of the tags. Throws a `UsageError` unless they are sound. */
export function checkedTags(given: unknown = {}): Record<string, string> {
  if (Object.prototype.toString.call(given) !== "[object Object]") {
    throw new UsageError(`tags must be an object of texts, got ${show(given)}`);
  }
  const entries = Object.entries(given as object);
  if (entries.length > MOST_TAGS) throw new UsageError(`a run may have ${MOST_TAGS} tags at most`);
  for (const [name, value] of entries) {
    const mistake = tagMistake(name, value);
    if (mistake) throw new UsageError(mistake);
    if (value.trim() === "") throw new UsageError(`the tag ${show(name)} has no value`);
  }
  return Object.fromEntries(entries.map(([name, value]) => [name, value.trim()]));
}
