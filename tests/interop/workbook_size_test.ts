// Small workbooks that unpack to much, each read by a process with a small heap.
import assert from "node:assert/strict";
import { Project } from "../support/cli.ts";
import { runProgram } from "../support/programs.ts";

const SCRIPT = `
import io, xlsxwriter, zipfile
plain = io.BytesIO(); b = xlsxwriter.Workbook(plain); s = b.add_worksheet()
s.write_row(0, 0, ["name", "max"]); s.write_row(1, 0, ["a", 5])
b.add_worksheet("Log").write(0, 0, 1); b.close()
def book(name, **additions):
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(name + ".xlsx", "w", zipfile.ZIP_DEFLATED) as new:
        for part in old.namelist():
            text = old.read(part).decode()
            end, more = additions.pop(part.split("/")[-1].removesuffix(".xml"), ("", ""))
            assert end in text
            new.writestr(part, text.replace(end, more + end, 1))
    assert not additions
fill = lambda item: item * (6_000_000 // len(item))
book("rows", sheet1=("</sheetData>", fill('<row ht="0"/>')))
book("styled", sheet1=("</sheetData>", fill("<row>" + '<c s="0"/>' * 20 + "</row>")))
book("strings", sharedStrings=("</sst>", fill("<si><t>unused</t></si>")))
book("styles", styles=("</cellXfs>", fill('<xf numFmtId="0"/>')))
book("log", sheet2=("</sheetData>", fill("<row><c><v>1</v></c></row>")))
book("long", sheet1=("</sheetData>", fill("<row><c><v>1</v></c></row>")))
book("repeated", sharedStrings=("</sst>", "<si><t>" + "x" * 30_000 + "</t></si>"),
     sheet1=("</sheetData>", '<row><c t="s"><v>3</v></c></row>' * 9000))
`;

const READER = `
import { readLimits } from "${import.meta.resolve("../../lib/verdict/limits_file/limits_file.ts")}";
for (const name of Deno.args) {
  console.log(await readLimits(name).then(({ rows }) => rows.map((row) => row.bounds.max).join(), String));
}`;

Deno.test("empty rows and cells, unused strings and styles, and other sheets take little memory", async () => {
  using project = new Project({ "read.ts": READER });
  const made = await runProgram("/usr/bin/python3", ["-c", SCRIPT], { cwd: project.dir });
  assert.equal(made.code, 0, made.all);
  const expected = {
    "rows.xlsx": /^5$/,
    "styled.xlsx": /^5$/,
    "strings.xlsx": /^5$/,
    "styles.xlsx": /^5$/,
    "log.xlsx": /^5$/,
    "long.xlsx": /^UsageError.* too long/,
    "repeated.xlsx": /^UsageError.* too large/,
  };
  const { code, out, all } = await runProgram(
    Deno.execPath(),
    ["run", "-A", "--v8-flags=--max-old-space-size=48", "read.ts", ...Object.keys(expected)],
    { cwd: project.dir },
  );
  assert.equal(code, 0, all);
  const lines = out.trim().split("\n");
  for (const [i, [name, line]] of Object.entries(expected).entries()) {
    assert.match(lines[i], line, name);
  }
});
