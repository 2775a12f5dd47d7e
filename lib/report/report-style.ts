import { Markup } from "./markup";

export const REPORT_STYLE = new Markup(`
:root { color-scheme: light dark; --ink: #18202b; --soft: #566173; --rule: #dde2ea; --page: #fff;
  --well: #f3f5f9; --accent: #1d64d8; --now: #a85b00; --goal: #15926a }
@media screen and (prefers-color-scheme: dark) {
  :root { --ink: #e6ebf2; --soft: #9aa6b8; --rule: #29313d; --page: #10151c; --well: #19202a;
    --accent: #6aa7ff; --now: #f0b955; --goal: #2ec49a }
}
body { margin: 0 auto; padding: 2rem 1rem 4rem; max-width: 56rem; color: var(--ink);
  background: var(--page); font: 15px/1.5 system-ui, sans-serif; font-variant-numeric: tabular-nums }
h1 { margin: 0; font-size: 1.5rem }
h2 { margin: 2.25rem 0 0.5rem; font-size: 1.1rem }
h3 { margin: 1.25rem 0 0.25rem; font-size: 1rem }
p { margin: 0.4rem 0 }
h1, dd { overflow-wrap: anywhere }
.soft, dt, th, li { color: var(--soft) }
.label { color: var(--now); font-weight: 600 }
.choice { margin-top: 1.25rem; padding: 0.75rem 1rem; border-left: 3px solid var(--accent); background: var(--well) }
.choice strong { font-size: 1.25rem }
dl { display: grid; grid-template-columns: max-content 1fr; gap: 0.2rem 1.5rem; margin: 0 }
dd { margin: 0 }
.wide, pre { overflow-x: auto }
table { width: 100%; border-collapse: collapse; font-size: 0.875rem }
th, td { padding: 0.3rem 0.5rem; border-bottom: 1px solid var(--rule); text-align: right; white-space: nowrap }
th { font-weight: 500; vertical-align: bottom }
th:first-child, td:first-child { padding-left: 0; text-align: left }
th[colspan] { text-align: center }
tr.chosen td { font-weight: 600 }
td small { display: block; color: var(--soft); font-weight: 400 }
td.bar { width: 45% }
td.bar span { display: block; height: 0.6rem; background: var(--accent) }
pre { margin: 0; padding: 0.75rem; background: var(--well); font-size: 0.8rem }
ul { margin: 0.4rem 0; padding-left: 1.25rem; font-size: 0.875rem }
svg { display: block; width: 100%; overflow: visible }
svg text { fill: var(--soft); font-size: 11px }
@media (max-width: 36rem) { svg text { font-size: 18px } }
svg .rule { stroke: var(--rule) }
svg .goal { fill: var(--goal); opacity: 0.14 }
svg .curve { fill: none; stroke: var(--accent); stroke-width: 1.5 }
svg .tried { fill: var(--accent) }
svg .present { fill: var(--now) }
svg .chosen { fill: none; stroke: var(--ink); stroke-width: 2 }
`);
