// One key: its conditions, its neighbours, sample links and its rule.
import { runJob, send, session } from "../api.js";
import { counted, h, href, notice, number, table } from "../dom.js";

export function keyDetail(key, { candidates, selection }, words, choose) {
  const conditions = [
    { title: "Left", cell: ({ left }) => words.path(left) },
    { title: "Right", cell: ({ right }) => words.path(right) },
    { title: "Must have", cell: words.form },
  ];
  const record = (iri) => (iri.startsWith("_:") ? iri : h("a", { href: href("sets", { iri }), title: iri }, words.record(iri)));
  const sample = ({ left, right, values }) =>
    h("li", { class: "term" }, record(left), " = ", record(right), values.length > 0 && h("div", { class: "muted" }, "agree on ", [...new Set(values)].map(words.value).join(", ")));
  const duplicates = ({ side, records, examples }) =>
    h("p", { class: "term muted" }, `${counted(records, "record")} on the ${side} share a match, and may be duplicates, such as `, examples[0].slice(0, 2).map((iri, index) => [index > 0 && " and ", record(iri)]), ".");

  function steps(title, keys, none) {
    const step = (other) =>
      h("li", {}, h("button", { onclick: () => choose(other) }, `Key ${other.rank}`), h("span", { class: "grow" }, words.summary(other)), h("span", { class: "muted number" }, links(other)));
    return keys.length ? [h("h3", {}, title), h("ul", { class: "key-steps" }, keys.map(step))] : [h("p", { class: "muted" }, none)];
  }

  return [
    h("h2", { tabindex: -1 }, `Key ${key.rank}: ${links(key)} `, selection.keys.includes(key.rank) && h("span", { class: "badge warning" }, "★ recommended")),
    h("p", {}, key.sentence),
    table(conditions, key.needed_conditions),
    ...steps("More general: asks for less", candidates.filter(({ rank }) => key.more_general.includes(rank)), "No listed key is more general."),
    ...steps("More specific: asks for more", candidates.filter((other) => other.more_general.includes(key.rank)), "No listed key is more specific."),
    h("h3", {}, "Sample links"),
    key.sample_links.length ? h("ul", {}, key.sample_links.map(sample)) : h("p", { class: "muted" }, "None: this key's links were counted, but not listed."),
    ...key.suspected_duplicates.map(duplicates),
    h("h3", {}, "As a rule"),
    ruleSaver(key.rules, `key-${key.rank}.dl`),
  ];
}

const links = (key) => `${key.estimated ? "about " : ""}${counted(key.links, "link")}`.replaceAll(" ", "\u00a0");

export function ruleSaver(text, proposedName) {
  const name = h("input", { value: proposedName, required: true, spellcheck: "false" });
  const button = h("button", { class: "primary" }, "Save as a rule file");
  const status = h("div");
  const failed = (error) => status.replaceChildren(notice("error", error.message));

  async function apply() {
    await runJob("saturate", {}, status);
    status.replaceChildren(notice("good", `Run ${number(session.run)} uses the saved rules. See their links under `, h("a", { href: href("sets") }, "Sets"), "."));
  }

  async function save() {
    const file = name.value.trim().replace(/(\.dl)?$/, ".dl");
    await send("PUT", `rules/${encodeURIComponent(file)}`, { text });
    const saved = h("a", { href: href("rules", { file }) }, file);
    status.replaceChildren(notice("good", "Saved ", saved, ". It gives links from the next run on. ", h("button", { onclick: () => apply().catch(failed) }, "Run now")));
  }

  async function onsubmit(event) {
    event.preventDefault();
    button.disabled = true;
    await save().catch(failed);
    button.disabled = false;
  }

  return h("div", {}, !session.read_only && h("form", { class: "row", onsubmit }, h("label", {}, "File name", name), button), status, h("pre", { tabindex: 0 }, text));
}
