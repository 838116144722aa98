import assert from "node:assert/strict";
import { suggest } from "../../lib/base/words.ts";

const FLAGS = ["--bench", "--sim", "--out", "--json", "--timeout", "--operator"];
const guess = (word: string) => /Did you mean "(.*?)"/.exec(suggest(word, FLAGS))?.[1];

Deno.test("a slip, a swap of letters or a prefix gets a suggestion", () => {
  for (
    const [typed, meant] of [
      ["--bnch", "--bench"],
      ["--smi", "--sim"],
      ["--JSON", "--json"],
      ["--opperater", "--operator"],
      ["--oper", "--operator"],
      ["--simulate", "--sim"],
    ]
  ) assert.equal(guess(typed), meant, typed);
});

Deno.test("a word that is not near gets only the list", () => {
  for (const typed of ["--watch", "--port", "--all", "--verbose", "-x", ""]) {
    assert.equal(suggest(typed, FLAGS), `Known: ${FLAGS.join(", ")}.`, typed);
  }
});
