// The panel that says why two IRIs are the same or not, and takes a verdict on them.
import { get, session } from "../api.js";
import { h, shorten } from "../dom.js";
import { isIri, loaded, unescaped, written } from "./sets_parts.js";
import { DEPTH, proofTree } from "./sets_proof.js";
import { verdictForm } from "./sets_verdicts.js";

export function comparison({ iri: start, rotten }, choose) {
  const inputs = ["a", "b"].map((name) => h("input", { name, required: true, spellcheck: "false", autocomplete: "off" }));
  const answer = h("div", { "aria-live": "polite" });
  const onsubmit = (event) => {
    event.preventDefault();
    choose(...inputs.map((input) => input.value.trim()));
  };
  const form = h("form", { class: "row", onsubmit }, h("label", { class: "grow" }, "First IRI", inputs[0]), h("label", { class: "grow" }, "Second IRI", inputs[1]), h("button", {}, "Compare"));

  function show(a, b, link) {
    [a ?? start, b ?? ""].forEach((iri, index) => (inputs[index].value = /\s|[<>]/.test(iri) ? iri : shorten(iri)));
    if (a && b) return answer.replaceChildren(loaded(() => explanation(a, b, link)));
    const hint = `Click a link in the graph or the list to read its proof${session.read_only ? "" : " and give your verdict"}. Or type any two IRIs.`;
    answer.replaceChildren(h("div", {}, h("p", { class: "muted" }, hint), rotten && loaded(() => whyRotten(start))));
  }

  return { element: h("section", { class: "card comparison", "aria-label": "Proof" }, h("h2", {}, "Are they the same, and why?"), form, answer), show };
}

async function whyRotten(iri) {
  const proof = await get("explain", { fact: `rotten(${written(iri)})`, depth: DEPTH });
  return [h("h3", { class: "term" }, `Why ${shorten(iri)} is rotten`), h("div", { class: "reasons" }, proofTree(proof))];
}

async function explanation(a, b, link) {
  const [first, second] = [a, b].map(written);
  const proof = await get("explain", { a: first, b: second, depth: DEPTH });
  // Other links may still join the ends of a rejected one.
  const rejection = proof.holds && link?.status === "rejected" && (await get("explain", { fact: `accepted(${first}, ${second})`, depth: DEPTH }));
  const [one, other] = /^same\(<([^<>]*)>, <([^<>]*)>\)$/.exec(proof.fact)?.slice(1).map(unescaped) ?? [a, b];
  return [
    h("p", { class: `answer ${proof.holds ? "same" : "different"}` }, h("strong", {}, proof.holds ? "The same" : "Not the same"), h("span", { class: "term" }, `${shorten(one)} ${proof.holds ? "=" : "≠"} ${shorten(other)}`)),
    h("div", { class: "reasons" },
      rejection && [h("h3", {}, "This link is rejected"), proofTree(rejection), h("h3", {}, "But other links join the two")],
      proofTree(proof),
    ),
    isIri(one) && isIri(other) && one !== other && (await verdictForm(one, other)),
  ];
}
