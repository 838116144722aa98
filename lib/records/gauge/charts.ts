// The six usual charts of a gauge study. Their horizontal axes hold names, not numbers.
import { mean } from "../../base/deps/statistics.ts";
import { linearAxis, pathThrough } from "../report/html/axis.ts";
import { type Content, el, type Element } from "../report/html/markup.ts";
import { ofStudy, ofTolerance, type Study } from "./study.ts";
import { percentText } from "./wording.ts";

const [WIDTH, HEIGHT] = [460, 210];
const [LEFT, RIGHT, TOP, BOTTOM] = [62, 452, 10, 186];
const [LETTER_WIDTH, SERIES] = [7, 6];

/** The mean and the standard deviation of the range of 2 to 10 normal values: d₂ and d₃. */
const RANGES = [
  [1.128, 0.853],
  [1.693, 0.888],
  [2.059, 0.880],
  [2.326, 0.864],
  [2.534, 0.848],
  [2.704, 0.833],
  [2.847, 0.820],
  [2.970, 0.808],
  [3.078, 0.797],
];

/** Series differ in their dashes too, so colour is never the only sign. */
export const CHART_STYLE = `
.s0 { --own: #1d4b7a; } .s1 { --own: #b85c00; --dash: 6 3; } .s2 { --own: #11692f; --dash: 2 2; }
.s3 { --own: #7a3b8f; --dash: 8 2 2 2; } .s4 { --own: #555e69; --dash: 12 3; }
.s5 { --own: #00808a; --dash: 1 4; }
svg .line { fill: none; stroke: var(--own); stroke-width: 1.5; stroke-dasharray: var(--dash, none); }
svg .mark { fill: var(--own); } svg .faded { fill: var(--own); opacity: .4; }
svg .centre { stroke: #30363d; }
.key { font-size: .85rem; color: var(--faint); } .key span { margin-right: 1em; }
.key svg { display: inline; width: 26px; height: 10px; margin-right: .3em; }`;

type Scale = (value: number) => number;
type Place = [x: number, y: number];

interface Chart {
  title: string;
  /** The one at `i` stands over the band from `x(i)` to `x(i + 1)`. */
  names: string[];
  /** The values that the vertical axis must span. */
  span: number[];
  key?: Content;
}

const tidy = (value: number) => Math.round(value * 10) / 10;
const lowest = (values: number[]) => values.reduce((a, b) => Math.min(a, b));
const highest = (values: number[]) => values.reduce((a, b) => Math.max(a, b));

function nameLabels(names: string[], x: Scale): Content {
  const longest = highest(names.map(({ length }) => length));
  const room = (RIGHT - LEFT) / names.length / LETTER_WIDTH;
  const every = Math.ceil(Math.min(longest + 1, 4) / room);
  const fits = Math.max(3, Math.floor(room * every));
  // Serial numbers differ at their ends.
  const cut = (name: string) => name.length > fits ? `…${name.slice(1 - fits)}` : name;
  return names.map((name, i) =>
    i % every === 0 &&
    el(
      "text",
      { x: x(i + 0.5), y: BOTTOM + 16, "text-anchor": "middle" },
      cut(name),
      el("title", {}, name),
    )
  );
}

function figure(
  { title, names, span, key }: Chart,
  draw: (x: Scale, y: Scale) => Content,
): Element {
  const [low, high] = [lowest(span), highest(span)];
  const pad = (high - low) * 0.08 || Math.abs(low) * 0.01 || 1;
  const axis = linearAxis([low === 0 ? 0 : low - pad, high + pad], [BOTTOM, TOP]);
  const x = (at: number) => tidy(LEFT + (RIGHT - LEFT) * at / names.length);
  const y = (value: number) => tidy(axis.place(value));
  const ticks = axis.ticks.map((tick) => [
    el("path.grid", { d: `M${LEFT} ${y(tick)}H${RIGHT}` }),
    el(
      "text",
      { x: LEFT - 6, y: y(tick) + 4, "text-anchor": "end" },
      String(tick).replace(/^-/, "−"),
    ),
  ]);
  const box = { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": title };
  return el(
    "figure",
    {},
    el("figcaption", {}, title),
    el("svg", box, ticks, nameLabels(names, x), draw(x, y)),
    el("div.key", {}, key),
  );
}

function line(series: number, places: Place[]): Element {
  return el(
    `g.s${series % SERIES}`,
    {},
    el("path.line", { d: pathThrough(places) }),
    places.map(([cx, cy]) => el("circle.mark", { cx, cy, r: 2.5 })),
  );
}

function keyOf(names: string[], sample: Element): Content {
  return names.map((name, i) => el("span", {}, el(`svg.s${i % SERIES}`, {}, sample), name));
}

function components(study: Study): Element {
  const sigmas = [study.gauge, study.repeatability, study.reproducibility, study.part];
  const shares = [(sigma: number) => ofStudy(sigma, study.total)];
  if (study.percentTolerance !== null) shares.push((sigma) => ofTolerance(sigma, study));
  const bars = shares.map((share) => sigmas.map((sigma) => sigma === null ? null : share(sigma)));
  const width = 0.7 / bars.length;
  return figure({
    title: "Components of variation (%)",
    names: ["Gauge R&R", "Repeat", "Reproduce", "Part"],
    span: [0, 100, ...bars.flat().map((percent) => 1.05 * (percent ?? 0))],
    key: keyOf(
      ["% study", "% tolerance"].slice(0, bars.length),
      el("path.mark", { d: "M0 0h26v10H0z" }),
    ),
  }, (x, y) =>
    bars.map((own, s) =>
      own.map((percent, i) => {
        const [from, top] = [i + 0.15 + s * width, y(percent ?? 0)];
        return [
          el(`path.mark.s${s}`, { d: `M${x(from)} ${y(0)}V${top}H${x(from + width)}V${y(0)}z` }),
          el(
            "text",
            { x: x(from + width / 2), y: top - 3, "text-anchor": "middle" },
            percentText(percent),
          ),
        ];
      })
    ));
}

/** Each appraiser's parts in turn, between control limits if there are any. */
function controlChart(
  title: string,
  { appraisers }: Study,
  points: number[][],
  limits: number[],
  hint: string,
): Element {
  const centre = mean(points.flat());
  const between = limits.map((limit) => Number(limit.toPrecision(6))).join(" to ");
  const key = limits.length > 0 && `Limits ${between}. ${hint}`;
  const span = [...points.flat(), ...limits];
  return figure({ title, names: appraisers, span, key }, (x, y) => [
    el("path.centre", { d: `M${LEFT} ${y(centre)}H${RIGHT}` }),
    limits.map((limit) => el("path.limit", { d: `M${LEFT} ${y(limit)}H${RIGHT}` })),
    points.map((own, j) => [
      j > 0 && el("path.grid", { d: `M${x(j)} ${TOP}V${BOTTOM}` }),
      line(j, own.map((value, i) => [x(j + (i + 0.5) / own.length), y(value)])),
    ]),
  ]);
}

/** Every value of each group, and a line through the groups' means. */
function scatter(title: string, names: string[], groups: number[][]): Element {
  return figure({ title, names, span: groups.flat() }, (x, y) => [
    groups.map((own, i) =>
      own.map((value) => el("circle.faded.s4", { cx: x(i + 0.5), cy: y(value), r: 2.5 }))
    ),
    line(0, groups.map((own, i) => [x(i + 0.5), y(mean(own))])),
  ]);
}

/** The charts of one study. */
export function chartsOf(study: Study): Element[] {
  const { parts, appraisers, values, trials, by } = study;
  const unit = study.unit ? ` (${study.unit})` : "";
  const cells = appraisers.map((_, j) => values.map((row) => row[j]));
  const means = cells.map((own) => own.map((cell) => mean(cell)));
  const ranges = cells.map((own) => own.map((cell) => highest(cell) - lowest(cell)));
  const [grand, range] = [mean(means.flat()), mean(ranges.flat())];
  // Ranges waste too much of more than ten trials, and have no limits then.
  const [d2, d3] = RANGES[trials - 2] ?? [];
  const sigma = d2 ? range / d2 : study.repeatability;
  const around = (centre: number, spread: number) => [centre - 3 * spread, centre + 3 * spread];
  const rangeLimits = d2 ? around(range, d3 * sigma).map((limit) => Math.max(0, limit)) : [];
  const meanLimits = around(grand, sigma / Math.sqrt(trials));
  return [
    components(study),
    scatter(`Values by part${unit}`, parts, values.map((row) => row.flat())),
    controlChart(
      `Range chart by ${by}${unit}`,
      study,
      ranges,
      rangeLimits,
      "Points should be inside.",
    ),
    scatter(`Values by ${by}${unit}`, appraisers, cells.map((own) => own.flat())),
    controlChart(
      `Mean chart by ${by}${unit}`,
      study,
      means,
      meanLimits,
      "Most points should be outside.",
    ),
    figure({
      title: `Interaction of part and ${by}${unit}`,
      names: parts,
      span: means.flat(),
      key: keyOf(appraisers, el("path.line", { d: "M0 5h26" })),
    }, (x, y) => means.map((own, j) => line(j, own.map((value, i) => [x(i + 0.5), y(value)])))),
  ];
}
