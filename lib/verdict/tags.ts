import { RunError } from "../base/errors.ts";
import { show } from "../base/words.ts";
import { LONGEST_LABEL, LONGEST_NAME, MOST_TAGGINGS, MOST_TAGS } from "./quotas.ts";

/** Why a value cannot be the name of a tag or a variant, if it cannot. */
export function labelMistake(what: "tag" | "variant", name: unknown): string | undefined {
  const isSound = typeof name === "string" && name !== "" && name === name.trim() &&
    name.length <= LONGEST_LABEL && !/[\p{Cc}\p{Cs}]/u.test(name);
  if (!isSound) {
    return `a ${what}'s name must be one line of 1 to ${LONGEST_LABEL} characters, with no ` +
      `space at either end, got ${show(name)}`;
  }
  // Programs that read results keep these in plain objects.
  const isTaken = what === "tag" ? name === "__proto__" : name in {} || name === "prototype";
  if (isTaken) return `a ${what} cannot be named ${show(name)}`;
  if (what === "tag" && name.includes("=")) return `a tag's name cannot hold "=": ${show(name)}`;
  return undefined;
}

/** What is wrong with a tag, if anything. */
export function tagMistake(name: unknown, value: unknown): string | undefined {
  const mistake = labelMistake("tag", name);
  if (mistake) return mistake;
  if (typeof value !== "string") return `the tag ${show(name)} must be a text, got ${show(value)}`;
  if (value.length <= LONGEST_NAME) return undefined;
  return `the tag ${show(name)} may have ${LONGEST_NAME} characters, and has ${value.length}`;
}

/** Whether a value is an object of texts. Unlike a schema's record, it keeps every name. */
export function isTags(value: unknown): value is Record<string, string> {
  return typeof value === "object" && value !== null && !Array.isArray(value) &&
    Object.values(value).every((one) => typeof one === "string");
}

interface Tagging {
  name: string;
  value: string;
  step: number;
  at: number;
}

/** The tags of a run: those that it was given, and those that its sequence sets. */
export class Tags {
  #given: Map<string, string>;
  #names: Set<string>;
  #set: Tagging[] = [];

  constructor(given: Record<string, string>) {
    this.#given = new Map(Object.entries(given));
    this.#names = new Set(this.#given.keys());
  }

  /** Throws a `RunError` at one too many. */
  add(tagging: Tagging): void {
    const mistake = tagMistake(tagging.name, tagging.value);
    if (mistake) throw new RunError("sandbox", `the sequence broke a rule: ${mistake}`);
    if (!this.#names.has(tagging.name) && this.#names.size >= MOST_TAGS) {
      throw new RunError("sandbox", `a run may have ${MOST_TAGS} tags, and no more`);
    }
    if (this.#set.length >= MOST_TAGGINGS) {
      throw new RunError("sandbox", `a run may call t.tag ${MOST_TAGGINGS} times, and no more`);
    }
    this.#names.add(tagging.name);
    this.#set.push(tagging);
  }

  /** The last value of each from a step that `counts`, and a log line for each given one lost. */
  close(counts: (step: number) => boolean) {
    const last = new Map(this.#set.filter(({ step }) => counts(step)).map((it) => [it.name, it]));
    const tags = new Map(this.#given);
    const log: { at: number; text: string }[] = [];
    for (const { name, value, at } of last.values()) {
      const given = tags.get(name) ?? value;
      tags.set(name, value);
      if (given === value) continue;
      const text = `The tag ${show(name)} was given as ${show(given)}, ` +
        `and the sequence changed it to ${show(value)}`;
      log.push({ at, text });
    }
    return { tags: Object.fromEntries(tags), log };
  }
}
