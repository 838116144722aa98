// A question, with buttons for gloves. Its key is the question's id, so each starts afresh.
import { Component, h, type VNode } from "../../../base/deps/preact_dom.ts";
import type { Question } from "../view.ts";
import type { Objection } from "./connection.ts";
import type { Phrases } from "./languages/en.ts";
import { adviceFor, folded, PLAIN, submitting } from "./parts.ts";
import { play } from "./sounds.ts";

/** The buttons wait this long, so that a double tap does not answer the next question too. */
const DEAF_TIME = 400;
const ERASE = "Backspace";
const KEYS = ["7", "8", "9", ERASE, "4", "5", "6", "-", "1", "2", "3", ".", "0"];

interface Props {
  say: Phrases;
  question: Question;
  /** Whether typing is meant for this slot, and not for another's serial number. */
  typing: boolean;
  answer(text: string): Promise<Objection | undefined>;
}

export class QuestionForm extends Component<Props, { deaf: boolean; mistake?: Objection }> {
  override state: { deaf: boolean; mistake?: Objection } = { deaf: true };
  #form: { current: HTMLFormElement | null } = { current: null };

  get #field(): HTMLInputElement | null {
    return this.#form.current?.querySelector("input") ?? null;
  }

  override componentDidMount(): void {
    setTimeout(() => this.setState({ deaf: false }), DEAF_TIME);
    const active = document.activeElement as HTMLInputElement;
    if (active !== document.body && (active.id !== "serial" || active.value !== "")) return;
    // Not a button: a stray Enter must not say yes.
    const typing = this.props.typing || this.props.question.kind === "number";
    (typing && this.#field || this.#form.current)?.focus();
  }

  async #answer(text: string): Promise<void> {
    const mistake = await this.props.answer(text);
    this.setState({ mistake });
    if (mistake) play("refused");
  }

  #press(key: string, touched: boolean): void {
    const field = this.#field!;
    if (key === ERASE) field.value = field.value.slice(0, -1);
    else if (key !== "-") field.value += key;
    else field.value = field.value.startsWith("-") ? field.value.slice(1) : `-${field.value}`;
    if (touched) field.focus();
  }

  #controls(): VNode[] {
    const { say, question: { kind, choices = [] } } = this.props;
    const disabled = this.state.deaf;
    const button = (answer: string, label: string) =>
      h("button", {
        type: "button",
        disabled,
        "data-answer": answer,
        onClick: () => this.#answer(answer),
      }, label) as VNode;
    if (kind === "confirm") return [button("yes", `✓ ${say.yes}`), button("no", `✗ ${say.no}`)];
    if (kind === "instruct") return [button("done", say.done)];
    if (kind === "choice") return choices.map((choice) => button(choice, choice));
    const inputMode = kind === "number" ? "none" : "text";
    const keys = (kind === "number" ? KEYS : []).map((key) =>
      h("button", {
        type: "button",
        disabled,
        "data-key": key,
        "aria-label": key === ERASE ? say.erase : key,
        onClick: ({ detail }: MouseEvent) => this.#press(key, detail > 0),
      }, { [ERASE]: "⌫", "-": "±" }[key] ?? key)
    );
    return [
      h("input", { class: "answer", "aria-label": say.answer, inputMode, ...PLAIN }),
      ...keys,
      h("button", { class: "send" }, say.ok),
    ] as VNode[];
  }

  override render(): VNode {
    const { say, question: { kind, question, image } } = this.props;
    const { mistake } = this.state;
    return h(
      "form",
      {
        class: `question ${kind}`,
        tabIndex: -1,
        ref: this.#form,
        onSubmit: submitting((text) => this.#answer(text)),
      },
      h(
        "div",
        { class: "asked" },
        h("p", { class: question.length > 90 ? "words long" : "words" }, question),
        image && h("img", { src: image, alt: "" }),
        mistake && h(
          "div",
          { class: "mistake", role: "alert" },
          adviceFor(say, mistake),
          folded(say.details, [mistake.message]),
        ),
      ),
      h("div", { class: "answers" }, this.#controls()),
    ) as VNode;
  }
}
