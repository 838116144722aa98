// Finds the sheets of an .xlsx workbook, and what they share.
import { posix } from "node:path";
import { messageOf, UsageError } from "../../../base/errors.ts";
import { openArchive } from "./archive.ts";
import { builtInFormat } from "./number_format.ts";
import { isOn, readSheet, type Shared, type Sheet, textOf, textRuns } from "./sheet.ts";
import { scanXml } from "./xml.ts";

interface Link {
  id: string;
  kind: string;
  path: string;
}

function linksOf(xml: Uint8Array[] | undefined, folder: string): Link[] {
  const links: Link[] = [];
  scanXml(xml, {
    Relationship: ({ Id: id = "", Type: type = "", Target: target = "" }) => {
      const path = target.startsWith("/") ? target.slice(1) : posix.join(folder, target);
      links.push({ id, kind: posix.basename(type), path });
    },
  });
  return links;
}

function stringsOf(xml?: Uint8Array[]): string[] {
  const strings: string[] = [];
  let runs = "";
  scanXml(xml, {
    ...textRuns("si", (run) => runs += run),
    si: () => {
      strings.push(textOf(runs));
      runs = "";
    },
  });
  return strings;
}

/** The number format of each style. */
function formatsOf(xml?: Uint8Array[]): string[] {
  const own = new Map<string | undefined, string | undefined>();
  const ids: string[] = [];
  scanXml(xml, {
    "numFmts/numFmt": ({ numFmtId, formatCode }) => own.set(numFmtId, formatCode?.slice(0, 255)),
    "cellXfs/xf": ({ numFmtId = "0" }) => ids.push(numFmtId),
  });
  return ids.map((id) => own.get(id) ?? builtInFormat(Number(id)));
}

function* sheetsOf(
  bytes: Uint8Array,
  file: string,
  isEnough: (sheet: Sheet) => boolean,
): Generator<Sheet> {
  const part = openArchive(bytes, file);
  const linksIn = (folder: string, name: string) =>
    linksOf(part(posix.join(folder, "_rels", `${name}.rels`)), folder);
  const path = linksIn("", "").find(({ kind }) => kind === "officeDocument")?.path ??
    "xl/workbook.xml";
  const visible: { name: string; id: string }[] = [];
  let isUncalculated = false;
  const root = scanXml(part(path), {
    "sheets/sheet": ({ name = "", state, id = "" }) => {
      if (!state || state === "visible") visible.push({ name, id });
    },
    calcPr: ({ fullCalcOnLoad }) => isUncalculated = isOn(fullCalcOnLoad),
  });
  if (root !== "workbook") {
    throw new UsageError(`${file} is not an .xlsx workbook. Save it as .xlsx or CSV`);
  }
  const links = linksIn(posix.dirname(path), posix.basename(path));
  const linked = (kind: string) => part(links.find((link) => link.kind === kind)?.path ?? "");
  const shared: Shared = {
    file,
    strings: stringsOf(linked("sharedStrings")),
    formats: formatsOf(linked("styles")),
    isUncalculated,
    textLength: 0,
  };
  const paths = new Map(links.map((link) => [link.id, link.path.toLowerCase()]));
  const seen = new Set<string>();
  for (const { name, id } of visible) {
    const path = paths.get(id) ?? "";
    const xml = seen.has(path) ? undefined : part(path);
    if (!xml) throw new Error(`the sheet ${name} is missing`);
    seen.add(path);
    yield readSheet(name, xml, shared, isEnough);
  }
}

/** The sheets that are not hidden, one at a time. Each is read only until `isEnough`. */
export function* visibleSheets(
  bytes: Uint8Array,
  file: string,
  isEnough: (sheet: Sheet) => boolean,
): Generator<Sheet> {
  try {
    yield* sheetsOf(bytes, file, isEnough);
  } catch (error) {
    if (error instanceof UsageError) throw error;
    throw new UsageError(`${file}: the workbook is damaged: ${messageOf(error)}`);
  }
}
