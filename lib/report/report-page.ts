import { parseDefinition } from "../../engine/queries/definition";
import { type Findings, lostOf, type ScoredSetting } from "../../engine/queries/scores";
import { drawnWaitFor } from "../charts/bargain";
import { formatCostShare, formatExact, formatShare, NO_VALUE } from "../format/numbers";
import { formatDate, formatSpan, formatTime } from "../format/times";
import { type Vocabulary, vocabularyOf } from "../format/vocabulary";
import * as wording from "../windows/bargain-wording";
import { describeWindow } from "../windows/describe";
import { jobSettings } from "../windows/job-settings";
import { describePin, pinOf } from "../windows/pins";
import { type Markup, markup } from "./markup";
import { bargainChart } from "./report-charts";
import { REPORT_STYLE } from "./report-style";

/** The evidence for a delay and a lateness, as a page with no script that asks for nothing else. */
export function reportPage(findings: Findings & { plainEvents?: boolean }): string {
  const words = vocabularyOf(findings.plainEvents);
  const { say } = words;
  const { source, simulated, definition } = findings;
  const settings = parseDefinition(definition);
  const title = `Watermark report: ${describeWindow(settings)} on ${source}`;
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="content-security-policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
<title>${title}</title>
<style>${REPORT_STYLE}</style>
</head>
<body>
<h1>${title}</h1>
${simulated && markup`<p class="label">Simulated data. These ${say("trades")} are made up.</p>`}
${settings.disorder && markup`<p class="label">A what-if: disorder ${definition.disorder!} holds ${say("trades")} back on purpose.</p>`}
${findings.chosen ? [choice, data, lags, bargain, comparison, code].map((section) => section(findings, words)) : markup`<p>There are no ${say("trades")} to go by.</p>`}
</body>
</html>
`.text;
}

function choice({ bargain, chosen, goal }: Findings, words: Vocabulary): Markup {
  const verdict = wording.describeVerdict(bargain.choice!, goal);
  return markup`<div class="choice">
<p class="soft">The goal: ${wording.describeGoal(goal, words)}.</p>
<p><strong>${nameOf(chosen!, words).timing}</strong></p>
<p>${verdict && `${verdict} `}${wording.describePromise(bargain.choice!)}</p>
<p class="soft">${wording.describeEvidence(bargain.evidence, words)}</p>
</div>`;
}

function data(
  { source, symbol, definition, bargain: { evidence, clock } }: Findings,
  { say, mention }: Vocabulary,
): Markup {
  const counted = symbol === null ? definition.symbols : [symbol];
  const moment = (time: number): string => `${formatDate(time, "utc")} ${formatTime(time, "utc")}`;
  const keys = Object.entries(definition).filter(
    ([key]) => !["delay", "lateness", "events"].includes(key),
  );
  const facts = {
    Source: source,
    [say("Symbols")]: counted?.map((each) => mention(each, Infinity)).join(", ") ?? "All",
    [say("Trades")]: formatExact(evidence.events),
    Arrived: `${moment(evidence.from!)} to ${moment(evidence.to!)} UTC`,
    Definition: keys
      .map(
        ([key, value]) => `${say(key)} ${key === "watermark" ? say(String(value)) : String(value)}`,
      )
      .join(", "),
    Clocks: wording.describeClock(clock),
  };
  return markup`<h2>The data</h2>
<dl>${Object.entries(facts).map(([name, fact]) => fact && markup`<dt>${name}</dt><dd>${fact}</dd>`)}</dl>`;
}

function lags({ lags, bargain: { evidence } }: Findings, { say }: Vocabulary): Markup {
  const most = Math.max(...lags.map(({ events }) => events));
  const firstBehind = lags.findIndex(({ events }, band) => band > 0 && events > 0);
  let soFar = 0;
  const rows = lags.map(({ lagMax, events }, band) => {
    soFar += events;
    const width = ((100 * Math.log1p(events)) / Math.log1p(most)).toFixed(1);
    return (
      (band === 0 || band >= firstBehind) &&
      markup`<tr><td>${band === 0 ? "None" : `Up to ${formatSpan(lagMax)}`}</td><td>${formatExact(events)}</td><td>${formatShare(soFar, evidence.events)}</td><td class="bar"><span style="width:${width}%"></span></td></tr>
`
    );
  });
  return markup`<h2>Lag</h2>
<p class="soft">How far each ${say("trade")} was behind the frontier when it came. It is late only if the watermark had also passed its window's end.</p>
<div class="wide"><table>
<tr><th>Lag</th><th>${say("Trades")}</th><th>Running total</th><th>Log scale</th></tr>
${rows}</table></div>`;
}

function bargain(findings: Findings, words: Vocabulary): Markup | null {
  const rank = drawnWaitFor(findings.bargain.choice);
  const chart = bargainChart(findings, rank, words);
  return (
    chart &&
    markup`<h2>Wait against loss</h2>
<p class="soft">Across: the ${rank === "max" ? "worst wait" : "99th percentile of the waits"} for a first result. Up: the share of ${words.say("trades")} that some window missed. The line joins delays with no lateness, the shaded box is the goal, and the ring is the choice.${findings.present?.score.wait ? " The amber dot is the present setting." : ""}</p>
${chart}`
  );
}

function comparison({ chosen, present, compared }: Findings, words: Vocabulary): Markup {
  const roles = new Map<string, { setting: ScoredSetting; names: string[] }>();
  const all = [
    ["chosen", chosen],
    ["present", present],
    ...compared.map((each) => [null, each] as const),
  ] as const;
  for (const [name, setting] of all) {
    if (!setting) continue;
    const pin = pinOf(parseDefinition(setting.definition));
    if (!roles.has(pin)) roles.set(pin, { setting, names: [] });
    if (name) roles.get(pin)!.names.push(name);
  }
  return markup`<h2>Settings compared</h2>
<div class="wide"><table>
<tr><th rowspan="2">Setting</th><th colspan="3">First result waits</th><th rowspan="2">Close<br>waits, p99</th><th rowspan="2">Windows<br>revised</th><th rowspan="2">Most<br>held</th><th rowspan="2">${words.say("Trades")}<br>lost</th>${words.hasAmounts && markup`<th rowspan="2">Largest<br>VWAP error</th>`}</tr>
<tr><th style="text-align:right">median</th><th>p99</th><th>worst</th></tr>
${[...roles.values()].map(({ setting, names }) => comparisonRow(setting, names, words))}</table></div>`;
}

function comparisonRow(setting: ScoredSetting, roles: string[], words: Vocabulary): Markup {
  const { score } = setting;
  const { timing, watermark } = nameOf(setting, words);
  const waits = [score.wait?.median, score.wait?.p99, score.wait?.max, score.closeWait?.p99];
  const counted = (part: number, whole: number): Markup =>
    markup`${formatExact(part)}<small>${formatCostShare(part, whole)}</small>`;
  const cells = [
    markup`${timing}<small>${[watermark, ...roles].join(" · ")}</small>`,
    ...waits.map((ms) => (ms === undefined ? NO_VALUE : formatSpan(ms))),
    counted(score.revised, score.windows),
    formatExact(score.heldMax),
    counted(lostOf(score), score.events),
  ];
  const { figure, caveat } = wording.describeVwapError(setting);
  if (words.hasAmounts) cells.push(caveat ? markup`${figure}<small>${caveat}</small>` : figure);
  return markup`<tr class="${roles[0] ?? ""}">${cells.map((cell) => markup`<td>${cell}</td>`)}</tr>
`;
}

function code({ chosen }: Findings, words: Vocabulary): Markup {
  const engines = jobSettings(parseDefinition(chosen!.definition), words).map(
    ({ engine, code, limits }) => markup`<h3>${engine}</h3>
${code && markup`<pre>${code}</pre>`}
<ul>${limits.map((limit) => markup`<li>${limit}</li>`)}</ul>
`,
  );
  return markup`<h2>The choice in your own job</h2>
${engines}`;
}

function nameOf({ definition }: ScoredSetting, words: Vocabulary): ReturnType<typeof describePin> {
  return describePin(pinOf(parseDefinition(definition)), words);
}
