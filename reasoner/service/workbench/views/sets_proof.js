// The JSON of /explain as a tree. Deeper levels are fetched when they are opened.
import { get } from "../api.js";
import { h, shorten, term } from "../dom.js";
import { loaded, ruleLink, unescaped } from "./sets_parts.js";

export const DEPTH = 4;
const TERMS = /("(?:[^"\\]|\\.)*"|<[^<>\s]+>)/;

// A fact or sentence with its IRIs shortened.
const factText = (text, shown = term) =>
  text.split(TERMS).map((piece, index) => (index % 2 && piece[0] === "<" ? shown(unescaped(piece)) : piece));

const fact = (text) => h("span", { class: "fact" }, factText(text));
// A click on a step opens it, so its IRIs must not lead away.
const heading = (text) => h("span", { class: "fact" }, factText(text, (iri) => h("span", { class: "term", title: iri }, shorten(iri))));
const list = (items) => h("ul", { class: "proof" }, items.map((item) => h("li", {}, item)));
const muted = (...content) => h("div", { class: "muted" }, content);

export function proofTree(proof) {
  if (proof.holds && (proof.rule || proof.source)) return list([step(proof, DEPTH)]);
  return [
    h("p", { class: "term" }, factText(proof.comment ?? "")),
    list(proof.premises.map((premise) => step(premise, 1))),
    proof.instead && [h("h3", {}, "What holds instead"), list(proof.instead.map(leaf))],
    proof.closest && [h("h3", {}, "The rules that came closest"), list(proof.closest.map(attempt))],
    proof.incomplete && muted("The search for the closest rules ran out of time."),
  ];
}

function origin(node) {
  if (node.source) return h("span", { class: "origin" }, "stated in ", h("strong", {}, [node.source, ...(node.other_sources ?? [])].join(", ")));
  return node.rule && h("span", { class: "origin" }, "by ", ruleLink(node.rule));
}

// `levels` of it start open. One that is opened by hand shows as many as a whole proof.
function step(node, levels) {
  if (node.source) return leaf(node);
  const summary = h("summary", {}, heading(node.fact), " ", origin(node));
  const details = h("details", {}, summary);
  const isCut = node.truncated || node.shown_above;
  const fetched = async () => {
    const whole = await get("explain", { fact: node.fact, depth: DEPTH });
    if (!node.rule) summary.append(origin(whole) || "");
    return grounds(whole, DEPTH - 1);
  };
  const fill = () => details.childElementCount === 1 && details.append(isCut ? loaded(fetched) : grounds(node, (levels || DEPTH) - 1));
  details.addEventListener("toggle", fill);
  details.open = levels > 0 && !isCut;
  if (details.open) fill();
  return details;
}

function grounds(node, levels) {
  const checks = [...(node.absent ?? []).map((atom) => ["no ", fact(atom)]), ...(node.conditions ?? []).map(fact)];
  const checked = checks.length ? [h("details", { class: "muted" }, h("summary", {}, checks.length > 1 ? `${checks.length} conditions hold` : "1 condition holds"), list(checks))] : [];
  const premises = [...new Map(chained(node).map((premise) => [premise.fact, premise])).values()];
  // Several long branches are easier to survey when they start closed.
  const below = premises.length > 1 ? 0 : levels;
  return h("div", {}, node.comment && h("div", { class: "comment" }, node.comment), node.aggregate && muted(node.aggregate), list([...premises.map((premise) => step(premise, below)), ...checked]));
}

// Nested uses of transitivity read better as one chain.
const isChain = (node) => node.premises.length === 2 && [node, ...node.premises].every((part) => part.fact.startsWith("same("));
const chained = (node) => node.premises.flatMap((premise) => (isChain(node) && isChain(premise) && premise.rule === node.rule ? chained(premise) : [premise]));

const leaf = (node) => h("div", { class: "leaf" }, fact(node.fact), " ", origin(node), node.statements && list(node.statements.map(leaf)));

function attempt(item, position) {
  const holding = item.matched.map((node) => h("div", { class: "check" }, h("span", { class: "badge good" }, "holds"), leaf(node)));
  return h("details", { open: position === 0 },
    h("summary", {}, heading(item.fact), " ", h("span", { class: "origin" }, "would be by ", ruleLink(item.rule))),
    item.comment && h("div", { class: "comment" }, item.comment),
    list([...item.failed.map(failure), ...holding]),
  );
}

function failure(item) {
  const lead = { missing: "there is no ", present: "this must not hold: " }[item.kind];
  const further = [...(item.proof ? [step(item.proof, 0)] : []), ...(item.instead ?? []).map((node) => [muted("instead:"), leaf(node)]), ...(item.closest ?? []).map((inner) => attempt(inner))];
  return h("div", { class: "check" }, h("span", { class: "badge bad" }, "fails"),
    h("div", {}, lead, fact(item.premise), item.switched_off && muted("A parameter has switched the rule off."), list(further)));
}
