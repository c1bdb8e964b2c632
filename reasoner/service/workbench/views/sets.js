// The home page: search, places to start, and an IRI's set with the proof of any link.
import { get, session } from "../api.js";
import { counted, empty, external, h, href, noRun, notice, number, shorten, styles, table, term } from "../dom.js";
import { comparison } from "./sets_comparison.js";
import { drawing } from "./sets_graph.js";
import { groupStrip, lists } from "./sets_lists.js";
import { inFull, loaded, pairHref, pairOf, reasonToDoubt, rottenBadge, written } from "./sets_parts.js";

const MATCHES = 30;
const STARTS = 8;
const EACH_DIRECTION = "Each direction of a link counts";

export async function render(page, params) {
  await styles("sets");
  const iri = params.get("iri") ?? params.get("a");
  const query = params.get("q")?.trim();
  if (iri && session.run !== null) return showSet(page, iri, params);
  page.append(
    h("h1", {}, "Identity sets"),
    h("p", { class: "lead" }, "A set holds the IRIs that name one thing. Find an IRI to see its set, and the reason for each link."),
    session.run === null ? noRun() : searchForm(query),
  );
  if (session.run === null) return;
  page.querySelector("input").focus();
  const waiting = page.appendChild(h("p", { class: "working" }, "Reading…"));
  await (query ? showMatches(page, query) : showStarts(page)).finally(() => waiting.remove());
}

function searchForm(query) {
  const input = h("input", { type: "search", name: "q", value: query, "aria-label": "Search", placeholder: "An IRI, or words of an IRI or label", class: "grow" });
  const onsubmit = (event) => {
    event.preventDefault();
    location.hash = href("sets", { q: input.value.trim() || null });
  };
  return h("form", { class: "row search", role: "search", onsubmit }, input, h("button", { class: "primary" }, "Search"));
}

async function showMatches(page, query) {
  const { matches, more } = await get("search", { q: query, limit: MATCHES });
  if (matches[0]?.exact && page.isConnected) return location.replace(href("sets", { iri: matches[0].iri }));
  if (!matches.length) return page.append(empty("Nothing found", "No IRI or label in this run has all these words. Try fewer or shorter ones."));
  const title = more ? `The ${matches.length} closest matches; more words will narrow them` : counted(matches.length, "match", "matches");
  const columns = [
    { title: "IRI", cell: (row) => [term(row.iri), rottenBadge(row)] },
    matches.some((row) => row.label) && { title: "Label", cell: (row) => row.label },
    { title: "Its set", cell: (row) => (row.set_size > 1 ? [counted(row.set_size, "member"), row.set && row.set !== row.iri && h("span", { class: "muted term" }, `, among them ${shorten(row.set)}`)] : h("span", { class: "muted" }, "alone")) },
  ];
  page.append(h("section", { class: "card" }, h("h2", {}, title), table(columns.filter(Boolean), matches)));
}

async function showStarts(page) {
  const run = await get("sets", { limit: STARTS });
  const figure = (count, noun, plural, hint, target) =>
    h(target ? "a" : "div", { class: "card figure", href: target, title: hint }, h("strong", {}, number(count)), count === 1 ? noun : plural);
  const largest = [
    { title: "Set of", cell: (row) => [term(row.iri), row.label && h("div", { class: "muted term" }, row.label)] },
    { title: "Members", value: (row) => row.set_size },
  ];
  const doubtful = [
    { title: "Link", cell: (row) => [h("a", { href: pairHref(row) }, pairOf(row)), h("div", { class: "muted" }, reasonToDoubt(row))] },
  ];
  const doubts = loaded(async () => {
    const { links } = await get("review", { limit: STARTS - 2 });
    if (!links.length) return h("p", { class: "muted" }, "No accepted link awaits a verdict.");
    return [table(doubtful, links), h("p", {}, h("a", { href: href("review") }, "Review them one by one"))];
  });
  page.append(
    h("div", { class: "figures" },
      figure(run.sets, "identity set", "identity sets"),
      figure(run.members, "member", "members", "IRIs that are in a set"),
      figure(run.accepted, "accepted link", "accepted links", EACH_DIRECTION, href("audit", { status: "accepted" })),
      figure(run.rejected, "rejected link", "rejected links", EACH_DIRECTION, href("audit", { status: "rejected" })),
      figure(run.rotten, "rotten IRI", "rotten IRIs", "IRIs of which the rules believe no link"),
    ),
    h("div", { class: "columns" },
      h("section", { class: "card" }, h("h2", {}, "Largest sets"),
        run.largest.length ? table(largest, run.largest) : h("p", { class: "muted" }, "This run has no accepted link, and so no set."),
      ),
      h("section", { class: "card" }, h("h2", {}, "Most doubtful links"), doubts),
    ),
  );
}

async function showSet(page, iri, params) {
  const [expand, offset] = [params.get("expand"), params.get("offset")];
  const [a, b] = ["a", "b"].map((name) => params.get(name) && inFull(params.get(name)));
  const heading = h("div", { class: "grow" }, h("p", { class: "working" }, "Reading the set…"));
  page.append(h("div", { class: "set-heading" }, heading, searchForm()));
  let graph;
  try {
    // What a curator typed to compare may be no IRI at all; the comparison will say so.
    graph = await get("graph", { iri: written(iri), expand, offset, show: [a, b].filter((end) => /^https?:\/\//.test(end)).map(written) });
  } catch (error) {
    heading.replaceChildren();
    if (error.status !== 404) return void page.append(notice("error", error.message));
    return void page.append(empty("Not in this run", `No statement mentions ${iri}. Search for a part of it instead.`));
  }
  heading.replaceChildren(h("h1", {}, graph.label ?? shorten(graph.iri), rottenBadge(graph)), h("p", { class: "lead" }, external(graph.iri), " · ", outline(graph)));

  const state = { iri, expand, offset, a, b };
  const unfold = (group, from = 0) => (location.hash = href("sets", { ...state, expand: group, offset: from || null }));
  const choose = (a, b) => {
    Object.assign(state, { a: inFull(a), b: inFull(b) });
    history.replaceState(null, "", href("sets", state));
    show();
    panel.element.scrollIntoView({ block: "nearest" });
  };
  const show = () => {
    const joins = (ends) => state.a !== state.b && ends.includes(state.a) && ends.includes(state.b);
    const link = [...graph.links, ...graph.bundles].find((link) => joins(link.example ?? [link.a, link.b]));
    picture.select(link);
    listed.select(link);
    panel.show(state.a, state.b, link);
  };
  const picture = drawing(graph, { choose, unfold });
  const listed = lists(graph, { choose, unfold });
  const panel = comparison(graph, choose);
  page.append(
    h("div", { class: "set" },
      h("div", {}, h("section", { class: "card" }, groupStrip(graph, expand, Number(offset), unfold), picture.element), listed.element),
      panel.element,
    ),
  );
  picture.draw();
  show();
  return picture.destroy;
}

function outline({ set_size: size, accepted, rejected, rotten }) {
  const members = size > 1 ? `in a set of ${counted(size, "member")}, with ${counted(accepted, "accepted link")}` : "in no set";
  return [members, rejected ? `${size > 1 ? " and" : ", with"} ${counted(rejected, "rejected link")}` : "", rotten ? "; the rules believe none of its links" : ""];
}
