// Makes up a text that a regular expression matches.

const CHARACTERS = [
  ..."0A a,.-:;=",
  ...Array.from({ length: 95 }, (_, i) => String.fromCharCode(32 + i)),
];
const TOKEN =
  /\((?:\?(?:[:=!]|<[=!]|<\w+>))?|\[(?:\\.|[^\]\\])*\]|\\x\w\w|\\u\w{4}|\\.|(?:[*+?]|\{\d+(?:,\d*)?\})\??|[^]/g;

function characterFor(token: string): string {
  if (/^(?:[$^]|\\[bB\d])$/.test(token)) return "";
  if (token.length === 1 && token !== ".") return token;
  const pattern = new RegExp(token);
  return [...CHARACTERS, "\t"].find((character) => pattern.test(character)) ?? "";
}

/** Takes tokens up to the end of a group, and gives its first alternative. */
function groupSample(tokens: string[]): string {
  const parts: string[] = [];
  let first: string | undefined;
  for (let token = tokens.shift(); token !== undefined && token !== ")"; token = tokens.shift()) {
    if (token === "|") {
      first ??= parts.join("");
    } else if (token.startsWith("(")) {
      const inner = groupSample(tokens);
      parts.push(token.endsWith("!") ? "" : inner);
    } else if (/^(?:[*+?]|\{\d)/.test(token)) {
      const times = token[0] === "+" ? 1 : Math.min(Number(/\d+/.exec(token)?.[0] ?? 0), 1000);
      parts.push((parts.pop() ?? "").repeat(times));
    } else {
      parts.push(characterFor(token));
    }
  }
  return first ?? parts.join("");
}

/** About the shortest match. The caller must try it: back references, for one, are left out. */
export function sampleOf(pattern: string): string {
  return groupSample([...pattern.match(TOKEN) ?? []]);
}
