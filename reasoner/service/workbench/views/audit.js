// The links of a run by rule and by source, down to each link.
import { get, session } from "../api.js";
import { counted, empty, h, href, noRun, number, styles, table, term } from "../dom.js";
import { loaded, pager, pairHref, ruleLink, statusBadge } from "./sets_parts.js";

const PAGE = 50;
const FILTERS = { rule: "proposed by", rejected_by: "rejected by", source: "from" };

export async function render(page, params) {
  await styles("sets");
  if (session.run === null) return void page.append(h("h1", {}, "Audit"), h("p", { class: "lead" }, "Which rule proposed or rejected each link, and which source states it."), noRun());
  const filters = Object.fromEntries([...params].filter(([name]) => name === "status" || Object.hasOwn(FILTERS, name)));
  const offset = Number(params.get("offset"));
  page.append(h("h1", {}, "Audit"), loaded(() => (Object.keys(filters).length ? links(filters, offset) : totals())));
}

const card = (title, ...content) => h("section", { class: "card", "aria-label": title }, h("h2", {}, title), content);

async function totals() {
  const audit = await get("audit");
  if (!audit.links) return empty("No links", "No source states a link and no rule derives one. Load a file with owl:sameAs statements, or find ", h("a", { href: href("linkkeys") }, "link keys"), ".");
  const count = (title, field, filter) => ({
    title,
    value: (row) => row[field],
    cell: (row) => (row[field] ? h("a", { href: href("audit", filter(row)) }, number(row[field])) : h("span", { class: "muted" }, "0")),
  });
  const counts = (name) => [
    count("Links", "links", (row) => ({ [name]: row[name] })),
    count("Accepted", "accepted", (row) => ({ [name]: row[name], status: "accepted" })),
    count("Rejected", "rejected", (row) => ({ [name]: row[name], status: "rejected" })),
  ];
  const rule = { title: "Rule", value: (row) => row.rule, cell: (row) => ruleLink(row.rule) };
  const source = { title: "Source", value: (row) => row.source, cell: (row) => h("span", { class: "term" }, row.source) };
  const cuts = [
    { title: "Link cut", cell: (cut) => [term(cut.a), h("br"), term(cut.b)] },
    { title: "To part", cell: ({ parts }) => [term(parts[0]), h("br"), term(parts[1])] },
    { title: "Because of", cell: (cut) => h("span", { class: "term" }, cut.because) },
    { title: "Proof", cell: (cut) => h("a", { href: pairHref(cut) }, "Why?") },
  ];
  const note = (text) => h("p", { class: "muted" }, text);
  return [
    h("p", { class: "lead" }, `${counted(audit.links, "link")}: ${number(audit.accepted)} accepted and ${number(audit.rejected)} rejected. Each direction of a link counts. Click a number to see its links.`),
    h("div", { class: "columns" },
      h("div", {},
        card("Proposed, by rule", table([rule, ...counts("rule")], audit.by_rule)),
        card("Rejected, by rule", audit.by_verdict.length ? table([rule, count("Rejected", "rejected", (row) => ({ rejected_by: row.rule }))], audit.by_verdict) : note("No rule rejected a link.")),
      ),
      card("By source", table([source, ...counts("source")], audit.by_source), note("A link that several sources state counts for each.")),
    ),
    audit.cuts.length > 0 && card("Cut to keep different things apart", table(cuts, audit.cuts.slice(0, PAGE)), audit.cuts.length > PAGE && note(`And ${number(audit.cuts.length - PAGE)} more.`)),
  ];
}

async function links(filters, offset) {
  const { count, links } = await get("audit/links", { ...filters, offset, limit: PAGE });
  const wording = Object.keys(FILTERS).filter((name) => name in filters).map((name) => ` ${FILTERS[name]} ${filters[name]}`);
  const columns = [
    { title: "From", cell: (link) => term(link.a) },
    { title: "To", cell: (link) => term(link.b) },
    { title: "Status", cell: (link) => [statusBadge(link.status), link.rejected_by && [" by ", ruleLink(link.rejected_by)]] },
    { title: "Proposed by", cell: (link) => ruleLink(link.rule) },
    { title: "Sources", cell: (link) => link.sources.join(", ") },
    { title: "Proof", cell: (link) => h("a", { href: pairHref(link) }, "Why?") },
  ];
  const title = counted(count, filters.status ? `${filters.status} link` : "link") + wording.join(",");
  const pages = pager(offset, PAGE, count, (to) => (location.hash = href("audit", { ...filters, offset: to || null })));
  return [
    h("p", { class: "lead" }, h("a", { href: href("audit") }, "← All rules and sources")),
    h("section", { class: "card" }, h("div", { class: "strip" }, h("h2", { class: "grow term" }, title), pages), links.length > 0 && table(columns, links)),
  ];
}
