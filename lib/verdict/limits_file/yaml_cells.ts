import { UsageError } from "../../base/errors.ts";
import type { Path } from "../../base/input/conform.ts";
import { parseYaml } from "../../base/input/yaml_file.ts";
import { show, suggest } from "../../base/words.ts";
import { type Cells, columnOf, COLUMNS, findColumn } from "./columns.ts";
import { checkLimitsFormat } from "./row.ts";

function isKeys(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** The rows of a YAML file: a list, alone or under `limits` beside `format`. */
export function yamlCells(text: string, file: string): Cells[] {
  const source = parseYaml(text, file);
  const fail = (path: Path, message: string): never => {
    throw new UsageError(`${source.where(path)}: ${message}`);
  };
  const shape = 'expected a list of rows, each such as "- { name: loop, min: 11.9, max: 12.1 }"';
  let rows = source.data ?? [];
  let root: Path = [];
  if (isKeys(rows)) {
    const keys = new Map(Object.entries(rows).map(([key, value]) => [key.toLowerCase(), value]));
    checkLimitsFormat(keys.get("format")?.toString(), file);
    const unknown = [...keys.keys()].find((key) => key !== "format" && key !== "limits");
    if (unknown !== undefined) fail([unknown], `unknown key "${unknown}": ${shape}`);
    [rows, root] = [keys.get("limits") || [], ["limits"]];
  }
  if (!Array.isArray(rows)) return fail(root, shape);

  return rows.map((row: unknown, i) => {
    if (!isKeys(row)) return fail([...root, i], shape);
    const cells: Cells["cells"] = {};
    for (const [key, value] of Object.entries(row)) {
      const path = [...root, i, key];
      if (/^\d/.test(key)) {
        fail(path, "inside { }, a comma ends a value: write a decimal point");
      }
      const cell = String(value ?? "").trim();
      const where = source.where(path);
      // A key with no value is what a comma leaves of a text inside { }.
      if (!cell && !findColumn(key)) {
        fail(path, `unknown column ${show(key)}. ${suggest(key, COLUMNS)}`);
      }
      const column = columnOf(key, where, [{ text: cell, where }]);
      if (typeof value === "object" && value !== null) fail(path, `${key} must be a single value`);
      if (/^(~|null|)$/i.test(cell)) continue;
      if (column !== "note" && column in cells) fail(path, `"${column}" is given twice`);
      cells[column] = cell;
    }
    const where = source.where([...root, i]);
    checkLimitsFormat(cells.format, where);
    return { cells, where };
  });
}
