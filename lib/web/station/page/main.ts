/// <reference lib="dom" />
// The operator's page: a view of the station's state, a scan reader and buttons.
import { Fragment, h, render } from "../../../base/deps/preact_dom.ts";
import type { StationView } from "../view.ts";
import { DeliveryBar } from "./after.ts";
import { Refusal, ScanBar, Shift } from "./bars.ts";
import { CalibrationBar } from "./calibration.ts";
import { Connection, type Objection } from "./connection.ts";
import { Header } from "./header.ts";
import { languageFor, LANGUAGES, switchLanguage } from "./language.ts";
import { folded } from "./parts.ts";
import { listenForScans } from "./scanner.ts";
import { Slots } from "./slots.ts";
import { announce, play } from "./sounds.ts";
import { fillTagField, TagBar } from "./tags.ts";

const connection = new Connection(draw);
let announced: StationView | undefined;
/** Why the last order failed, if the station's state does not say. */
let objection: Objection | undefined;
let orders = Promise.resolve();
let scans = 0;
/** The tag whose field is open. */
let editing: string | undefined;

async function send(route: string, body?: Record<string, string>): Promise<void> {
  const before = connection.view?.refusal?.number;
  objection = await connection.send(route, body);
  const refusal = connection.view?.refusal;
  if (refusal && refusal.number !== before) objection = undefined;
  if (objection) play("refused");
  draw();
}

/** One at a time: a scan that overtook the touch before it would go to another slot. */
function order(route: string, body?: Record<string, string>): void {
  if (route.endsWith("/stop")) send(route);
  else orders = orders.then(() => send(route, body));
}

function scan(text: string): void {
  scans++;
  order("scan", { text });
}

function editTag(name?: string): void {
  editing = name;
  draw();
  document.getElementById("tag-value")?.focus();
}

function setTag(name: string, value: string): void {
  editTag();
  order("tag", { name, value });
}

function stopAll(): void {
  connection.view?.slots.forEach((_, i) => order(`slots/${i + 1}/stop`));
}

function draw(): void {
  const { view, lost } = connection;
  const language = languageFor(view?.language ?? null);
  const say = LANGUAGES[language];
  const refusal = objection ?? view?.refusal;
  document.documentElement.lang = language;
  if (view) document.title = `${view.station} · loopcheck`;
  const header = h(Header, {
    language,
    view,
    scans,
    stopAll,
    setOperator: (name) => order("operator", { name }),
    setLanguage: (chosen) => {
      switchLanguage(chosen);
      draw();
    },
  });
  const station = view && !lost && h(
    Fragment,
    null,
    h(ScanBar, { say, view, scan, editing }),
    h(TagBar, { say, view, editing, edit: editTag, setTag }),
    view.notice &&
      h("div", { id: "notice", class: "strip" }, say.notice, folded(say.details, [view.notice])),
    view.deliveries && h(DeliveryBar, { say, deliveries: view.deliveries }),
    h(CalibrationBar, { say, slots: view.slots }),
    h(Slots, { say, view, connection, order }),
    h(
      "div",
      { class: "foot" },
      refusal && h(Refusal, { key: view.refusal?.number, say, refusal }),
      h(Shift, { say, shift: view.shift }),
    ),
  );
  const alarm = h(
    "p",
    { id: "lost", role: "alert", hidden: !lost },
    h("b", null, say.lost),
    say.lostAdvice,
  );
  render(h(Fragment, null, header, alarm, station), document.getElementById("page")!);
  const before = announced;
  announced = view;
  if (before && view) announce(before, view);
}

listenForScans((text) => text !== "" && fillTagField(text) || scan(text));
addEventListener("keydown", ({ key }) => key === "Escape" && stopAll(), true);
// What was touched must not keep the focus, or a stray Space or Enter would press it again.
addEventListener("click", ({ target, detail }) => {
  if (detail > 0) (target as Element).closest<HTMLElement>("button, a, summary")?.blur();
}, true);
addEventListener("mousedown", (event) => {
  if ((event.target as Element).closest("button, a, summary")) event.preventDefault();
}, true);
addEventListener("change", ({ target }) => target instanceof HTMLSelectElement && target.blur());
await connection.watch();
