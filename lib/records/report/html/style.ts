/** The look of reports and of the results site, on screen and on A4. */
export const STYLE = `
:root { --pass: #11692f; --fail: #b3151b; --error: #8a5200; --rule: #d3d7dc; --faint: #555e69; }
* { box-sizing: border-box; print-color-adjust: exact; }
body { font: 14px/1.45 system-ui, sans-serif; color: #161a1f; background: #fff; max-width: 62rem;
  margin: 0 auto; padding: 1.25rem; overflow-wrap: anywhere; }
h1 { margin: 0; font-size: 1.5rem; }
h2 { margin: 1.6rem 0 .5rem; font-size: 1.1rem; border-bottom: 2px solid; break-after: avoid; }
h3 { margin: 1.2rem 0 .2rem; font-size: 1rem; break-after: avoid; }
.pass { --own: var(--pass); } .fail { --own: var(--fail); }
.error, .aborted { --own: var(--error); } .skipped, .logged { --own: var(--faint); }
.warning { margin: 0 0 1rem; padding: .5rem; border: 3px dashed #4a2a8a; color: #351a6b;
  background: #f1ebff; font-weight: 700; text-align: center; font-size: 1.1rem; }
.warning.unsafe { border: 4px solid var(--fail); color: #fff; background: var(--fail);
  white-space: pre-wrap; }
header { display: flex; flex-wrap: wrap; gap: 1rem 1.5rem; align-items: center; }
header > div { flex: 1 1 18rem; }
.verdict { margin: 0; padding: .7rem 1.4rem; border: 3px solid var(--own); border-radius: .4rem;
  font-size: 2.4rem; font-weight: 800; color: #fff; background: var(--own); white-space: nowrap;
  text-align: center; }
.verdict small { display: block; font-size: .9rem; letter-spacing: .08em; }
.unreal .verdict { border-style: dashed; color: var(--own); background: #fff; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .1rem 1rem; margin: .3rem 0; }
dt, .faint { color: var(--faint); } dd { margin: 0; }
table { width: 100%; border-collapse: collapse; }
th, td { padding: .2rem .5rem; border-bottom: 1px solid var(--rule); text-align: left;
  vertical-align: top; overflow-wrap: break-word; }
td:first-child, td.text { overflow-wrap: anywhere; }
th { color: var(--faint); font-weight: 600; }
tr { break-inside: avoid; }
.number { text-align: right; font-variant-numeric: tabular-nums; white-space: nowrap; }
.outcome { color: var(--own); font-weight: 700; white-space: nowrap; }
tr.step { background: #f2f4f6; font-weight: 600; break-after: avoid; }
tr.step .faint { font-weight: 400; }
tr.fail:not(.step) { background: #fdf0f0; }
tr.superseded td { font-style: italic; color: var(--faint); background: none; }
.figures { text-align: right; font-variant-numeric: tabular-nums; min-width: 11.5em; }
.name { min-width: 8em; }
.text { white-space: pre-wrap; }
.hint { display: block; font-weight: 600; white-space: pre-wrap; overflow-wrap: anywhere; }
.problem { margin: .5rem 0; padding: .3rem .7rem; border-left: 4px solid var(--error);
  background: #fff7e8; white-space: pre-wrap; break-inside: avoid; }
.plots { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(20rem, 100%), 1fr));
  gap: .8rem 1.5rem; }
figure { margin: 0; break-inside: avoid; } figcaption { font-weight: 600; }
svg { display: block; width: 100%; height: auto; font-size: 12px; }
svg text { fill: var(--faint); } svg .grid { stroke: #e6e9ec; }
svg .band { fill: #e2f1e6; } svg .bar { fill: #5580ad; stroke: #fff; }
svg .limit { fill: none; stroke: #30363d; stroke-dasharray: 6 3; }
svg .guarded { fill: none; stroke: #30363d; stroke-dasharray: 1 3; }
svg .trace { fill: none; stroke: #5580ad; } svg .point { fill: #1d4b7a; }
svg .clipped { fill: #fff; stroke: var(--error); stroke-width: 1.5; }
svg .gap { stroke: var(--error); stroke-width: 1.5; }
svg .miss { stroke: var(--fail); stroke-width: 2.5; }
@media screen and (width < 44rem) { table { display: block; overflow-x: auto; } }
@page { size: A4; margin: 16mm 13mm;
  @bottom-right { content: counter(page) " / " counter(pages); font: 8pt sans-serif; } }
@media print { body { max-width: none; padding: 0; font-size: 9pt; }
  .plots { grid-template-columns: 1fr 1fr; } }
`;
