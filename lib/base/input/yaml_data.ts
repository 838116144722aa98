// The data of a parsed YAML document, with its aliases and merge keys expanded. The library's own
// expansion allows cycles, names no line, and merges `Baud` beside `baud` in place of under it.
import { yaml, type YamlNode, type YamlScalar } from "../deps/yaml.ts";

export const MAX_NESTING = 32;
export const TOO_DEEP = `it is nested too deeply: ${MAX_NESTING} levels is the limit`;
/** How much all aliases together may repeat, in characters. */
const MAX_REPEATED = 8 * 2 ** 20;
/** What a value counts for beside its text, so that empty ones are bounded too. */
const VALUE_SIZE = 8;
const STANDARD_TAG = /^(!|tag:yaml\.org,2002:(str|int|float|bool|null|map|seq|merge))$/;

/** Throws an error that names the line of `node`. */
export type Fail = (node: unknown, message: string) => never;

/** A key, as keys are compared. */
export function foldKey(key: string): string {
  return key.trim().toLowerCase();
}

/** The node that each alias stands for. Refuses an alias that has none, and an unknown tag. */
function aliasTargets(root: YamlNode | null, fail: Fail): Map<unknown, YamlNode> {
  const anchors = new Map<string, YamlNode>();
  const targets = new Map<unknown, YamlNode>();
  yaml.visit(root, {
    Value(_, node) {
      if (node.anchor) anchors.set(node.anchor, node);
      if (!node.tag || STANDARD_TAG.test(node.tag)) return;
      const tag = node.tag.replace("tag:yaml.org,2002:", "!!");
      fail(node, `the tag ${tag} is not supported. A text that starts with ! needs quotes`);
    },
    Alias(_, alias, ancestors) {
      const { source: name } = alias;
      const target = anchors.get(name) ?? fail(
        alias,
        `the alias *${name} has no anchor &${name} above it. A text that starts with * needs quotes`,
      );
      if (ancestors.includes(target)) {
        fail(alias, `the alias *${name} is inside its own anchor &${name}, so it contains itself`);
      }
      targets.set(alias, target);
    },
  });
  return targets;
}

function isKeys(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** The data under `root`. `valueOf` reads each scalar that is not a key. */
export function dataOf(
  root: YamlNode | null,
  valueOf: (scalar: YamlScalar) => unknown,
  fail: Fail,
): unknown {
  const targets = aliasTargets(root, fail);
  let repeated = 0;

  /** `alias` is the outermost one that is being expanded. */
  function expand(node: unknown, depth: number, alias?: unknown, read = valueOf): unknown {
    if (yaml.isAlias(node)) return expand(targets.get(node), depth, alias ?? node, read);
    if (alias) repeated += VALUE_SIZE + (yaml.isScalar(node) ? String(node.source).length : 0);
    if (repeated > MAX_REPEATED) {
      fail(alias, `aliases repeat too much: ${MAX_REPEATED / 2 ** 20} MB is the limit`);
    }
    if (yaml.isScalar(node)) return read(node);
    if (!yaml.isCollection(node)) return null;
    if (depth >= MAX_NESTING) fail(alias ?? node, TOO_DEEP);
    if (yaml.isSeq(node)) return node.items.map((item) => expand(item, depth + 1, alias));

    const entries = new Map<string, [string, unknown]>();
    const given = new Set<string>();
    for (const { key, value } of node.items) {
      const name = expand(key, depth + 1, alias, ({ source }) => source) ?? "";
      if (typeof name !== "string") {
        fail(key, "a key must be a single value. A text that starts with { or [ needs quotes");
      }
      // An object with this key could not be shown in a message.
      if (name === "toString") fail(key, `the name "${name}" is reserved`);
      const isMerge = name === "<<" && yaml.isScalar(key) && key.type === "PLAIN";
      if (given.has(foldKey(name))) {
        fail(key, `"${name}" is given twice${isMerge ? ". Write a list: <<: [*a, *b]" : ""}`);
      }
      given.add(foldKey(name));
      const data = expand(value, depth + 1, alias);
      if (!isMerge) entries.set(foldKey(name), [name, data]);
      for (const source of isMerge ? [data].flat() : []) {
        if (!isKeys(source)) fail(key, "<< merges keys and values. Give it an alias: <<: *name");
        for (const entry of Object.entries(source)) {
          if (!entries.has(foldKey(entry[0]))) entries.set(foldKey(entry[0]), entry);
        }
      }
    }
    return Object.fromEntries(entries.values());
  }

  return expand(root, 0);
}
