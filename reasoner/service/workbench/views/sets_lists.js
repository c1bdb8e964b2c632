// What the graph shows, as tables.
import { counted, h, shorten, table, term } from "../dom.js";
import { swatch } from "./sets_graph.js";
import { pager, rottenBadge, ruleLink, statusBadge } from "./sets_parts.js";

// The service's default for the IRIs of a group that are unfolded at a time.
const PAGE = 12;

export function groupStrip(graph, expand, offset, unfold) {
  const open = graph.groups.find(({ name }) => name === expand);
  if (open) {
    const fold = h("button", { type: "button", onclick: () => unfold(null) }, "Fold");
    return h("div", { class: "strip" }, h("strong", { class: "grow term" }, open.name), pager(offset, PAGE, open.size, (to) => unfold(expand, to)), fold);
  }
  return graph.groups.some(({ folded }) => folded) && h("div", { class: "strip muted" }, "There are too many IRIs to draw, so most are grouped by host. Click a group to unfold it.");
}

export function lists(graph, { choose, unfold }) {
  const groups = graph.groups.filter(({ folded }) => folded);
  const isGroup = (end) => groups.some(({ name }) => name === end);
  const end = (place) => (isGroup(place) ? h("em", { class: "term" }, place) : h("span", { class: "term", title: place }, shorten(place)));
  const open = (row) => choose(...(row.example ?? [row.a, row.b]));
  const why = (row) => h("button", { type: "button", "aria-label": `Why: ${shorten(row.a)} and ${shorten(row.b)}`, onclick: () => open(row) }, row.links > 1 ? "See one" : "Why?");
  const origin = (row) => (row.example ? counted(row.links, "link") : [ruleLink(row.rejected_by ?? row.rule), h("div", { class: "muted term" }, row.sources.join(", "))]);
  const rows = [...graph.links, ...graph.bundles].toSorted((one, other) => other.status.localeCompare(one.status));
  const links = table(
    [
      { title: "Between", value: (row) => row.a, cell: (row) => [end(row.a), h("br"), row.a === row.b ? h("span", { class: "muted" }, "within the group") : end(row.b)] },
      { title: "Status", value: (row) => row.status, cell: (row) => statusBadge(row.status) },
      { title: "Rule and source", cell: origin },
      { title: "Proof", cell: why },
    ],
    rows,
    { onselect: open },
  );

  const place = (node) => (node.set_size > 1 ? `in another set, of ${counted(node.set_size, "member")}` : "in no set");
  const nodeRow = (node) => h("li", {}, swatch(graph, node.group),
    h("span", {}, term(node.iri), rottenBadge(node), h("span", { class: "muted term" }, node.label && ` ${node.label}`, !node.member && ` (${place(node)})`)));
  const groupRow = (group) =>
    h("li", {}, swatch(graph, group.name), h("span", { class: "term" }, `${group.name}: ${counted(group.folded, group.folded < group.size ? "more IRI" : "IRI")} `),
      h("button", { type: "button", "aria-label": `Unfold ${group.name}`, onclick: () => unfold(group.name) }, "Unfold"));
  const side = (title, inside) => {
    const items = [...graph.nodes.filter(({ member }) => member === inside).map(nodeRow), ...groups.filter(({ member }) => member === inside).map(groupRow)];
    return items.length > 0 && h("section", { class: "card", "aria-label": title }, h("h2", {}, title), h("ul", { class: "members" }, items));
  };
  const linkCard = rows.length > 0 && h("section", { class: "card", "aria-label": "Links" }, h("h2", {}, "Links"), h("p", { class: "lead" }, "A link and its reverse count as one here."), links);
  return { element: h("div", {}, side("Members", true), side("Beyond the rejected links", false), linkCard), select: links.select };
}
