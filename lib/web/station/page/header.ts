// The station's name, its operator, the language switch and Stop all.
import { Component, h, type VNode } from "../../../base/deps/preact_dom.ts";
import type { Language, StationView } from "../view.ts";
import { LANGUAGES } from "./language.ts";
import { PLAIN, submitting } from "./parts.ts";

interface Props {
  language: Language;
  view?: StationView;
  /** How many scans there have been. */
  scans: number;
  setLanguage(language: string): void;
  setOperator(name: string): void;
  stopAll(): void;
}

export class Header extends Component<Props, { editing: boolean }> {
  #edit(editing: boolean): void {
    this.setState({ editing }, () => document.getElementById("operator-name")?.focus());
  }

  /** After a scan the operator has moved on, and what is typed next is no name. */
  override componentDidUpdate({ scans }: Props): void {
    if (this.state.editing && scans !== this.props.scans) this.#edit(false);
  }

  override render(): VNode {
    const { language, view, setLanguage, setOperator, stopAll } = this.props;
    const say = LANGUAGES[language];
    const onSubmit = submitting((name) => {
      this.#edit(false);
      setOperator(name);
    });
    return h(
      "header",
      null,
      h("h1", { id: "station" }, view?.station ?? "loopcheck"),
      view?.source === "simulation" && h("strong", { id: "simulation" }, say.simulation),
      h(
        "button",
        { id: "operator", onClick: () => this.#edit(!this.state.editing) },
        `${say.operator}: ${view?.operator ?? "–"}`,
      ),
      this.state.editing && h(
        "form",
        { class: "operator", onSubmit },
        h("input", {
          id: "operator-name",
          "aria-label": say.operator,
          placeholder: say.operator,
          ...PLAIN,
        }),
        h("button", null, say.ok),
        h("button", { type: "button", onClick: () => this.#edit(false) }, say.close),
      ),
      h(
        "select",
        {
          id: "language",
          "aria-label": say.language,
          value: language,
          onChange: ({ target }: Event) => setLanguage((target as HTMLSelectElement).value),
        },
        Object.entries(LANGUAGES).map(([value, { name }]) => h("option", { value }, name)),
      ),
      h("a", { href: "/stats", target: "_blank" }, say.yield),
      h(
        "button",
        { id: "stop", class: "stop", onClick: stopAll },
        `■ ${view?.slots.length === 1 ? say.stop : say.stopAll} `,
        h("kbd", null, "Esc"),
      ),
    ) as VNode;
  }
}
