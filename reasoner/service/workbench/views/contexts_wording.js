// Contexts in words. An entry is [class, property, class], with null for a value.
import { h, shorten } from "../dom.js";

const isDetected = (id) => id.startsWith("urn:samewise:context:");

export function wordingFor(labels) {
  const local = (iri) => (iri.match(/[^/#]+(?=[/#]*$)/)?.[0] ?? iri).replaceAll("_", " ").replace(/(?<=[a-z])[A-Z](?=[a-z])/g, (letter) => ` ${letter.toLowerCase()}`);
  const plain = (iri) => (Object.hasOwn(labels, iri) ? labels[iri] : local(iri));
  const word = (iri) => h("span", { title: iri }, plain(iri));

  function name(context) {
    if (context.entries?.length === 0) return "Empty context";
    const given = [context.id, ...context.also_named].find((id) => !isDetected(id));
    return given ? shorten(given) : `Context ${context.number}`;
  }

  function property([iri, entries]) {
    const objects = entries.map(([, , object]) => object);
    const targets = objects.map((object, index) => [index > 0 && ", ", object ? word(object) : "a value"]);
    return h("div", {}, word(iri), objects.some(Boolean) && h("span", { class: "muted" }, " → ", targets));
  }

  const ofClass = ([iri, entries]) => [h("dt", {}, word(iri)), h("dd", {}, [...Map.groupBy(entries, (entry) => entry[1])].map(property))];
  return {
    name,
    brief: ([subject, iri, object]) => (object ? `${plain(subject)} → ${plain(object)}` : `${plain(subject)}: ${plain(iri)}`),
    entry: ([subject, iri, object]) => `${plain(subject)}: ${plain(iri)}${object ? ` → ${plain(object)}` : ""}`,
    entries: (entries) => h("dl", { class: "context-entries" }, [...Map.groupBy(entries, (entry) => entry[0])].map(ofClass)),
  };
}
