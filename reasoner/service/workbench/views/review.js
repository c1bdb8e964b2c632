// The doubtful links, and the verdicts that are on record.
import { get, session } from "../api.js";
import { empty, h, moment, noRun, styles, table, term } from "../dom.js";
import { isIri, pairHref, reasonToDoubt, ruleLink, separated } from "./sets_parts.js";
import { action, authorField, contradictionNotices, kindBadge, pendingNotice, record, withdraw } from "./sets_verdicts.js";

const QUEUE = 10;
const WEIGHT = "The weight of evidence adds up all links between the two parts of the set. The lower it is, the less holds them together.";

export async function render(page) {
  await styles("sets");
  if (session.run === null) return void page.append(h("h1", {}, "Review"), h("p", { class: "lead" }, "The most doubtful links, and the verdicts on them."), noRun());
  const content = h("div", {}, h("p", { class: "working" }, "Weighing the links…"));
  const status = h("div");
  const notes = new Map();
  page.append(
    h("div", { class: "set-heading" },
      h("div", { class: "grow" }, h("h1", {}, "Review"), h("p", { class: "lead" }, "These accepted links join the most IRIs on the least evidence. ", session.read_only ? "This service is read-only, so it takes no verdicts." : "Your verdict outranks every rule.")),
      !session.read_only && authorField(),
    ),
    status,
    content,
  );

  function decision(link, position) {
    if (!isIri(link.a) || !isIri(link.b)) return h("span", { class: "muted" }, "Only IRIs take a verdict.");
    const key = `${link.a} ${link.b}`;
    const note = h("input", { "aria-label": "Note", placeholder: "Note", maxlength: 4000, value: notes.get(key), oninput: () => notes.set(key, note.value) });
    const decide = (kind, text) =>
      action(text, { class: kind === "different" && "danger" }, status, async () => {
        await record(kind, link, note.value.trim());
        await refresh();
        content.querySelectorAll(".decision input")[position]?.focus();
      });
    return h("div", { class: "decision" }, note, decide("same", "Same"), decide("different", "Different"));
  }

  const ends = { title: "Between", cell: (row) => [term(row.a), h("br"), term(row.b)] };
  const proof = { title: "Proof", cell: (row) => h("a", { href: pairHref(row) }, "Why?") };
  const queue = (links) => [
    ends,
    { title: "Why it is doubtful", cell: (link) => [reasonToDoubt(link), h("div", { class: "muted term" }, "By ", separated(link.rules.map(ruleLink)), link.sources.length > 0 && `, from ${link.sources.join(", ")}`)] },
    proof,
    !session.read_only && { title: "Your verdict", cell: (link) => decision(link, links.indexOf(link)) },
  ];
  const recorded = (pending) => [
    { title: "No.", value: (verdict) => verdict.id },
    ends,
    { title: "Verdict", cell: (verdict) => [kindBadge(verdict), " ", pending.includes(verdict.id) && h("span", { class: "badge warning" }, "not yet applied")] },
    { title: "Note", cell: (verdict) => h("span", { class: "term" }, verdict.note) },
    { title: "Recorded", cell: (verdict) => [moment(verdict.recorded_at), h("div", { class: "muted term" }, verdict.author)] },
    proof,
    !session.read_only && { title: "Change", cell: (verdict) => action("Undo", {}, status, () => withdraw(verdict).then(refresh)) },
  ];

  async function refresh() {
    const [{ links }, { verdicts, pending, contradictions }] = await Promise.all([get("review", { limit: QUEUE }), get("verdicts")]);
    content.replaceChildren(
      h("div", {}, pendingNotice(pending), contradictionNotices(contradictions)),
      h("section", { class: "card", "aria-label": "Doubtful links" },
        links.length ? [h("h2", {}, "Doubtful links"), table(queue(links).filter(Boolean), links), h("p", { class: "muted" }, WEIGHT)] : empty("Nothing to review", "No accepted link awaits a verdict."),
      ),
      h("section", { class: "card", "aria-label": "Recorded verdicts" }, h("h2", {}, "Recorded verdicts"),
        verdicts.length ? table(recorded(pending).filter(Boolean), verdicts, { sortBy: "No.", descending: true }) : h("p", { class: "muted" }, "None yet.", !session.read_only && " Give one here, or beside the proof of any link."),
      ),
    );
  }

  await refresh().catch((error) => {
    content.replaceChildren();
    throw error;
  });
}
