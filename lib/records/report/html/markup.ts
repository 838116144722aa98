// Pages are trees of elements, never joined strings, so users' text is escaped by construction.
import { printable } from "../../../base/words.ts";
import { type ComponentChildren, h, render, type VNode } from "../../../base/deps/preact.ts";

export type { ComponentChildren as Content, VNode as Element };

type Attributes = Record<string, string | number | boolean | undefined>;

function shown(child: ComponentChildren): ComponentChildren {
  if (Array.isArray(child)) return child.map(shown);
  return typeof child === "string" ? printable(child.toWellFormed()) : child;
}

const tags = new Map<string, [name: string, classes: string]>();

function parseTag(tag: string): [name: string, classes: string] {
  const [name, ...classes] = tag.split(".");
  return [name, classes.join(" ")];
}

/** An element: `el("td.number", {}, "12")`. */
export function el(tag: string, attributes: Attributes, ...children: ComponentChildren[]): VNode {
  const [name, classes] = tags.getOrInsertComputed(tag, parseTag);
  const all = classes ? { class: classes, ...attributes } : attributes;
  return h(name, all, shown(children.length === 1 ? children[0] : children)) as VNode;
}

/** A table under its headings. A heading that starts with `#` is over numbers. */
export function table(headings: string[], rows: VNode[]): VNode {
  const cells = headings.map((text) =>
    el(text.startsWith("#") ? "th.number" : "th", { scope: "col" }, text.replace(/^#/, ""))
  );
  return el("table", {}, el("thead", {}, el("tr", {}, cells)), el("tbody", {}, rows));
}

/** A whole page that runs no script and loads nothing. `css` is ours, never a user's. */
export function page(
  title: string,
  css: string,
  body: ComponentChildren,
  head: VNode[] = [],
): string {
  const policy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";
  return "<!DOCTYPE html>\n" + render(el(
    "html",
    { lang: "en" },
    el(
      "head",
      {},
      el("meta", { charset: "utf-8" }),
      el("meta", { name: "viewport", content: "width=device-width, initial-scale=1" }),
      el("meta", { "http-equiv": "Content-Security-Policy", content: policy }),
      el("link", { rel: "icon", href: "data:," }),
      head,
      el("title", {}, title),
      h("style", { dangerouslySetInnerHTML: { __html: css } }),
    ),
    el("body", {}, body),
  )) + "\n";
}
