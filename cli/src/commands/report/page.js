"use strict";
// Everything from the program goes in as text nodes or as fixed attributes, never as markup.

const data = JSON.parse(document.getElementById("data").textContent);
const [list, view, tabs] = ["list", "view", "tabs"].map((id) => document.getElementById(id));

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  for (const child of children.flat(Infinity)) element.append(child ?? "");
  return element;
}
const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const span = (style, text) => html("span", { class: style }, text);
const withCode = (text) => text.split("`").map((part, index) => (index % 2 ? html("code", {}, part) : part));
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

function table(headings, rows) {
  const row = (tag, cells) =>
    html(
      "tr",
      {},
      cells.map((cell) => html(tag, {}, cell)),
    );
  return html(
    "table",
    {},
    row("th", headings),
    rows.map((cells) => row("td", cells)),
  );
}

function groupBy(items, key) {
  const groups = new Map();
  for (const item of items) (groups.get(item[key]) ?? groups.set(item[key], []).get(item[key])).push(item);
  return [...groups];
}

// Code

const KEYWORDS = `as become break by class continue default delete derived else enum flags fn for generated if impl in
  invariant law let library loop match op plan return struct switch trait try union using var while with written
  branch jump call trap check retain release`.split(/\s+/);
const TOKEN = /"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])'|`[^`]*`|\/\/.*|@\d+:\d+|[\p{L}_][\p{L}\p{N}_]*|[^]/gu;

function styleOf(token) {
  if (token.length > 1 && /^["']/.test(token)) return "string";
  if (/^(\/\/|@\d)/.test(token)) return "comment";
  return KEYWORDS.includes(token) ? "keyword" : null;
}

function line(text, change = "") {
  const tokens = (text.match(TOKEN) ?? []).map((token) => (styleOf(token) ? span(styleOf(token), token) : token));
  const element = html("div", { class: `line ${change}` }, tokens);
  element.normalize();
  return element;
}

// Passes

const { stages, paragraphs } = data.passes;
const linesOf = (numbers) => numbers.flatMap((number) => [...paragraphs[number].split("\n"), ""]);
const changeCount = (stage, kind) => sum(stage.hunks.flatMap((hunk) => hunk.runs ?? []).map((run) => run[kind]));
const changes = (stage) => changeCount(stage, 1) + changeCount(stage, 2) > 0;

function changedLines(hunk) {
  const [before, after] = [linesOf(hunk.old), linesOf(hunk.new)];
  let [from, to] = [0, 0];
  return hunk.runs.map(([kept, removed, added]) => [
    before.slice((from += kept), (from += removed)).map((text) => line(text, "removed")),
    after.slice(to, (to += kept + added)).map((text) => line(text, added ? "added" : "")),
  ]);
}

function unchangedLines(hunk, isFolded) {
  const texts = linesOf(hunk.same);
  const draw = () => texts.map((text) => line(text));
  if (!isFolded || texts.length < 8) return draw();
  const folded = html("details", {}, html("summary", {}, `${texts.length} lines that did not change`));
  folded.addEventListener("toggle", () => fill(folded, {}, draw()), { once: true });
  return folded;
}

function stageView(stage) {
  const facts = [
    stage === stages[0] ? [] : `${stage.milliseconds.toFixed(3)} ms`,
    stage === stages[0] || changes(stage) ? [] : "changes nothing here",
    stage.forms_gone.length ? `removes ${stage.forms_gone.join(", ")}` : [],
    stage.forms_new.length ? `adds ${stage.forms_new.join(", ")}` : [],
    stage.counts.map(([what, count]) => `${what}: ${count}`),
    "← → step through the changes, j k through every pass",
  ];
  const code = stage.hunks.map((hunk) => (hunk.same ? unchangedLines(hunk, changes(stage)) : changedLines(hunk)));
  return [
    html("h2", {}, stage.name),
    html("p", {}, stage.purpose),
    html("p", { class: "quiet" }, facts.flat().join(" · ")),
    html("div", { class: "code" }, code),
  ];
}

function passesPages() {
  return stages.map((stage) => ({
    name: stage.name,
    isMinor: stage !== stages[0] && !changes(stage),
    badges: changes(stage)
      ? [span("passed", `+${changeCount(stage, 2)}`), span("failed", `−${changeCount(stage, 1)}`)]
      : [],
    draw: () => stageView(stage),
  }));
}

function timesView() {
  const timed = stages.slice(1);
  const times = timed.map((stage) => stage.milliseconds);
  const bar = (time) => html("div", { class: "bar", style: `width: ${(400 * time) / Math.max(...times)}px` });
  const link = (stage) => html("a", { href: `#passes/${encodeURIComponent(stage.name)}` }, stage.name);
  const rows = timed.map((stage) => [link(stage), stage.milliseconds.toFixed(3), bar(stage.milliseconds)]);
  return [html("h2", {}, `${sum(times).toFixed(1)} ms in ${timed.length} passes`), table(["Pass", "ms", ""], rows)];
}

// Derivations

const NODE = { width: 104, height: 40, across: 118, down: 84, perRow: 7 };
const titleOf = (entry) => entry.operator + (entry.operand ? ` (${entry.operand})` : "");

/** Puts each operator in a row below all those that it calls. Written operators may call each other in a ring. */
function arrange(entries, find) {
  const depths = new Map();
  const depthOf = (entry) => {
    if (!depths.has(entry)) {
      depths.set(entry, 0);
      depths.set(
        entry,
        Math.max(
          0,
          ...entry.calls
            .map((call) => find(entry, call))
            .filter(Boolean)
            .map((it) => depthOf(it) + 1),
        ),
      );
    }
    return depths.get(entry);
  };
  const isCalled = (entry) => entries.some((caller) => caller.calls.includes(entry.operator));
  const ranked = entries.map((entry) => ({ entry, rank: depthOf(entry) || (isCalled(entry) ? 0 : -1) }));
  const places = new Map();
  let row = 0;
  for (const [, group] of groupBy(ranked, "rank").sort(([a], [b]) => a - b)) {
    group.forEach(({ entry }, index) => {
      const [column, extra] = [index % NODE.perRow, Math.floor(index / NODE.perRow)];
      places.set(entry, { x: (column + 0.5) * NODE.across, y: (row + extra) * NODE.down + NODE.height / 2 + 2 });
    });
    row += Math.ceil(group.length / NODE.perRow);
  }
  return { places, height: row * NODE.down };
}

function arrow(from, to, style) {
  // An arrow leaves and meets the sides that face each other. Within a row, it hangs below.
  const side = (a, b) => (b.y < a.y ? -1 : 1);
  const shift = style === "cut" ? 16 : 0;
  const [start, end] = [
    [from, to],
    [to, from],
  ].map(([a, b]) => {
    const y = a.y + (side(a, b) * NODE.height) / 2;
    return { point: `${a.x + shift} ${y}`, pull: `${a.x + shift} ${y + side(a, b) * 30}` };
  });
  return svg("path", {
    class: style,
    d: `M${start.point}C${start.pull} ${end.pull} ${end.point}`,
    "marker-end": "url(#tip)",
  });
}

function graph(entries) {
  const find = (entry, call) =>
    entries.find((it) => it.operator === call && it.operand === entry.operand) ??
    entries.find((it) => it.operator === call);
  const { places, height } = arrange(entries, find);
  const arrows = (entry, calls, style) =>
    calls
      .map((call) => find(entry, call))
      .filter((it) => it && it !== entry)
      .map((it) => arrow(places.get(entry), places.get(it), style));
  const cutCalls = (entry) => entry.rejected.flatMap((rejected) => rejected.ring.slice(1, 2));
  const clipped = (text) => (text.length > 13 ? `${text.slice(0, 12)}…` : text);
  const node = (entry, { x, y }) =>
    svg(
      "g",
      { class: entry.standing, transform: `translate(${x} ${y})` },
      svg("rect", { x: -NODE.width / 2, y: -NODE.height / 2, width: NODE.width, height: NODE.height, rx: 6 }),
      svg("text", { y: -3, "font-weight": "bold" }, clipped(titleOf(entry))),
      svg("text", { y: 12 }, clipped(entry.rule)),
    );
  const tip = { id: "tip", viewBox: "0 0 8 8", refX: 8, refY: 4, markerWidth: 8, markerHeight: 8, orient: "auto" };
  return svg(
    "svg",
    { width: NODE.perRow * NODE.across, height, role: "img", "aria-label": "Which operators call which" },
    svg("marker", tip, svg("path", { d: "M0 0L8 4L0 8z" })),
    entries.map((entry) => [arrows(entry, entry.calls, "call"), arrows(entry, cutCalls(entry), "cut")]),
    entries.map((entry) => node(entry, places.get(entry))),
  );
}

function derivationView(type, entries) {
  const row = (entry) => [
    html("code", {}, titleOf(entry)),
    entry.standing,
    entry.rule,
    html("code", {}, entry.formula ?? entry.parts.join(", ")),
    entry.cost,
    entry.rejected.map((rejected) => html("div", {}, withCode(`${rejected.rule}: ${rejected.why}`))),
  ];
  return [
    html("h2", {}, type),
    html(
      "p",
      { class: "quiet" },
      `Planner: ${data.derivations.planner}. An arrow is a call; a dashed one was cut to break a ring. Written operators are green.`,
    ),
    graph(entries),
    table(["Operator", "Declared", "Rule", "In terms of", "Cost", "Why better rules lost"], entries.map(row)),
  ];
}

function derivationsPages() {
  return groupBy(data.derivations.operators, "type").map(([name, entries]) => ({
    name,
    badges: [span("quiet", entries.length)],
    draw: () => derivationView(name, entries),
  }));
}

// Laws

function lawsView(type, results) {
  const details = (result) => [
    result.note,
    result.counterexample && html("pre", {}, result.counterexample.join("\n")),
    result.evidence.map((it) =>
      html("pre", { class: "quiet" }, `${it.expression} ${it.outcome} (${it.origin}, line ${it.line})`),
    ),
  ];
  const row = (result) => [
    result.law,
    span(result.status, result.status),
    result.cases,
    result.premise_met,
    details(result),
  ];
  return [
    html("h2", {}, type),
    html("p", { class: "quiet" }, `Checked on the reference interpreter with the seed ${data.laws.seed}.`),
    table(["Law", "Status", "Cases", "Premise met", ""], results.map(row)),
  ];
}

function lawsPages() {
  return groupBy(data.laws.results, "type").map(([name, results]) => {
    const worst = ["failed", "warning", "untested", "passed", "proved"].find((status) =>
      results.some((it) => it.status === status),
    );
    return { name, badges: [span(worst, worst)], draw: () => lawsView(name, results) };
  });
}

// Navigation: the address holds the tab and the page, so that a link can name either.

const alone = (draw) => [{ draw }];
function pagesOr(section, pages, nothing) {
  const found = typeof section === "string" ? [] : pages();
  return found.length ? found : alone(() => html("p", {}, typeof section === "string" ? section : nothing));
}
const TABS = new Map([
  ["passes", passesPages()],
  ["derivations", pagesOr(data.derivations, derivationsPages, "No type has an operator.")],
  ["laws", pagesOr(data.laws, lawsPages, "No type has an operator that a law is about.")],
  ["times", alone(timesView)],
  [
    "source",
    alone(() =>
      html(
        "div",
        { class: "code numbered" },
        data.source.split("\n").map((text) => line(text)),
      ),
    ),
  ],
]);
const addressOf = (tab, page) => `#${tab}/${encodeURIComponent(page.name)}`;

function current() {
  const named = location.hash.slice(1).split("/")[0];
  const tab = TABS.has(named) ? named : "passes";
  const pages = TABS.get(tab);
  return {
    tab,
    pages,
    index: Math.max(
      0,
      pages.findIndex((page) => addressOf(tab, page) === location.hash),
    ),
  };
}

function show() {
  const { tab, pages, index } = current();
  const link = (page) =>
    html("a", { href: addressOf(tab, page) }, span(page.isMinor ? "quiet" : "", page.name), page.badges);
  list.replaceChildren();
  fill(list, {}, pages.filter((page) => page.name).map(link));
  for (const other of tabs.children) other.removeAttribute("aria-current");
  for (const chosen of [list.children[index], tabs.querySelector(`[href="#${tab}"]`)])
    chosen?.setAttribute("aria-current", "page");
  list.children[index]?.scrollIntoView({ block: "nearest" });
  view.replaceChildren();
  fill(view, {}, [pages[index].draw()]).scrollTop = 0;
}

addEventListener("keydown", (event) => {
  const step = { ArrowRight: 1, j: 1, ArrowLeft: -1, k: -1 }[event.key];
  if (!step || event.altKey || event.ctrlKey || event.metaKey) return;
  const { tab, pages, index } = current();
  let next = index + step;
  while (event.key.startsWith("Arrow") && pages[next]?.isMinor) next += step;
  if (pages[next]) location.hash = addressOf(tab, pages[next]);
});
addEventListener("hashchange", show);
document.title = `${data.name} · Derivant report`;
document.getElementById("name").textContent = data.name;
document.getElementById("policy").textContent = `policy ${data.policy.join(", ")}`;
show();
