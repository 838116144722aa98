/// <reference lib="dom" />
// The page sets only text, never markup, so nothing that a sequence or a scanner sends can be any.

/** The element that the page's markup is known to have. */
export function find<Found extends HTMLElement>(
  selector: string,
  root: ParentNode = document,
): Found {
  return root.querySelector<Found>(selector)!;
}

export function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: (string | Node)[]
): HTMLElementTagNameMap[Tag] {
  const element = Object.assign(document.createElement(tag), { className });
  element.append(...children);
  return element;
}

/** Leaves an unchanged text alone, so that a selection holds and a screen reader stays quiet. */
export function setText(element: HTMLElement, text: string): void {
  if (element.textContent !== text) element.textContent = text;
}

const shown = new WeakMap<HTMLElement, string>();

/** Gives an element a child for each item, unless it shows just these. Returns whether it did. */
export function setList<Item>(
  element: HTMLElement,
  items: Item[],
  render: (item: Item) => Node | Node[],
): boolean {
  const key = JSON.stringify(items);
  if (shown.get(element) === key) return false;
  shown.set(element, key);
  element.replaceChildren(...items.flatMap(render));
  return true;
}
