// `/units/SERIAL/certificate`: the sheet to ship with a unit, or why it has none.
import {
  type Certificate,
  certificateOf,
  type Refusal,
} from "../../records/certificate/certificate.ts";
import { certificateHtml, consultedText } from "../../records/certificate/sheet.ts";
import { originalsOf } from "../../records/history/originals.ts";
import { type Content, el } from "../../records/report/html/markup.ts";
import { frame } from "./frame.ts";
import { unitLink } from "./links.ts";
import type { Answer, Visit } from "./page.ts";

/** Only the serial is taken from the filter: any more could hide a failed run. */
function decide({ filter, history, out }: Visit): Promise<Certificate | Refusal> {
  return certificateOf(filter.serial ?? "", history, originalsOf(history, out));
}

function reasonList({ reasons }: Refusal): Content {
  return el("ul", {}, reasons.map((reason) => el("li", {}, reason)));
}

/** For a unit's page: the link to its certificate, or why there is none. */
export async function certificateOffer(visit: Visit): Promise<Content> {
  const found = await decide(visit);
  if ("reasons" in found) return [el("p", {}, "This unit has no certificate:"), reasonList(found)];
  const href = unitLink(found.serial, "/certificate");
  return [
    el("p", {}, el("a", { href }, "Certificate"), ", to print and ship with the unit"),
    found.notes.map((note) => el("p.problem", {}, note)),
  ];
}

/** The certificate alone, without the site's frame, so that it prints as it is. */
export async function certificatePage(visit: Visit): Promise<Answer> {
  const found = await decide(visit);
  if (!("reasons" in found)) {
    const consulted = consultedText(visit.out);
    return { html: await certificateHtml(found, { consulted, at: new Date().toISOString() }) };
  }
  const serial = visit.filter.serial!;
  const html = frame({ title: `No certificate for ${serial}`, visit, bare: true }, [
    reasonList(found),
    el("p", {}, el("a", { href: unitLink(serial) }, "The unit's history")),
  ]);
  return { html, status: 404 };
}
