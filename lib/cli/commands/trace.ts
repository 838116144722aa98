import { join } from "node:path";
import { exists } from "../../base/files.ts";
import { oneLine } from "../../base/words.ts";
import { benchNamesOf } from "../../records/recording/header.ts";
import { readRecording } from "../../records/recording/reader.ts";
import { Tracer } from "../../host/replay/tracer.ts";
import { RECORDING_FILE } from "../../verdict/result.ts";
import { command } from "../command.ts";
import { out } from "../terminal.ts";

export default command({
  operands: "RECORDING",
  flags: {},
  examples: ["trace fixtures/current_loop.simulated.fail.jsonl"],

  main([path]) {
    const inFolder = join(path, RECORDING_FILE);
    const { header, events, complete } = readRecording(exists(inFolder) ? inFolder : path);
    const { sequence, source, startedAt, serial } = header;
    const facts = [sequence.path, source, startedAt, ...(serial ? [`serial ${serial}`] : [])];
    out.line(["bold", oneLine(sequence.name)], ` (${oneLine(facts.join(", "))})`);
    const tracer = new Tracer(header.bench, benchNamesOf(header));
    for (const event of events) {
      const line = tracer.line(event);
      if (line) out.line(line);
    }
    if (!complete) {
      out.line(["yellow", "The recording is incomplete: it ends here, with no result."]);
    }
    return 0;
  },
});
