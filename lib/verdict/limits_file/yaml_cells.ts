import { UsageError } from "../../base/errors.ts";
import type { Path } from "../../base/input/conform.ts";
import { parseYaml } from "../../base/input/yaml_file.ts";
import { type Cells, checkLimitsFormat, columnOf } from "./row.ts";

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
      if (/^\d+%?$/.test(key)) {
        fail(path, "inside { }, a comma ends a value: write a decimal point");
      }
      const column = columnOf(key, source.where(path));
      if (typeof value === "object" && value !== null) fail(path, `${key} must be a single value`);
      const cell = String(value ?? "").trim();
      if (!/^(~|null|)$/i.test(cell)) cells[column] = cell;
    }
    const where = source.where([...root, i]);
    checkLimitsFormat(cells.format, where);
    return { cells, where };
  });
}
