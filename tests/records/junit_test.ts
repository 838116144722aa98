import assert from "node:assert/strict";
import { junitXml } from "../../lib/records/report/junit.ts";

function namesOf(cases) {
  return [...junitXml([{ name: "suite", cases }])].join("").match(/(?<=<testcase name=")[^"]*/g);
}

Deno.test("no two cases share a name, and a name that is used once stays as it is", () => {
  const named = (...names) => namesOf(names.map((name) => ({ name })));
  assert.deepEqual(named("v", "v", "v"), ["v", "v (2)", "v (3)"]);
  assert.deepEqual(named("v", "v", "v (2)"), ["v", "v (3)", "v (2)"]);
  assert.deepEqual(named("v (2)", "v", "v", "v (2)"), ["v (2)", "v", "v (3)", "v (2) (2)"]);
  assert.deepEqual(namesOf([{ name: "v", group: "a" }, { name: "v", group: "b" }]), ["v", "v"]);
});

Deno.test("names that XML can only write alike are told apart", () => {
  const names = ["a b", "a\tb", "\ud800", "\uffff", "\0", "\\u0000"];
  assert.equal(new Set(namesOf(names.map((name) => ({ name })))).size, names.length);
  const groups = [{ name: "v", group: "a b" }, { name: "v", group: "a\tb" }];
  assert.deepEqual(namesOf(groups), ["v", "v (2)"]);
});
