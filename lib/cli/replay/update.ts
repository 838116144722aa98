import { count, oneLine } from "../../base/words.ts";
import { updateFile, type UpdateOptions, type UpdateResult } from "../../host/update/update.ts";
import { indented, verdictPart } from "../run_display.ts";
import { out } from "../terminal.ts";
import type { Mode } from "./batch.ts";

function show({ replay, update: { outcome, reasons }, verdict }: UpdateResult): void {
  const name = oneLine(replay.recording);
  if (outcome === "refused") out.line(["red", "✗"], ` ${name} differs, and is left as it was`);
  else if (outcome === "updated") {
    out.line(["green", "✓"], ` ${name} is recorded again, as `, verdictPart(verdict));
  } else out.line(["green", "✓"], ` ${name} reproduces its `, verdictPart(verdict));
  for (const reason of reasons) out.line(indented(oneLine(reason), "    "));
  if (outcome === "refused") return;
  for (const note of replay.notes) out.line(["yellow", indented(note, "    ")]);
}

/** Records each simulated recording that differs again. */
export function update(options: UpdateOptions, json?: boolean): Mode<UpdateResult> {
  let updated = 0;
  return {
    work: (path, pool) => updateFile(path, options, pool),
    tell(result) {
      const { outcome, reasons } = result.update;
      if (outcome === "updated") updated++;
      if (json) out.json(result);
      else show(result);
      return outcome === "refused"
        ? { ending: { tag: "failure", type: "differs", message: reasons.join("\n") } }
        : { output: [outcome, ...reasons, ...result.replay.notes].join("\n") };
    },
    sum(sound, all) {
      const counts = [`${updated} updated`, `${sound - updated} unchanged`];
      if (sound < all) counts.push(`${all - sound} not updated`);
      if (!json) out.line(`${count(all, "recording")}: ${counts.join(", ")}`);
    },
  };
}
