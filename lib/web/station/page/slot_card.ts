import type { Entry, Question, SlotView } from "../view.ts";
import { find, make, setList, setText } from "./dom.ts";

const MARKS = {
  running: "…",
  pass: "✓",
  fail: "✗",
  error: "!",
  aborted: "■",
  skipped: "–",
  logged: "·",
};
/** A question's buttons wait this long, so that neither a double tap nor a scan presses one. */
const DEAF_TIME = 400;

/** Sends an order for a slot. Gives the station's objection, if it has one. */
export type Send = (action: string, body?: Record<string, string>) => Promise<string | undefined>;

/** The panel's style, and its word. `next` says that the next unit's serial is being entered. */
function headline({ phase, run, message }: SlotView, next: boolean): [string, string] {
  if (phase === "blocked") return ["blocked", "SAFE STATE NOT CONFIRMED"];
  if (phase === "securing" || phase === "stopping") return ["running", "Making safe…"];
  if (phase === "running") return ["running", run?.question ? "Your turn" : "Testing…"];
  if (next || !run?.verdict) return message ? ["refused", "NOT TESTED"] : ["idle", "Ready"];
  return [run.verdict, `${MARKS[run.verdict]} ${run.verdict.toUpperCase()}`];
}

function entryItem({ depth, outcome, name, value, limits }: Entry): HTMLElement {
  const item = make(
    "li",
    outcome,
    make("span", "mark", MARKS[outcome]),
    make("span", "what", name),
  );
  if (value) item.append(make("span", "value", value), make("span", "limits", limits ?? ""));
  item.style.paddingLeft = `${Math.min(depth, 6)}rem`;
  return item;
}

function answerControls({ kind, choices = ["Yes", "No"] }: Question): HTMLElement[] {
  if (kind === "confirm" || kind === "choice") {
    return choices.map((value) => Object.assign(make("button", "", value), { value }));
  }
  const input = Object.assign(make("input", ""), {
    ariaLabel: "Answer",
    autocomplete: "off",
    inputMode: kind === "number" ? "decimal" : "text",
  });
  return [input, make("button", "", "OK")];
}

/** One slot's part of the page. */
export class SlotCard {
  readonly root = find<HTMLTemplateElement>("#slot").content.firstElementChild!
    .cloneNode(true) as HTMLElement;
  readonly serial = this.#part<HTMLInputElement>("serial");
  #sequence = this.#part<HTMLSelectElement>("sequence");
  #send: Send;
  #view?: SlotView;
  /** From Enter until the station answers, the last verdict is not this unit's. */
  starting = false;
  #deafness?: ReturnType<typeof setTimeout>;

  /** `memory` is the key under which the browser keeps the chosen sequence. */
  constructor(send: Send, memory: string, { sequences }: SlotView) {
    this.#send = send;
    this.#sequence.append(...sequences.map(({ id, name }) => new Option(name, id)));
    this.#sequence.selectedIndex = Math.max(
      0,
      sequences.findIndex(({ id }) => id === localStorage.getItem(memory)),
    );
    this.#sequence.onchange = () => localStorage.setItem(memory, this.#sequence.value);
    this.serial.oninput = () => this.show(this.#view!);
    this.#part("stop").onclick = () => this.stop();
    this.#part("secure").onclick = () => this.#order("safe");
    this.#part("start").onsubmit = (event) => this.#start(event);
    this.#part("prompt").onsubmit = (event) => this.#answer(event);
  }

  /** Where typing should go, if this slot wants any. A question comes before a serial number. */
  get wanted(): { element: HTMLElement; urgent: boolean } | undefined {
    const prompt = this.#part("prompt");
    // Not a button: the Enter that ends a scan must not say yes.
    if (!prompt.hidden) return { element: prompt.querySelector("input") ?? prompt, urgent: true };
    return this.serial.disabled ? undefined : { element: this.serial, urgent: false };
  }

  /** A character is about to be typed outside any field, most likely by a scanner. */
  catchKey(): void {
    if (!this.serial.disabled) return this.serial.focus();
    setText(this.#part("complaint"), "That scan was ignored: this slot is not ready");
    if (this.#part("prompt").hidden) return;
    this.#part("prompt").focus();
    this.#deafen();
  }

  stop(): void {
    // Frees the cursor, which then goes back to the serial field.
    this.#part("stop").blur();
    this.#order("stop");
  }

  show(view: SlotView): void {
    const before = this.#view?.phase;
    const { phase, message } = this.#view = view;
    const free = (phase === "idle" || phase === "done") && !this.starting;
    const next = this.starting && phase !== "running" || (free && this.serial.value !== "");
    const run = next ? null : view.run;
    const [style, word] = headline(view, next);
    this.#part("panel").className = `panel ${style}`;
    setText(this.#part("word"), word);
    setText(this.#part("name"), view.name);
    setText(this.#part("unit"), run ? `${run.serial} · ${run.sequence}` : "");
    setText(this.#part("message"), message ?? (free && !run ? "Scan a serial number" : ""));
    for (const name of ["serial", "sequence", "go"]) {
      this.#part<HTMLInputElement>(name).disabled = !free;
    }
    this.#part("secure").hidden = phase !== "blocked";

    this.#part("going").hidden = phase !== "running";
    const progress = find<HTMLProgressElement>("progress", this.root);
    if (run?.stepsExpected) progress.value = Math.min(0.99, run.stepsDone / run.stepsExpected);
    else progress.removeAttribute("value");
    const of = run?.stepsExpected ? ` of ${Math.max(run.stepsExpected, run.stepsDone)}` : "";
    const seconds = Math.floor((run?.elapsed ?? 0) / 1000);
    setText(this.#part("elapsed"), `Steps done: ${run?.stepsDone}${of} · ${seconds} s`);

    this.#ask(run?.question ?? null);
    setList(this.#part("causes"), run?.causes ?? [], (cause) => make("li", "", cause));
    setText(
      this.#part("earlier"),
      run?.earlier.map((one) => `Tested before: ${one}`).join("\n") ?? "",
    );
    Object.assign(this.#part("report"), { hidden: !run?.report, href: run?.report ?? "" });
    const entries = this.#part("entries");
    const changed = setList(entries, run?.entries ?? [], entryItem);
    // The verdict takes room from the list.
    if (changed || phase !== before) entries.scrollTop = entries.scrollHeight;
  }

  #part<Part extends HTMLElement>(name: string): Part {
    return find<Part>(`.${name}`, this.root);
  }

  #ask(question: Question | null): void {
    this.#part("prompt").hidden = !question;
    setText(this.#part("question"), question?.question ?? "");
    if (!setList(this.#part("answers"), question ? [question] : [], answerControls)) return;
    setText(this.#part("complaint"), "");
    this.#deafen();
  }

  #deafen(): void {
    const buttons = this.#part("answers").querySelectorAll("button");
    for (const button of buttons) button.disabled = true;
    clearTimeout(this.#deafness);
    this.#deafness = setTimeout(() => buttons.forEach((one) => one.disabled = false), DEAF_TIME);
  }

  async #order(action: string, body?: Record<string, string>): Promise<void> {
    const objection = await this.#send(action, body);
    // Why a start was refused is in the panel already.
    setText(this.#part("complaint"), objection === this.#view?.message ? "" : objection ?? "");
  }

  async #start(event: SubmitEvent): Promise<void> {
    event.preventDefault();
    const serial = this.serial.value;
    // Some scanners send Enter twice.
    if (serial.trim() === "") return this.serial.focus();
    [this.serial.value, this.starting] = ["", true];
    this.show(this.#view!);
    await this.#order("start", { sequence: this.#sequence.value, serial });
    this.starting = false;
    this.show(this.#view!);
    // If it was refused, the next scan is this unit's again.
    this.serial.focus();
  }

  #answer(event: SubmitEvent): void {
    event.preventDefault();
    const control = this.#part("prompt").querySelector("input") ?? event.submitter;
    this.#order("answer", {
      id: this.#view!.run!.question!.id,
      answer: (control as HTMLInputElement).value,
    });
  }
}
