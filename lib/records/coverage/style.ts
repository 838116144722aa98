import { STYLE } from "../report/html/style.ts";

/** The look of the coverage page: that of the reports, and its own drawings. */
export const COVERAGE_STYLE: string = STYLE + `
.escapes { --own: var(--fail); } .caught { --own: var(--pass); } .unrated { --own: var(--faint); }
.verdict { font-size: 1.7rem; }
.warning { font-size: .95rem; border-width: 2px; }
p { margin: .4rem 0; } h2 + p { break-after: avoid; }
code { font: .92em ui-monospace, monospace; background: #f2f4f6; padding: 0 .25em; }
.finding { margin: .4rem 0; padding: .3rem .7rem; border-left: 4px solid var(--own);
  background: #fff7e8; break-inside: avoid; }
.finding.escapes { background: #fdf0f0; }
.finding.caught, .finding.unrated { --own: var(--error); }
.finding code { display: inline-block; background: #fff; }
.key { display: inline-block; width: 1.4em; height: .8em; margin: 0 .35em 0 1em; }
.key:first-child { margin-left: 0; }
.key.band { background: #e2f1e6; border-inline: 1px dashed #30363d; }
.passing { fill: #5580ad; background: #5580ad; }
.escaping { fill: var(--fail); background: var(--fail); }
.range { display: grid; grid-template-columns: minmax(9rem, 1fr) 3fr; gap: 1rem;
  align-items: center; padding: .2rem 0; border-bottom: 1px solid var(--rule); }
.range .faint { font-weight: 400; }
.range svg { height: 56px; overflow: visible; }
.range .limit { stroke-dasharray: 3 2; }
.catches { width: auto; font-size: .85em; line-height: 1.25; }
.catches th, .catches td { padding: 1px 0; border: 1px solid #e6e9ec; text-align: center;
  vertical-align: middle; min-width: 1.25em; }
.catches.roomy td { min-width: 2em; } .catches td { white-space: nowrap; }
.catches thead { position: sticky; top: 0; background: #fff; }
.catches thead th, .catches thead td { border: 0; padding-bottom: .4em; vertical-align: bottom; }
.catches thead span { display: inline-block; writing-mode: vertical-rl; rotate: 180deg;
  max-height: 15em; overflow: hidden; text-overflow: ellipsis; white-space: nowrap;
  font-weight: 400; color: #161a1f; vertical-align: bottom; }
.catches tbody th, .catches .outcome { padding: 1px .5em; text-align: left; font-weight: 400; }
.catches tbody th { color: inherit; min-width: 12em; overflow-wrap: anywhere; }
.catches tbody tr:hover { background: #f2f4f6; }
tr.escapes { background: #fdf0f0; } tr.escapes .outcome { font-weight: 700; }
.hit { color: #5580ad; } td.hit { background: #e9f0f7; }
.alone { color: #1d4b7a; } td.alone { color: #fff; background: #1d4b7a; }
@media print { .catches thead { position: static; } }
`;
