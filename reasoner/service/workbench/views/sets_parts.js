// Small pieces that the sets, the review and the audit share.
import { counted, h, href, notice, number, shorten } from "../dom.js";

export const isIri = (text) => !/^("|_:|<<)/.test(text);
export const ruleLink = (name) => h("a", { class: "rule", href: href("rules", { rule: name }) }, name);
export const pairHref = ({ a, b }) => href("sets", { iri: a, a, b });
export const pairOf = ({ a, b }) => h("span", { class: "term" }, shorten(a), " = ", shorten(b));
export const rottenBadge = ({ rotten }) => rotten && [" ", h("span", { class: "badge bad", title: "The rules believe none of its links" }, "rotten")];
export const statusBadge = (status) => h("span", { class: `badge ${{ accepted: "good", rejected: "bad" }[status] ?? ""}` }, status);
export const separated = (items) => items.map((item, index) => [index ? ", " : "", item]);

export function reasonToDoubt({ joins, set_size: size, other_links: others, evidence }) {
  const holding = others ? `With ${counted(others, "other link")}, it holds` : "It alone holds";
  return `${holding} ${number(joins)} of the set's ${number(size)} members. Evidence: ${evidence.toLocaleString("en")}.`;
}

// An element that shows a spinner, and then what `load` gives, or its error.
export function loaded(load) {
  const element = h("div", {}, h("p", { class: "working" }, "Reading…"));
  load().then(
    (content) => element.replaceChildren(h("div", {}, content)),
    (error) => element.replaceChildren(notice("error", error.message)),
  );
  return element;
}

export function pager(offset, limit, count, go) {
  const button = (text, to, disabled) => h("button", { type: "button", disabled, onclick: () => go(to) }, text);
  if (!offset && count <= limit) return null;
  return h("span", { class: "pager" },
    button("Previous", Math.max(0, offset - limit), !offset),
    h("span", { class: "muted" }, `${number(Math.min(offset + 1, count))}–${number(Math.min(offset + limit, count))} of ${number(count)}`),
    button("Next", offset + limit, offset + limit >= count),
  );
}
