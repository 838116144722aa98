import { listPorts } from "../../line/port/port_list.ts";
import { command } from "../command.ts";
import { FLAGS } from "../flags.ts";
import { out } from "../terminal.ts";

export default command({
  operands: "",
  flags: { json: FLAGS.json },
  examples: ["ports"],

  async main(_, { json }) {
    const ports = await listPorts();
    for (const info of ports) {
      if (json) out.json(info);
      else {
        out.line(
          ["bold", info.port],
          [info.description, info.usbId && `(USB ${info.usbId})`].map((text) =>
            text ? `  ${text}` : ""
          ).join(""),
        );
        if (info.stablePath) out.line(`  for the bench file: ${info.stablePath}`);
      }
    }
    if (ports.length === 0 && !json) {
      out.line("No serial ports. Is the adapter plugged in, and its driver installed?");
    }
    return 0;
  },
});
