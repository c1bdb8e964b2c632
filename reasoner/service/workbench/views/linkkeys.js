// Finds the keys that link two sources, and lets the reader compare them.
import { get, runJob, session } from "../api.js";
import { counted, empty, h, href, moment, notice, number, styles, table } from "../dom.js";
import { keyDetail, ruleSaver } from "./linkkeys_detail.js";
import { plot } from "./linkkeys_plot.js";
import { wordingFor } from "./linkkeys_wording.js";

export async function render(page, params) {
  const [{ sources }, { extraction }] = await Promise.all([get("sources"), get("linkkeys"), styles("linkkeys")]);
  const names = sources.filter(({ location }) => !["resolve", "contexts detect"].includes(location)).map(({ name }) => name);
  const [status, result] = [h("div"), h("div")];

  async function search(body) {
    try {
      const found = await runJob("linkkeys", body, status);
      result.replaceChildren(...report(found));
    } catch (error) {
      status.replaceChildren(notice("error", error.message));
    }
  }

  page.append(
    h("h1", {}, "Link keys"),
    h("p", { class: "lead" }, "A link key says when two records are the same thing, such as “the same title and the same year”."),
    ...(names.length && !session.read_only ? [await form(names, extraction, search)] : []),
    status,
    result,
  );
  result.append(...(extraction ? report(extraction, Number(params.get("key"))) : [h("div", { class: "card" }, nothingYet(names))]));
}

function nothingYet(names) {
  if (session.read_only) return empty("No keys to show", "This service is read-only. Run ", h("code", {}, "samewise linkkeys extract LEFT RIGHT"), " instead.");
  if (!names.length) return empty("No sources yet", "Load the two sources that you want to link under ", h("a", { href: href("jobs") }, "Jobs"), ".");
  return empty("No keys yet", "Choose two sources and press “Find keys”. The same source twice finds its duplicates.");
}

async function form(names, earlier, search) {
  const options = (values, chosen) => values.map((value) => h("option", { value, selected: value === chosen }, value));
  const sides = await Promise.all(["left", "right"].map(side));
  const reference = h("select", {}, h("option", { value: "" }, "none"), options(names, earlier?.reference));
  const button = h("button", { class: "primary" }, "Find keys");

  async function side(name, position) {
    const source = h("select", { onchange: offerClasses }, options(names, earlier?.[name].source ?? names[position]));
    const kind = h("select");
    async function offerClasses() {
      const asked = source.value;
      kind.replaceChildren(h("option", { value: "" }, "choose for me"));
      // Without the list the search still works, and says what is wrong.
      const { classes } = await get("sources/classes", { name: asked }).catch(() => ({ classes: [] }));
      if (asked === source.value) kind.append(...classes.map(classOption));
    }
    await offerClasses();
    const fields = [h("label", {}, `${position ? "Right" : "Left"} source`, source), h("label", {}, `${position ? "Right" : "Left"} records`, kind)];
    return { fields, body: () => ({ [name]: source.value, [`${name}_classes`]: kind.value ? [`<${kind.value}>`] : [] }) };
  }

  async function onsubmit(event) {
    event.preventDefault();
    button.disabled = true;
    await search({ ...sides[0].body(), ...sides[1].body(), reference: reference.value || null });
    button.disabled = false;
  }

  const known = h("label", { title: "A source with links that you know to be right. The keys are then ranked by how well they find them." }, "Known links (optional)", reference);
  return h("form", { class: "card row", onsubmit }, sides.map(({ fields }) => fields), known, button);
}

export const classOption = ({ iri, instances }) => h("option", { value: iri, title: iri }, `${iri.match(/[^/#]+(?=[/#]*$)/)?.[0] ?? iri} (${number(instances)})`);

function report(found, rank) {
  const words = wordingFor(found.prefixes);
  const { candidates, selection } = found;
  if (!candidates.length) return [summary(found, words), h("div", { class: "card" }, empty("No keys", "No two records have a value in common. Try other kinds of records."))];
  const detail = h("div", { class: "card key-detail" });
  const list = table(columns(found, words), candidates, { sortBy: "Key", onselect: choose });
  const scroller = h("div", { class: "key-list" }, list);
  const chart = plot(candidates, selection.keys, choose);

  function show(key) {
    const row = list.select(key);
    chart.select(key);
    detail.replaceChildren(...keyDetail(key, found, words, choose));
    const top = row.offsetTop - list.tHead.offsetHeight;
    if (top < scroller.scrollTop || row.offsetTop + row.offsetHeight > scroller.scrollTop + scroller.clientHeight) scroller.scrollTop = top;
  }

  function choose(key) {
    const hadFocus = detail.contains(document.activeElement);
    show(key);
    if (hadFocus) detail.querySelector("h2").focus();
    history.replaceState(null, "", href("linkkeys", { key: key.rank }));
  }

  const ranked = (wanted) => candidates.find((key) => key.rank === wanted);
  // The row can be scrolled to only once it is on the page.
  queueMicrotask(() => show(ranked(rank) ?? ranked(selection.keys[0]) ?? candidates[0]));
  const title = candidates.length < found.candidate_count ? `${number(candidates.length)} of ${counted(found.candidate_count, "candidate")}, the best first` : counted(candidates.length, "candidate");
  return [summary(found, words), h("div", { class: "key-panes" }, h("div", { class: "card" }, h("h2", {}, title), chart, scroller), detail)];
}

function columns({ selection, reference }, words) {
  const score = (title, name, hint) => ({ title, hint, value: (key) => key[name], cell: (key) => key[name]?.toFixed(2) });
  return [
    { title: "Key", value: (key) => key.rank, cell: (key) => `${selection.keys.includes(key.rank) ? "★\u00a0" : ""}${key.rank}` },
    { title: "Compares", value: words.summary },
    { title: "Links", hint: "~ marks an estimate", value: (key) => key.links, cell: (key) => `${key.estimated ? "~" : ""}${number(key.links)}` },
    score("Discr.", "discriminability", "Discriminability: 1 if the links are one to one"),
    score("Cover.", "coverage", "Coverage: the share of all records that are linked"),
    ...(reference
      ? [score("Prec.", "precision", "Precision: the share of the links that are known"), score("Recall", "recall", "The share of the known links that are found"), score("F1", "f1", "The harmonic mean of precision and recall")]
      : [score("Mean", "harmonic_mean", "The harmonic mean of discriminability and coverage"), score("Likely", "likely_precision", "The share of the links that are probably right")]),
  ];
}

function summary(found, words) {
  const { selection, reference } = found;
  const side = ({ records, classes, source }) => `${counted(records, "record")} (${classes.map(words.term).join(", ")}) of ${source}`;
  const keys = `${selection.keys.length > 1 ? "keys" : "key"} ${selection.keys.toSorted((a, b) => a - b).join(", ")}`;
  const accuracy = reference && selection.held_out && `, with F1 ${selection.held_out.f1.toFixed(2)} on known links that the choice did not see`;
  const gives = "links" in selection ? `, which give${selection.keys.length > 1 ? "" : "s"} ${counted(selection.links, "link")}${accuracy || ""}` : "";
  const bestMatch = selection.one_match.length > 0 && ` Records on the ${selection.one_match.join(" and the ")} keep only their best match.`;
  const loaded = reference && ` ${reference} was left out of the search, but a run reads its links like those of any source.`;
  const rests = ({ rank, needed_conditions }) => selection.keys.includes(rank) && needed_conditions.every(({ form }) => form === "resource");
  const circular = "A recommended key compares only things that are already linked, so it may just repeat those links. If a source links these records, choose it under “Known links”.";
  const advice = h("summary", {}, h("strong", {}, `★ Recommended: ${keys}${gives}.`), h("span", { class: "more" }, " Show and save the rules"));
  return h(
    "div",
    { class: "card key-summary" },
    h("p", { class: "muted term" }, `Compared ${side(found.left)} with ${side(found.right)} on `, moment(found.found_at), ". ", found.notes.map(words.shortened).join(" ")),
    selection.keys.length > 0 && h("details", {}, advice, h("p", {}, bestMatch, loaded), ruleSaver(found.rules, "keys.dl")),
    !reference && found.candidates.some(rests) && notice("warning", circular),
    !selection.keys.length && found.candidates.length > 0 && notice("warning", "No key is worth using: their links are probably wrong."),
    selection.doubtful && notice("warning", "Many of these links are doubtful. Read the samples before you use the keys."),
  );
}
