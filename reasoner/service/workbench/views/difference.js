// The difference between two runs, or between a run and a preview, in plain words.
import { counted, h, href, number, shorten, styles, term } from "../dom.js";

await styles("difference");

export const SHOWN = 20;

const NAMED_MEMBERS = 4;
const TOTALS = { sets: "Sets", accepted: "Accepted links", rejected: "Rejected links", rotten: "Rotten IRIs" };

export function difference(report) {
  const { split, merged, lost, gained } = report;
  const parts = [
    split.count && `${counted(split.count, "set")} split`,
    merged.count && `${counted(merged.count, "set")} merged`,
    lost.count && `${counted(lost.count, "link")} lost`,
    gained.count && `${counted(gained.count, "link")} gained`,
  ].filter(Boolean);
  return h(
    "div",
    { class: "difference" },
    h("p", { class: "outcome" }, parts.length ? `${parts.join(", ")}.` : "The links and sets stay the same."),
    totals(report),
    sets("Sets split", "splits into", split),
    sets("Sets merged", "is made of", merged),
    links("Links lost", lost),
    links("Links gained", gained),
    report.old && changes(report.changes),
  );
}

function totals({ old, new: now, relations }) {
  const rows = [
    ...Object.entries(TOTALS).map(([key, title]) => [title, old?.[key] ?? 0, now[key]]),
    ...relations.map((row) => [row.name === "triple" ? "Derived statements" : shorten(row.name), row.old, row.new]),
  ];
  const figure = ([title, before, after]) =>
    h("div", {}, h("dt", {}, title), h("dd", {}, before !== after && h("span", { class: "muted" }, `${number(before)} → `), number(after)));
  return h("dl", { class: "totals" }, rows.map(figure));
}

const section = (title, items) => items.length > 0 && h("section", {}, h("h3", {}, title), h("ul", {}, items));
const more = (count, noun) => (count > 0 ? [h("li", { class: "muted" }, `and ${counted(count, `more ${noun}`)}`)] : []);
const joined = (items) => items.flatMap((item, index) => (index ? [", ", item] : [item]));
const pair = ([a, b]) => [term(a), " = ", term(b)];
const ruleLink = (name) => h("a", { href: href("rules", { rule: name }) }, name);

function cause({ cause: words, rule, sources }) {
  const named = [...sources.slice(0, 3), ...(sources.length > 3 ? [`${number(sources.length - 3)} more`] : [])];
  return [words, rule && [" by the rule ", ruleLink(rule)], named.length > 0 && ` from ${named.join(", ")}`];
}

function sets(title, verb, { count, sets: listed }) {
  const part = ({ name, size, members }) =>
    h("li", {}, size > NAMED_MEMBERS ? [term(name), ` and ${number(size - 1)} more`] : joined(members.map(term)));
  const reason = (row) =>
    h("li", {}, pair(row.example), row.count > 1 ? ` and ${counted(row.count - 1, "other link")} are ` : " is ", cause(row));
  const item = (set) =>
    h(
      "li",
      {},
      ["The set of ", term(set.name), ` (${counted(set.size, "member")}) ${verb} ${counted(set.part_count, "part")}:`],
      h("ul", { class: "parts" }, set.parts.map(part), more(set.part_count - set.parts.length, "part")),
      h("ul", { class: "reasons" }, set.causes.slice(0, 5).map(reason), more(set.causes.length - 5, "cause")),
    );
  return section(title, [...listed.map(item), ...more(count - listed.length, "set")]);
}

function links(title, { by_cause: causes }) {
  const item = (row) =>
    h(
      "li",
      {},
      [counted(row.count, "link"), " ", cause(row), ":"],
      h("ul", { class: "reasons" }, row.examples.map((link) => h("li", {}, pair(link))), more(row.count - row.examples.length, "link")),
    );
  return section(title, [...causes.slice(0, SHOWN).map(item), ...more(causes.length - SHOWN, "cause")]);
}

const CHANGES = {
  rule_files: ["rule file", (row) => `Rule file ${row.name} ${row.change}`],
  rules: ["rule", (row) => ["Rule ", row.change === "removed" ? row.name : ruleLink(row.name), ` ${row.change}`]],
  parameters: ["parameter", (row) => `Parameter ${row.name}: ${row.old ?? "none"} → ${row.new ?? "none"}`],
  sources: ["source", (row) => `Source ${row.name} ${row.change}`],
  tables: ["table", (row) => `Table ${row.name} ${row.change}`],
  verdicts: ["verdict", (row) => [`Verdict ${row.change}: ${row.kind}, `, joined([row.a, row.b].filter(Boolean).map(term))]],
};

function changes(all) {
  const items = Object.entries(CHANGES).flatMap(([kind, [noun, wording]]) => [
    ...all[kind].slice(0, SHOWN).map((row) => h("li", {}, wording(row))),
    ...more(all[kind].length - SHOWN, noun),
  ]);
  const same = h("p", { class: "muted" }, "The rules, parameters, sources and verdicts are the same.");
  return section("What was changed", items) || same;
}
