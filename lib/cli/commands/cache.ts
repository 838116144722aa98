import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { runDenoTool } from "../../base/child.ts";
import { RunError } from "../../base/errors.ts";
import { count } from "../../base/words.ts";
import { denoComplaint } from "../../host/launch/complaint.ts";
import { checkImports } from "../../host/launch/imports.ts";
import { readSequenceFile, sourceFiles } from "../../host/launch/project.ts";
import { command } from "../command.ts";
import { out } from "../terminal.ts";

const ROOT = fileURLToPath(new URL("../../..", import.meta.url));

export default command({
  operands: "[SEQUENCE…]",
  flags: {},
  examples: ["cache", "cache sequences/loop.ts"],

  async main(named) {
    // The host resolves packages by our lock file, and the guard and `check` without it.
    for (const config of [["--config", join(ROOT, "deno.json")], ["--no-config"]]) {
      const { success, stderr } = await runDenoTool([
        "cache",
        "--quiet",
        ...config,
        ...sourceFiles(join(ROOT, "lib", "base", "deps")),
      ]);
      if (success) continue;
      const why = denoComplaint(stderr, ROOT);
      throw new RunError("storage", `cannot fetch loopcheck's packages: ${why}`);
    }
    const paths = named.length > 0 ? named : sourceFiles("sequences");
    for (const path of paths) await checkImports(readSequenceFile(path));
    out.line(`loopcheck and ${count(paths.length, "file")} of sequences now need no network`);
    return 0;
  },
});
