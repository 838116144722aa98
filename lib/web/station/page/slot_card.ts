// One slot's part of the page.
import { h, type VNode } from "../../../base/deps/preact_dom.ts";
import type { SlotView, StationView } from "../view.ts";
import { AfterAlert } from "./after.ts";
import type { Objection } from "./connection.ts";
import type { Phrases } from "./languages/en.ts";
import { isDeclined, MARKS, verdictOf } from "./parts.ts";
import { QuestionForm } from "./question.ts";
import { Progress, RunDetails } from "./run_details.ts";

interface Props {
  say: Phrases;
  view: StationView;
  /** From 1. */
  number: number;
  /** A `tile` is one of many, and a `chip` stands beside one that is enlarged. */
  size: "full" | "tile" | "chip";
  order(action: string, body?: Record<string, string>): void;
  answer(id: string, text: string): Promise<Objection | undefined>;
  touch(): void;
  /** Enlarges it, or ends that. A slot that is always full has none. */
  zoom?: () => void;
}

/** The panel's style, its symbol and its word. */
function headline(say: Phrases, slot: SlotView): [string, string, string] {
  const { phase, run, trouble, message } = slot;
  const verdict = verdictOf(slot);
  if (isDeclined(slot)) return ["declined", MARKS.declined, say.notTested];
  if (verdict) return [verdict, MARKS[verdict], say.verdicts[verdict]];
  if (phase === "blocked") {
    return trouble === "sequence" ? ["refused", "!", say.blocked] : ["unsafe", "⚠", say.unsafe];
  }
  if (phase === "securing" || phase === "stopping") return ["running", "", say.securing];
  if (phase !== "running") {
    return message || trouble ? ["refused", "!", say.notTested] : ["idle", "", say.ready];
  }
  return run?.question ? ["asking", "?", say.yourTurn] : ["running", "", say.testing];
}

function Panel({ say, view, number, order }: Props): VNode {
  const slot = view.slots[number - 1];
  const { phase, run, trouble } = slot;
  const [style, mark, word] = headline(say, slot);
  const scanHere = style === "idle" && view.target?.slot === number && !view.pending &&
    view.tags.every(({ value }) => value !== null);
  const advice = trouble && say.troubles[trouble] || style === "asking" && say.touchToAnswer ||
    scanHere && say.scanSerial;
  return h(
    "div",
    { class: `panel ${style}` },
    h("div", { class: "word", role: "status" }, mark && `${mark} `, word),
    run && h("div", { class: "unit" }, run.serial, run.variant && ` · ${run.variant}`),
    run && run.purpose !== "production" &&
      h("div", { class: "purpose" }, say.purposes[run.purpose]),
    verdictOf(slot) && view.source !== "hardware" &&
      h("div", { class: "simulated" }, say.simulated),
    style === "declined" && h("p", { class: "advice reason" }, run?.causes[0]),
    advice && h("p", { class: "advice" }, advice),
    run && phase === "running" && !run.question && h(Progress, { say, run }),
    style === "unsafe" &&
      h("button", { class: "safe", onClick: () => order("safe") }, say.confirmSafe),
  ) as VNode;
}

function sequenceSelect({ say, order }: Props, { sequences, sequence }: SlotView): VNode {
  const offered = sequences.some(({ id }) => id === sequence);
  return h(
    "select",
    {
      class: "sequence",
      "aria-label": say.sequence,
      value: sequence,
      onChange: ({ target }: Event) =>
        order("sequence", { sequence: (target as HTMLSelectElement).value }),
    },
    !offered && h("option", { value: sequence, disabled: true }, `✗ ${sequence}`),
    sequences.map(({ id, name }) => h("option", { key: id, value: id }, name)),
  ) as VNode;
}

function Head(props: Props): VNode {
  const { say, view, number, size, order, zoom } = props;
  const slot = view.slots[number - 1];
  const { phase, run } = slot;
  const busy = phase === "running" || phase === "stopping" || phase === "securing";
  const zoomWord = size === "full" ? say.close : say.enlarge;
  return h(
    "div",
    { class: "head" },
    h("h2", null, h("b", { class: "number" }, number), h("span", null, slot.name)),
    busy
      ? h("span", { class: "doing" }, run?.question ? run.serial : run?.sequence)
      : sequenceSelect(props, slot),
    size === "full" && run?.report && !busy &&
      h("a", { class: "report", href: run.report, target: "_blank" }, say.report),
    phase === "running" &&
      h("button", { class: "stop", onClick: () => order("stop") }, `■ ${say.stop}`),
    zoom && h(
      "button",
      { class: "zoom", "aria-label": zoomWord, title: zoomWord, onClick: zoom },
      size === "full" ? "−" : "+",
    ),
  ) as VNode;
}

export function SlotCard(props: Props): VNode {
  const { say, view, number, size, order, answer, touch } = props;
  const slot = view.slots[number - 1];
  const { phase, run, streak } = slot;
  const question = size === "full" && phase === "running" ? run?.question : null;
  const targeted = view.target?.slot === number;
  const invited = view.pending !== null && (phase === "idle" || phase === "done");
  const marked = view.pending ? invited && "invited" : targeted && "targeted";
  return h(
    "section",
    {
      class: `${size} ${view.slots.length > 1 && marked || ""}`,
      "data-slot": number,
      "data-phase": phase,
      "data-verdict": verdictOf(slot) ?? "",
      onClick: ({ target }: Event) =>
        (target as Element).closest("button, select, input, a, details") || touch(),
    },
    h(Head, props),
    question
      ? h(QuestionForm, {
        key: question.id,
        say,
        question,
        typing: targeted || !view.target,
        answer: (text) => answer(question.id, text),
      })
      : h(Panel, props),
    !question &&
      slot.afterFailures.map((failure) =>
        h(AfterAlert, { say, failure, retry: (id) => order("retry", { id }) })
      ),
    streak && !question &&
      h("p", { class: "streak", role: "alert" }, `⚠ ${say.streak(streak.units, streak.name)}`),
    size === "tile" && !streak && verdictOf(slot) === "fail" &&
      h("p", { class: "hint" }, run?.hints[0] ?? run?.causes[0]),
    size === "full" && !question && h(RunDetails, { say, slot }),
  ) as VNode;
}
