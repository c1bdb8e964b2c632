// In which respects two things are identical.
import { get, runJob, session } from "../api.js";
import { counted, empty, h, href, noRun, notice, shorten, styles } from "../dom.js";
import { diagram } from "./contexts_diagram.js";
import { wordingFor } from "./contexts_wording.js";
import { classOption } from "./linkkeys.js";

export async function render(page, params) {
  const [a, b] = [params.get("a"), params.get("b")];
  const [status, result, suggestions] = [h("div"), h("div"), h("datalist", { id: "context-things" })];
  const [{ classes }] = await Promise.all([session.read_only ? { classes: [] } : get("sources/classes"), styles("contexts")]);

  async function show(pair, chosen) {
    if (session.run === null) return result.replaceChildren(classes.length ? h("div", { class: "card" }, noContexts(true)) : noRun());
    const found = await get("contexts", pair);
    const things = new Set(found.contexts.flatMap((context) => context.sample_pairs.flat()));
    suggestions.replaceChildren(...[...things].sort().map((iri) => h("option", { value: shorten(iri) })));
    result.replaceChildren(...report(found, chosen, classes.length > 0));
  }

  async function detect(body) {
    try {
      const found = await runJob("contexts", body, status);
      const outcome = `Compared ${counted(found.instances, "thing")}: ${counted(found.links, "link")} in ${counted(found.contexts, "context")}.`;
      const stopped = found.incomplete_pairs ? [`The search stopped early for ${counted(found.incomplete_pairs, "pair")}; ignoring a property shortens it.`] : [];
      status.replaceChildren(notice("good", outcome), ...[...stopped, ...found.warnings].map((text) => notice("warning", text)));
      if (page.isConnected) history.replaceState(null, "", href("contexts"));
      await show();
    } catch (error) {
      status.replaceChildren(notice("error", error.message));
    }
  }

  page.append(
    h("h1", {}, "Contexts"),
    h("p", { class: "lead" }, "Two things can be the same in some respects only. A context names those respects; one that names more is more specific."),
    h("div", { class: "columns" }, (session.run !== null || classes.length > 0) && pairForm(a, b, suggestions), classes.length > 0 && detectionForm(classes, detect)),
    status,
    result,
  );
  await show(a && b ? { a, b } : {}, params.get("context"));
}

function pairForm(a, b, suggestions) {
  const fields = [a, b].map((value) => h("input", { value: value && typed(value), required: true, list: suggestions.id, placeholder: "an IRI or prefix:name", spellcheck: "false" }));
  const onsubmit = (event) => {
    event.preventDefault();
    location.hash = href("contexts", { a: fields[0].value.trim(), b: fields[1].value.trim() });
  };
  return h("form", { class: "card row", onsubmit }, h("label", {}, "One thing", fields[0]), h("label", {}, "Another", fields[1]), suggestions, h("button", { class: "primary" }, "Compare"));
}

// Without its brackets, an IRI of a rare scheme would be taken for a prefixed name.
const bracketed = (iri) => (iri.startsWith("_:") ? iri : `<${iri}>`);
const typed = (text) => (`<${shorten(text)}>` === text ? text : shorten(text));

function detectionForm(classes, detect) {
  const kind = h("select", {}, classes.map(classOption));
  const ignored = h("input", { placeholder: "such as rdfs:label", spellcheck: "false" });
  const button = h("button", {}, "Find contexts");
  const onsubmit = async (event) => {
    event.preventDefault();
    button.disabled = true;
    await detect({ class: `<${kind.value}>`, unwanted: ignored.value.split(/,?\s+/).filter(Boolean) });
    button.disabled = false;
  };
  return h("form", { class: "card row", onsubmit }, h("label", {}, "Compare all things of a class", kind), h("label", {}, "Properties to ignore (optional)", ignored), button);
}

function noContexts(hasClasses) {
  if (session.read_only) return empty("No contexts", "This service is read-only. ", h("code", {}, "samewise contexts detect --class C"), " finds them.");
  if (hasClasses) return empty("No contexts yet", "Choose a class, such as samples or products, and press “Find contexts”.");
  return empty("Nothing to compare", "Contexts compare the things of one class, and no source gives anything a class (an rdf:type). Load descriptions under ", h("a", { href: href("jobs") }, "Jobs"), ".");
}

function report({ pair, total, contexts, labels }, chosen, hasClasses) {
  const all = h("a", { href: href("contexts") }, "All contexts");
  const both = pair?.map(shorten).join(" and ");
  if (!contexts.length) {
    const none = pair ? empty(`${both} are identical in no context`, "Check the names, and that contexts were found for their class. ", all) : noContexts(hasClasses);
    return [h("div", { class: "card term" }, none)];
  }
  const words = wordingFor(labels);
  const detail = h("div", { class: "card context-detail" });
  const order = diagram(contexts, words, choose);

  function show(context) {
    order.select(context);
    detail.replaceChildren(...contextDetail(context, contexts, words, choose).filter(Boolean));
  }

  function choose(context) {
    const hadFocus = detail.contains(document.activeElement);
    show(context);
    if (hadFocus) detail.querySelector("h2").focus();
    history.replaceState(null, "", href("contexts", { a: pair && bracketed(pair[0]), b: pair && bracketed(pair[1]), context: context.id }));
  }

  // The diagram can be scrolled only once it is on the page.
  queueMicrotask(() => show(contexts.find(({ id }) => id === chosen) ?? contexts[0]));
  const title = pair ? [`${both} are identical in ${counted(total, "context")} · `, all] : `${counted(total, "context")} in this run`;
  const cut = total > contexts.length && ` Only ${contexts.length} are drawn: the most specific, then the largest.`;
  const hint = h("p", { class: "muted" }, "Each step down compares more. The most specific contexts are green.", cut);
  return [h("div", { class: "context-panes" }, h("div", { class: "card" }, h("h2", { class: "term" }, title), hint, order), detail)];
}

function contextDetail(context, contexts, words, choose) {
  const step = (other, entries, verb) =>
    h("li", {}, h("button", { onclick: () => choose(other) }, words.name(other)), " ", h("span", { class: "muted" }, entries ? verb : "as the data or the rules state"), entries && words.entries(entries));
  const general = context.steps.map(({ from, adds }) => step(contexts.find(({ id }) => id === from), adds, "does not compare"));
  const specific = contexts.flatMap((other) => other.steps.filter(({ from }) => from === context.id).map(({ adds }) => step(other, adds, "also compares")));
  const sample = ([a, b]) => h("li", {}, h("a", { class: "term", href: href("contexts", { a: bracketed(a), b: bracketed(b) }) }, `${shorten(a)} and ${shorten(b)}`));
  const compared = context.entries?.length ? words.entries(context.entries) : h("p", {}, context.entries ? "Nothing is compared, so any two things of the class are identical." : "This context has a name, but does not say what it compares.");
  return [
    h("h2", { tabindex: -1 }, words.name(context), " ", context.most_specific && h("span", { class: "badge good" }, "most specific")),
    compared,
    h("h3", {}, `Holds for ${counted(context.pairs, "pair")}${context.pairs > context.sample_pairs.length ? ", such as" : ""}`),
    h("ul", {}, context.sample_pairs.map(sample)),
    general.length > 0 && h("h3", {}, "More general"),
    h("ul", { class: "context-steps" }, general),
    specific.length > 0 && h("h3", {}, "More specific"),
    h("ul", { class: "context-steps" }, specific),
    h("p", { class: "muted term" }, "Its name in rules: ", h("code", {}, [context.id, ...context.also_named].map((id) => `<${id}>`).join(", "))),
  ];
}
