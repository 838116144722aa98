// Limits in workbooks that openpyxl and XlsxWriter write.
import assert from "node:assert/strict";
import { readLimits } from "../../lib/verdict/limits_file/limits_file.ts";
import { finish, Project } from "../support/cli.ts";

const SCRIPT = `
import datetime, openpyxl, xlsxwriter, zipfile
def book(name, change):
    b = openpyxl.Workbook(); s = b.active; s.title = "Rev B"
    for row in [["Limits"], [], ["Name", "LSL", "USL", "Unit", "Requirement"],
                ["a", 3.995, 4.005, "mA", "REQ-1"], ["b", "0,5", "20 mA", None, datetime.date(2026, 1, 2)]]:
        s.append(row)
    change(b, s); b.save(name + ".xlsx")
def good(b, s):
    s.merge_cells("A1:E1"); s.merge_cells("D4:D5")
    b.copy_worksheet(s).sheet_state = "hidden"
    b.create_sheet("Cover", 0).append(["Name", "Isolator"])
book("good", good)
book("formula", lambda b, s: s.cell(4, 3, "=4+1"))
book("error", lambda b, s: s.cell(4, 3, "#REF!"))
book("date", lambda b, s: s.cell(4, 3, datetime.date(2026, 5, 4)))
book("percent", lambda b, s: setattr(s["C4"], "number_format", "0%"))
book("scaled", lambda b, s: setattr(s["C4"], "number_format", '0.0,"k"'))
book("hidden", lambda b, s: setattr(s.row_dimensions[4], "hidden", True))
book("merged", lambda b, s: s.merge_cells("B4:C4"))
book("two", lambda b, s: b.copy_worksheet(s))
def other(name, *value):
    b = xlsxwriter.Workbook(name + ".xlsx", {"constant_memory": True}); s = b.add_worksheet()
    s.write_row(0, 0, ["name", "nominal", "tolerance", "equals"])
    s.write(1, 0, "a"); s.write_formula(1, 1, "=0.1+0.2", b.add_format({"num_format": '0.0" mA"'}), *value)
    s.write(1, 2, 0.07, b.add_format({"num_format": "0.0%"}))
    s.write_row(2, 0, ["b", None, None, "007"]); b.close()
other("inline", 0.1 + 0.2); other("placeholder")
with zipfile.ZipFile("large.xlsx", "w", zipfile.ZIP_DEFLATED) as z:
    z.writestr("xl/workbook.xml", " " * 20_000_000)
data = bytearray(open("large.xlsx", "rb").read()); data[22:26] = (100).to_bytes(4, "little")
open("large.xlsx", "wb").write(data)
with zipfile.ZipFile("open.ods", "w") as z: z.writestr("content.xml", "<a/>")
open("cut.xlsx", "wb").write(open("good.xlsx", "rb").read()[:2500])
open("old.xls", "wb").write(bytes.fromhex("d0cf11e0a1b11ae1"))
`;

Deno.test("workbooks of other programs are read, or refused with sheet and row", async () => {
  using project = new Project();
  const options = { args: ["-c", SCRIPT], cwd: project.dir, stdout: "piped", stderr: "piped" };
  const made = await finish(new Deno.Command("/usr/bin/python3", options).spawn());
  assert.equal(made.code, 0, made.all);
  const read = async (name) =>
    (await readLimits(project.path(name))).rows.map(({ bounds }) => bounds);
  assert.deepEqual(await read("good.xlsx"), [
    { min: 3.995, max: 4.005, unit: "mA" },
    { min: 0.5, max: 20, unit: "mA" },
  ]);
  assert.deepEqual(await read("inline.xlsx"), [
    { nominal: 0.3, min: 0.279, max: 0.321, unit: "mA" },
    { equals: "007" },
  ]);
  const refusals = {
    "formula.xlsx": /formula.xlsx\[Rev B\]:4: USL is a formula with no stored value/,
    "placeholder.xlsx": /:2: nominal is a formula with no stored value/,
    "error.xlsx": /:4: USL holds the error #REF!/,
    "date.xlsx": /:4: USL is a date/,
    "percent.xlsx": /:4: .*"400.5%" is ambiguous/,
    "scaled.xlsx": /:4: USL has the format/,
    "hidden.xlsx": /:4: .*hidden row/,
    "merged.xlsx": /:4: .*merged/,
    "two.xlsx": /Copy\]:3: this sheet has limits, and so has "Rev B"/,
    "large.xlsx": /may unpack to 16 MB/,
    "cut.xlsx": /damaged/,
    "open.ods": /not an .xlsx workbook/,
    "old.xls": /is an .xls workbook/,
  };
  for (const [name, message] of Object.entries(refusals)) {
    await assert.rejects(read(name), { name: "UsageError", message }, name);
  }
});
