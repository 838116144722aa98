// The filter, as a form that needs no script.
import { ERROR_KINDS } from "../../base/errors.ts";
import type { FilterText } from "../../records/history/filter_text.ts";
import { type Content, el, type Element } from "../../records/report/html/markup.ts";
import { PURPOSES, SOURCES, VERDICTS } from "../../verdict/result.ts";
import { linkTo } from "./links.ts";

type Name = Exclude<keyof FilterText, "tag">;

const field = (label: string, control: Element) => el("label", {}, label, control);

function fields(typed: FilterText, path: string): Content {
  const text = (label: string, name: Name, width = "") =>
    field(label, el(`input${width}`, { name, value: typed[name] }));
  // A date field would show a time, or a mistake, as empty, and then drop it.
  const date = (label: string, name: Name) => {
    const value = typed[name];
    const isDay = !value || new Date(value).toJSON()?.slice(0, 10) === value;
    return field(label, el("input.wide", { name, value, type: isDay ? "date" : "text" }));
  };
  const choice = (label: string, name: Name, known: readonly string[], unset?: string) => {
    const options = [...new Set([...known, typed[name] || known[0]])]
      .map((one) => el("option", { selected: one === typed[name] }, one));
    const none = unset && el("option", { value: "" }, unset);
    return field(label, el("select", { name }, none, options));
  };
  const isUnit = path.startsWith("/units");
  const isList = isUnit || path === "/runs";
  return [
    !isUnit && text("Serial", "serial"),
    date("From", "since"),
    date("To", "until"),
    text("Sequence", "sequence", ".wide"),
    text("Variant", "variant"),
    text("Station", "station"),
    text("Slot", "slot", ".narrow"),
    text("Operator", "operator"),
    choice("Verdict", "verdict", VERDICTS, "any"),
    choice("Source", "source", ["all", ...SOURCES]),
    choice("Purpose", "purpose", PURPOSES, isList ? "any" : undefined),
    [...typed.tag ?? [], ""].map((value) =>
      field("Tag", el("input", { name: "tag", value, placeholder: "lot=7" }))
    ),
    path === "/runs" && [
      text("Failed in", "failed", ".wide"),
      choice("Error", "error", ERROR_KINDS, "any"),
      text("Measurement", "measurement", ".wide"),
      typed.step && text("Step", "step", ".wide"),
      typed.stage && text("Stage", "stage"),
      text("At least", "from"),
      text("At most", "to"),
    ],
  ];
}

/** The form of the page at `url`. `keep` holds the page's own parameters, which it sends again. */
export function filterForm(url: URL, typed: FilterText, keep: [string, string][]): Element {
  return el(
    "form.filter",
    { action: url.pathname },
    keep.map(([name, value]) => el("input", { type: "hidden", name, value })),
    fields(typed, url.pathname),
    el("button", {}, "Show"),
    el("a", { href: linkTo(url.pathname, {}, Object.fromEntries(keep)) }, "Clear"),
  );
}

/** The box that takes a scan. A scanner's Enter sends it. */
export function scanBox(autofocus: boolean): Element {
  const label = "Scan or type a serial number";
  return el(
    "form.scan",
    { action: "/units", role: "search" },
    el("input", {
      name: "serial",
      "aria-label": label,
      placeholder: label,
      autocomplete: "off",
      required: true,
      autofocus,
    }),
    el("button", {}, "Find"),
  );
}
