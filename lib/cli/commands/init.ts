import { createProject, omissions } from "../authoring/new_project.ts";
import { SEQUENCE_PATH } from "../authoring/templates.ts";
import { oneLine } from "../../base/words.ts";
import { command } from "../command.ts";
import { out } from "../terminal.ts";

export default command({
  operands: "[DIR]",
  flags: {},
  examples: ["init my-tests"],

  async main([folder = "."]) {
    for (const [name, made] of await createProject(folder)) {
      if (made) out.line(["green", "made"], ` ${name}`);
      else out.line(["yellow", "kept"], ` ${name}, which was there already`);
    }
    for (const advice of omissions(folder)) out.line(["yellow", `! ${advice}`]);
    const place = folder === "." ? "" : `, in ${oneLine(folder)}`;
    out.line(
      `\nNext${place}:\n  loopcheck run ${SEQUENCE_PATH} --sim\n  loopcheck replay recordings`,
    );
    return 0;
  },
});
