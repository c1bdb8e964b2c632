// Conditions in words, with the prefixes of the extraction: its sources may be newer than the served run.
import { h } from "../dom.js";

const FORMS = new Map(
  Object.entries({
    term: "exactly as written",
    resource: "the same thing",
    words: "the same words, in any order or case",
    token: "a word in common",
    date: "the same day",
    month: "the same month",
    year: "the same year",
    number: "the same number",
    identifier: "the same letters and digits",
  }),
);

const LONGEST_RECORD = 32;

const steps = (path) => [...path.matchAll(/(\^?)<([^>]*)>/g)].map(([, inverse, iri]) => ({ inverse, iri }));
const localName = (iri) => iri.match(/[^/#]+(?=[/#]*$)/)?.[0] ?? iri;
// CIDOC CRM and its extensions number their terms, as in P102_has_title.
const plain = ({ iri }) => localName(iri).replace(/^[A-Z]{1,3}\d+[a-z]?_(has_)?(?=.)/, "").replaceAll("_", " ");

function compared({ left, right, form }) {
  const paths = new Set([left, right].map((path) => steps(path).map(plain).join(" → ")));
  return [...paths].join(" = ") + (paths.has(form) ? "" : ` (${form === "token" ? "a word" : form})`);
}

export function wordingFor(prefixes) {
  const namespaces = Object.entries(prefixes).sort(([, a], [, b]) => b.length - a.length);

  function term(iri) {
    const fitting = namespaces.find(([, namespace]) => iri.startsWith(namespace) && iri !== namespace);
    return fitting ? `${fitting[0]}:${iri.slice(fitting[1].length)}` : iri;
  }

  const shortened = (text) => text.replace(/<([^>]*)>/g, (_, iri) => term(iri));
  const path = (text) => h("span", { class: "term", title: text }, steps(text).map(({ inverse, iri }) => term(iri) + (inverse && " (backwards)")).join(" → ") || text);
  return {
    term,
    record: (iri) => (term(iri).length > LONGEST_RECORD ? `…${iri.slice(6 - LONGEST_RECORD)}` : term(iri)),
    shortened,
    path,
    form: ({ form, equal }) => (FORMS.get(form) ?? form) + (equal ? ", for all values" : ""),
    value: (text) => (text.startsWith('"') ? `“${text.slice(1, text.lastIndexOf('"')).replace(/\\(["\\])/g, "$1")}”` : shortened(text)),
    summary: (key) => key.needed_conditions.map(compared).join(" + "),
  };
}
