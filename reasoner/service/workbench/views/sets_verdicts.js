// Records, withdraws and applies a curator's verdicts.
import { get, runJob, send, session } from "../api.js";
import { counted, h, notice } from "../dom.js";

export const record = (kind, { a, b }, note) =>
  send("POST", "verdicts", { kind, a: `<${a}>`, b: `<${b}>`, note, author: localStorage.getItem("author") ?? "" });

export const withdraw = (verdict) => send("DELETE", `verdicts/${verdict.id}`);

export const kindBadge = ({ kind }) => h("span", { class: `badge ${kind === "same" ? "good" : "bad"}` }, kind);

export function authorField() {
  const oninput = (event) => localStorage.setItem("author", event.target.value);
  return h("label", {}, "Your name", h("input", { value: localStorage.getItem("author"), maxlength: 200, size: 10, oninput }));
}

// A button that is off while it works, and shows a failure in `status`.
export function action(text, attributes, status, work) {
  const onclick = async () => {
    button.disabled = true;
    status.replaceChildren();
    await work().catch((error) => status.replaceChildren(notice("error", error.message)));
    button.disabled = false;
  };
  const button = h("button", { type: "button", onclick, ...attributes }, text);
  return button;
}

// What the run that this page made warned of, such as a verdict that it could not apply.
let made = { run: null, warnings: [] };

// Offers to saturate, and then shows the page again from the new run.
export function pendingNotice(pending) {
  if (!pending.length) return made.run === session.run && made.warnings.map((warning) => notice("warning", warning));
  const status = h("div");
  const apply = async () => {
    const { warnings = [] } = await runJob("saturate", {}, status);
    made = { run: session.run, warnings };
    if (status.isConnected) dispatchEvent(new Event("hashchange"));
  };
  const text = `${counted(pending.length, "change")} to the verdicts will take effect in the next run.`;
  return h("div", {}, notice("warning pending", h("span", { class: "grow" }, text), !session.read_only && action("Saturate now", { class: "primary" }, status, apply)), status);
}

export const contradictionNotices = (contradictions) =>
  contradictions.map(({ different, same }) =>
    notice("warning", `Verdict ${different} (different) contradicts ${same.length > 1 ? "verdicts" : "verdict"} ${same.join(", ")} (same). “Different” wins until you undo one.`));

export async function verdictForm(a, b) {
  const element = h("div", { class: "verdict" });
  const status = h("div");
  const note = h("input", { name: "note", maxlength: 4000, placeholder: "Why? Proofs will show it" });
  const decide = (kind, text) =>
    action(text, { class: kind === "different" && "danger" }, status, async () => {
      const { unmentioned } = await record(kind, { a, b }, note.value.trim());
      await refresh();
      element.scrollIntoView({ block: "nearest" });
      status.append(...unmentioned.map((iri) => notice("warning", `No source mentions ${iri}. If it is mistyped, undo the verdict.`)));
    });
  const standing = (verdict) =>
    h("p", { class: "term" }, `Verdict ${verdict.id}: `, kindBadge(verdict), verdict.author && ` by ${verdict.author}`, verdict.note && ` “${verdict.note}”`, " ",
      !session.read_only && action("Undo", {}, status, () => withdraw(verdict).then(refresh)));
  const fields = () => [
    h("div", { class: "row" }, h("label", { class: "grow" }, "Note", note), authorField()),
    h("div", { class: "row" }, decide("same", "They are the same"), decide("different", "They are different")),
  ];

  async function refresh() {
    const { verdicts, pending, contradictions } = await get("verdicts");
    const own = verdicts.filter((verdict) => [verdict.a, verdict.b].every((end) => end === a || end === b));
    const concerning = contradictions.filter(({ different, same }) => own.some(({ id }) => id === different || same.includes(id)));
    const offer = session.read_only ? h("p", { class: "muted" }, "This service is read-only, so it takes no verdicts.") : fields();
    element.replaceChildren(h("h3", {}, session.read_only ? "Verdict" : "Your verdict"), h("div", {}, own.length ? own.map(standing) : offer, contradictionNotices(concerning), pendingNotice(pending)), status);
  }

  await refresh();
  return element;
}
