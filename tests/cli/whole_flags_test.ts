import assert from "node:assert/strict";
import { memoryFlag, timeoutFlag } from "../../lib/cli/flags.ts";
import { Project } from "../support/cli.ts";

Deno.test("only a flag that takes any number takes an exponent", () => {
  assert.throws(() => memoryFlag("1E3"), { name: "UsageError", message: /--memory: .*0x1E3/ });
  assert.throws(() => memoryFlag("256.5"), /whole number/);
  assert.deepEqual([memoryFlag("0x1E3"), timeoutFlag("1e-3"), timeoutFlag("1e1")], [483, 1, 1e4]);
});

Deno.test("call refuses an argument that could be hexadecimal without its 0x", async () => {
  using project = new Project();
  for (const argument of ["00E5", "[1, 02e0]"]) {
    const { code, err } = await project.cli("call", "meter", "read", argument, "--sim");
    assert.equal(code, 2, err);
    assert.match(err, /Write 0x(00E5|02E0)/);
  }
  assert.equal((await project.cli("call", "meter", "read", "0x1", "--sim")).code, 0);
});
