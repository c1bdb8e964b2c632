// Small pieces that the sets, the review and the audit share.
import { session } from "../api.js";
import { counted, h, href, notice, number, shorten } from "../dom.js";

export const isIri = (text) => !/^("|_:|<<)/.test(text);
export const ruleLink = (name) => h("a", { class: "rule", href: href("rules", { rule: name }) }, name);
export const pairHref = ({ a, b }) => href("sets", { iri: a, a, b });
export const pairOf = ({ a, b }) => h("span", { class: "term" }, shorten(a), " = ", shorten(b));
export const rottenBadge = ({ rotten }) => rotten && [" ", h("span", { class: "badge bad", title: "The rules believe none of its links" }, "rotten")];
export const statusBadge = (status) => h("span", { class: `badge ${{ accepted: "good", rejected: "bad" }[status] ?? ""}` }, status);
export const separated = (items) => items.map((item, index) => [index ? ", " : "", item]);

// What a curator typed, with a known prefix spelt out.
export function inFull(text) {
  const [, prefix, local] = /^([\w.-]*):(?!\/\/)(.*)$/s.exec(text) ?? [];
  return Object.hasOwn(session.prefixes, prefix) ? session.prefixes[prefix] + local : text;
}

// A term as the service reads it. A bare IRI may have any scheme, and characters that need an escape.
export function written(text) {
  const [, scheme, slashes] = /^([a-z][a-z\d+.-]*):(\/\/)?/i.exec(text) ?? [];
  if (!scheme || (!slashes && Object.hasOwn(session.prefixes, scheme))) return text;
  return `<${text.replace(/[\0- <>"{}|^`\\]/g, (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, "0")}`)}>`;
}

export const unescaped = (iri) => iri.replace(/\\u([\dA-F]{4})/g, (_, code) => String.fromCharCode(parseInt(code, 16)));

export function reasonToDoubt({ joins, set_size: size, other_links: others, evidence }) {
  const holding = others ? `With ${counted(others, "other link")}, it ties` : "It alone ties";
  return `${holding} ${number(joins)} of the set's ${number(size)} members to the rest. Weight of evidence: ${evidence.toLocaleString("en")}.`;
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
