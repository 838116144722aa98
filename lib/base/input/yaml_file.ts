import { messageOf, UsageError } from "../errors.ts";
import { yaml } from "../deps/yaml.ts";
import type { Path, Source } from "./conform.ts";

const MOST_NESTING = 32;

// The parser recurses, so depth is refused before it starts.
function isTooDeep(text: string): boolean {
  let depth = 0;
  for (const [bracket] of text.replace(/#.*/g, "").matchAll(/[[\]{}]/g)) {
    depth = Math.max(0, depth + ("[{".includes(bracket) ? 1 : -1));
    if (depth > MOST_NESTING) return true;
  }
  return new RegExp(`^ *([-?] +){${MOST_NESTING}}|^ {${MOST_NESTING * 8}} *[^\\s#]`, "m").test(
    text,
  );
}

function offsetOf(root: unknown, path: Path): number {
  let node = root;
  let offset = 0;
  for (const key of path) {
    const pair = yaml.isMap(node)
      ? node.items.find((item) => fold(String(item.key)) === fold(String(key)))
      : undefined;
    const marked = pair ? pair.key : yaml.isSeq(node) ? node.items[Number(key)] : undefined;
    if (!yaml.isNode(marked)) break;
    offset = marked.range?.[0] ?? offset;
    node = pair ? pair.value : marked;
  }
  return offset;
}

function fold(key: string): string {
  return key.trim().toLowerCase();
}

const JSON_SCALAR = /^(true|false|null|-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d{1,2})?)$/;

function typedAt(document: ReturnType<typeof yaml.parseDocument>, path: Path): unknown {
  const typed = document.clone();
  yaml.visit(typed, {
    Scalar(role, node) {
      const text = String(node.value).replace(/^(true|false|null)$/i, (word) => word.toLowerCase());
      if (role === "key" || node.type !== "PLAIN" || !JSON_SCALAR.test(text)) return;
      node.value = JSON.parse(text);
    },
  });
  return path.reduce(
    (part, key) => Object.entries(part ?? {}).find(([one]) => fold(one) === fold(String(key)))?.[1],
    typed.toJS({ maxAliasCount: 1000 }),
  );
}

/**
 * Parses YAML with every scalar left as text, so that the schema decides what is a number and
 * `007` or `no` stay as they were typed.
 */
export function parseYaml(text: string, file: string): Source {
  if (isTooDeep(text)) {
    throw new UsageError(`${file} is nested too deeply: ${MOST_NESTING} levels is the limit`);
  }
  const lineCounter = new yaml.LineCounter();
  const lineAt = (offset: number) => Math.max(1, lineCounter.linePos(offset).line);
  // Word processors and web pages turn spaces and quotes into look-alikes.
  const plain = text.replace(/[\u00a0\u3000]/g, " ").replace(/(?<=[\s[,])[“”](.*?)[“”]/g, '"$1"');
  const document = yaml.parseDocument(plain, {
    schema: "failsafe",
    merge: true,
    lineCounter,
    prettyErrors: false,
    logLevel: "error",
    // The parser's own check takes quadratic time.
    uniqueKeys: false,
  });
  const [error] = document.errors;
  if (error) {
    throw new UsageError(`${file}:${lineAt(error.pos[0])}: not valid YAML: ${error.message}`);
  }
  yaml.visit(document, {
    Map(_, map) {
      const seen = new Set<string>();
      for (const { key } of map.items) {
        if (seen.has(fold(String(key))) && yaml.isNode(key)) {
          throw new UsageError(`${file}:${lineAt(key.range?.[0] ?? 0)}: "${key}" is given twice`);
        }
        seen.add(fold(String(key)));
      }
    },
  });
  try {
    const data: unknown = document.toJS({ maxAliasCount: 1000 });
    return {
      data,
      where: (path) => `${file}:${lineAt(offsetOf(document.contents, path))}`,
      typedAt: (path) => typedAt(document, path),
    };
  } catch (error) {
    throw new UsageError(`${file}: not valid YAML: ${messageOf(error)}`);
  }
}
