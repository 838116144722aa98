import { UsageError } from "../errors.ts";
import { yaml, type YamlDocument, type YamlScalar } from "../deps/yaml.ts";
import type { Path, Source } from "./conform.ts";
import { FENCE_MESSAGE, isFence } from "./markdown_fence.ts";
import { dataOf, type Fail, foldKey, MAX_NESTING, TOO_DEEP } from "./yaml_data.ts";

function offsetOf(root: unknown, path: Path): number {
  let node = root;
  let offset = 0;
  for (const key of path) {
    const pair = yaml.isMap(node)
      ? node.items.find((item) => foldKey(String(item.key)) === foldKey(String(key)))
      : undefined;
    const marked = pair ? pair.key : yaml.isSeq(node) ? node.items[Number(key)] : undefined;
    if (!yaml.isNode(marked)) break;
    offset = marked.range?.[0] ?? offset;
    node = pair ? pair.value : marked;
  }
  return offset;
}

const JSON_SCALAR = /^(true|false|null|-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d{1,2})?)$/;

function typedValue({ source = "", type }: YamlScalar): unknown {
  const text = source.replace(/^(true|false|null)$/i, (word) => word.toLowerCase());
  return type === "PLAIN" && JSON_SCALAR.test(text) ? JSON.parse(text) : source;
}

function partAt(data: unknown, path: Path): unknown {
  return path.reduce(
    (part, key) =>
      Object.entries(part ?? {}).find(([one]) => foldKey(one) === foldKey(String(key)))?.[1],
    data,
  );
}

/** The one document in a text. `onNewLine` gets the offset of each line. */
function documentOf(
  text: string,
  onNewLine: (offset: number) => void,
  fail: (offset: number, message: string) => never,
): YamlDocument {
  const parser = new yaml.Parser(onNewLine);
  // The composer recurses, so depth is refused before it gets the tokens.
  function* tokens() {
    onNewLine(0);
    for (const lexeme of new yaml.Lexer().lex(text)) {
      yield* parser.next(lexeme);
      // The stack also holds the document and a scalar.
      if (parser.stack.length > MAX_NESTING + 2) fail(parser.offset, TOO_DEEP);
    }
    yield* parser.end();
  }
  const [document, second] = new yaml.Composer({
    schema: "failsafe",
    resolveKnownTags: false,
    // The library's own check takes quadratic time.
    uniqueKeys: false,
  }).compose(tokens(), true, text.length);
  const [error] = document.errors;
  if (!error && !second) return document;

  const offset = error?.pos[0] ?? second.range[0];
  // An indented fence that is not the error itself may be part of a text.
  const fence = [...text.matchAll(/^.+/gm)].find(({ 0: line, index }) =>
    isFence(line) && (/^\S/.test(line) || index <= offset && offset < index + line.length)
  );
  if (fence) return fail(fence.index, FENCE_MESSAGE);
  const reason = error?.message ?? "a second document starts here. Delete the line with ---";
  return fail(offset, `not valid YAML: ${reason}`);
}

/**
 * Parses YAML with every scalar left as text, so that the schema decides what is a number and
 * `007` or `no` stay as they were typed.
 */
export function parseYaml(text: string, file: string): Source {
  const lines = new yaml.LineCounter();
  const placeOf = (offset: number) => `${file}:${Math.max(1, lines.linePos(offset).line)}`;
  const failAt = (offset: number, message: string): never => {
    throw new UsageError(`${placeOf(offset)}: ${message}`);
  };
  const fail: Fail = (node, message) => failAt(yaml.isNode(node) && node.range?.[0] || 0, message);
  // Word processors and web pages turn spaces and quotes into look-alikes.
  const plain = text.replace(/[\u00a0\u3000]/g, " ").replace(/(?<=[\s[,])[“”](.*?)[“”]/g, '"$1"');
  const { contents } = documentOf(plain, lines.addNewLine, failAt);
  let typed: unknown;
  return {
    data: dataOf(contents, ({ source }) => source, fail),
    where: (path) => placeOf(offsetOf(contents, path)),
    typedAt: (path) => partAt(typed ??= dataOf(contents, typedValue, fail), path),
  };
}
