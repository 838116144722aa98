// What the next runs are for, and their tags.
import { h, type VNode } from "../../../base/deps/preact_dom.ts";
import type { StationView } from "../view.ts";
import type { Phrases } from "./languages/en.ts";
import { PLAIN, submitting } from "./parts.ts";

interface Props {
  say: Phrases;
  view: StationView;
  /** The tag whose field is open. */
  editing?: string;
  edit(name?: string): void;
  setTag(name: string, value: string): void;
}

/** Puts a scan in the open field, if there is one. It is not the tag until OK is pressed. */
export function fillTagField(text: string): boolean {
  const field = document.querySelector<HTMLInputElement>("#tag-value");
  if (field) field.value = text;
  return field !== null;
}

export function TagBar({ say, view, editing, edit, setTag }: Props): VNode | null {
  const { purpose, variant, tags } = view;
  if (purpose === "production" && variant === null && tags.length === 0) return null;
  const tag = ({ name, value, asked }: StationView["tags"][number]) => {
    if (!asked) return h("span", null, `${name}: `, h("b", null, value));
    if (name !== editing) {
      return h(
        "button",
        { class: value === null ? "missing" : "", "data-tag": name, onClick: () => edit(name) },
        value === null ? say.enterTag(name) : `${name}: ${value} ✎`,
      );
    }
    return h(
      "form",
      { key: name, onSubmit: submitting((text) => setTag(name, text)) },
      h("label", { for: "tag-value" }, `${name}:`),
      h("input", { id: "tag-value", ...PLAIN }),
      h("button", null, say.ok),
      h("button", { type: "button", onClick: () => edit() }, say.close),
    );
  };
  return h(
    "div",
    { id: "tags", class: "strip" },
    purpose !== "production" && h("strong", { class: "purpose" }, say.purposes[purpose]),
    variant !== null && h("span", null, `${say.variant}: `, h("b", null, variant)),
    tags.map(tag),
  ) as VNode;
}
