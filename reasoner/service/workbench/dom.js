// Builds elements. Data only ever becomes text nodes and attribute values, never markup.
import { session } from "./session.js";

const isShown = (value) => value !== null && value !== undefined && value !== false;

// `onclick` and the like take functions. Children may be nested in arrays; null and false are left out.
export const h = (tag, attributes, ...children) => filled(document.createElement(tag), attributes, children);
export const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (isShown(value)) element.setAttribute(name, value === true && !name.startsWith("aria-") ? "" : value);
  }
  for (const child of children.flat(Infinity).filter(isShown)) element.append(child);
  return element;
}

export function queryString(params = {}) {
  const pairs = Object.entries(params).flatMap(([name, values]) => [values].flat().map((value) => [name, value]));
  const text = new URLSearchParams(pairs.filter(([, value]) => isShown(value))).toString();
  return text && `?${text}`;
}

export const href = (view, params) => `#/${view}${queryString(params)}`;

export const number = (value) => (Number.isInteger(value) ? value.toLocaleString("en") : value.toFixed(3));
export const counted = (count, noun, plural = `${noun}s`) => `${number(count)} ${count === 1 ? noun : plural}`;

export const moment = (stamp) =>
  h("time", { datetime: stamp, title: stamp }, new Date(stamp).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" }).replaceAll(" ", "\u00a0"));

const bare = (iri) => iri.replace(/^<(?!<)(.*)>$/s, "$1");

export function shorten(written) {
  const iri = bare(written);
  const fitting = Object.entries(session.prefixes).filter(([, namespace]) => iri.startsWith(namespace) && iri !== namespace);
  const [best] = fitting.sort(([a, one], [b, other]) => other.length - one.length || a.length - b.length);
  return best ? `${best[0]}:${iri.slice(best[1].length)}` : iri;
}

// An IRI leads to its set. A literal or a blank node has none.
export function term(written) {
  if (/^("|_:|<<)/.test(written)) return h("span", { class: "term" }, written);
  return h("a", { class: "term", href: href("sets", { iri: bare(written) }), title: bare(written) }, shorten(written));
}

export function external(written, text = bare(written)) {
  const iri = bare(written);
  if (!/^https?:\/\//i.test(iri)) return h("span", { class: "term" }, text);
  return h("a", { class: "term external", href: iri, target: "_blank", rel: "noopener noreferrer" }, text);
}

// `kind` is "info", "good", "warning" or "error".
export const notice = (kind, ...content) =>
  h("div", { class: `notice ${kind}`, role: kind === "error" ? "alert" : "status" }, content);

export const empty = (title, ...hint) => h("div", { class: "empty" }, h("h2", {}, title), h("p", {}, hint));

export function noRun() {
  const here = ["Under ", h("a", { href: href("jobs") }, "Jobs"), ", load data and then press “Saturate” to run the rules on it. Or run "];
  return h("div", { class: "card" }, empty("No run yet", session.read_only ? "This service is read-only. Run " : here, h("code", {}, "samewise saturate FILE"), "."));
}

// Resolves when a view's own style sheet is in place.
export function styles(view) {
  const address = `workbench/views/${view}.css`;
  if (document.querySelector(`link[href="${address}"]`)) return Promise.resolve();
  return new Promise((done) => document.head.append(h("link", { rel: "stylesheet", href: address, onload: done, onerror: done })));
}

// A column is { title, value(row), cell(row)?, hint? }; one without `value` does not sort.
// Options: sortBy (a column's title), descending, onselect(row), selected (a row). The result has `select(row)`.
export function table(columns, rows, { sortBy, descending = false, onselect, selected } = {}) {
  const element = h("table", { class: onselect && "selectable" });
  const isNumeric = (column) => rows.some((row) => typeof column.value?.(row) === "number");
  const alignments = columns.map((column) => isNumeric(column) && "number");
  const lines = new Map(rows.map((row) => [row, line(row)]));
  const headings = columns.map(heading);
  const body = h("tbody");

  function line(row) {
    const cells = columns.map((column, index) => {
      const shown = (column.cell ?? column.value)(row);
      return h("td", { class: alignments[index] }, typeof shown === "number" ? number(shown) : shown);
    });
    if (!onselect) return h("tr", {}, cells);
    const choose = (event) => {
      if (event.target.closest("a, button") || (event.key && event.key !== "Enter")) return;
      select(row);
      onselect(row);
    };
    return h("tr", { tabindex: 0, onclick: choose, onkeydown: choose }, cells);
  }

  function heading(column, index) {
    const onclick = () => {
      descending = sortBy === column.title ? !descending : isNumeric(column);
      sortBy = column.title;
      sort();
    };
    const title = column.value ? h("button", { type: "button", onclick }, column.title) : column.title;
    return h("th", { scope: "col", class: alignments[index], title: column.hint }, title);
  }

  function sort() {
    const column = columns.find(({ title, value }) => value && title === sortBy);
    const compare = (a, b) => (typeof a === "number" || typeof b === "number" ? (a ?? -1) - (b ?? -1) : `${a}`.localeCompare(b));
    const sorted = column ? rows.toSorted((a, b) => (descending ? -1 : 1) * compare(column.value(a), column.value(b))) : rows;
    headings.forEach((th, index) => (th.ariaSort = columns[index] === column ? (descending ? "descending" : "ascending") : null));
    body.replaceChildren(...sorted.map((row) => lines.get(row)));
  }

  function select(chosen) {
    for (const [row, tr] of lines) tr.classList.toggle("selected", row === chosen);
    return lines.get(chosen);
  }

  element.append(h("thead", {}, h("tr", {}, headings)), body);
  sort();
  select(selected);
  return Object.assign(element, { select });
}
