import { checkReplaceable, exists } from "../../base/files.ts";
import { oneLine } from "../../base/words.ts";
import { certificateOf } from "../../records/certificate/certificate.ts";
import {
  certificateHtml,
  certificateNumber,
  consultedText,
} from "../../records/certificate/sheet.ts";
import { originalsOf } from "../../records/history/originals.ts";
import { timeText } from "../../records/report/wording.ts";
import { columns } from "../columns.ts";
import { command } from "../command.ts";
import { DEFAULT_OUT } from "../flags.ts";
import { HISTORY_FLAGS, warn, withHistory } from "../history_source.ts";
import { err, out } from "../terminal.ts";
import { writeReport } from "../write_report.ts";

export default command({
  operands: "SERIAL",
  flags: {
    html: { value: "FILE", help: "Write the certificate. Without this, only say if one is due" },
    issuer: { value: "TEXT", help: "Who issues it, such as your company's name and address" },
    out: HISTORY_FLAGS.out,
    database: HISTORY_FLAGS.database,
  },
  examples: ["certificate SN-17 --html SN-17.html", "certificate SN-17 --database"],

  async main([serial], flags) {
    const { html, issuer } = flags;
    if (html) checkReplaceable(html, "a page", ".html", "<!DOCTYPE html");
    const folder = flags.database ? undefined : flags.out ?? DEFAULT_OUT;
    const consulted = consultedText(folder);
    const found = await withHistory(
      { ...flags, thorough: true },
      (history) => certificateOf(serial, history, originalsOf(history, folder)),
    );
    if ("reasons" in found) {
      err.line(["red", oneLine(`No certificate for ${serial}`)], `, going by ${consulted}:`);
      for (const reason of found.reasons) err.line(`  ${reason}`);
      if (html && exists(html)) {
        warn(`${html} is from before, and is unchanged. Do not ship it with this unit`);
      }
      return 1;
    }
    const at = new Date().toISOString();
    if (html) writeReport(html, await certificateHtml(found, { consulted, at, issuer }));
    out.line(["green", oneLine(`${serial} passed`)], `, going by ${consulted}:`);
    const rows = found.runs.map(({ result }) => [
      result.sequence.name,
      timeText(result.startedAt),
      result.station,
    ]);
    for (const line of columns(rows)) out.line(`  ${line}`);
    found.notes.forEach(warn);
    out.line(
      html
        ? `Certificate ${await certificateNumber(found)} is in ${html}`
        : "To write its certificate, add --html FILE",
    );
    return 0;
  },
});
