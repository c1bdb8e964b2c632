// The rule files in use: read one, edit it, preview the edit and save it.
import { get, runJob, send, session } from "../api.js";
import { counted, empty, h, href, notice, styles } from "../dom.js";
import { SHOWN, difference } from "./difference.js";
import { editorFor } from "./rules_editor.js";
import { isSparql } from "./rules_language.js";
import { template } from "./rules_templates.js";

const CHECK_MILLISECONDS = 400;
const PLAIN_NAME = /^[\p{L}\p{N}_][\p{L}\p{N}_ .+-]{0,79}\.(dl|ru|rq)$/u;

// Unsaved edits outlive the view, so that one can look at a set and come back. By name: { text, version }.
const drafts = new Map();
let lastOpened = null;

addEventListener("beforeunload", (event) => drafts.size && event.preventDefault());

const address = (name) => `rules/${encodeURIComponent(name)}`;

export async function render(page, params) {
  await styles("rules");
  const [lead, side, main] = [h("div"), h("aside", { class: "card" }), h("div")];
  const status = h("div");
  const outcome = h("section", { class: "card", "aria-label": "Outcome", hidden: true });
  let listing, current, editor, timer;
  let isBusy = false;
  let showState = () => {};

  page.append(h("h1", {}, "Rules"), lead, h("div", { class: "rules-layout" }, side, h("div", {}, main, status, outcome)));
  await list();
  const place = params.has("rule") ? placeOf(params.get("rule"), listing) : { name: params.get("file") };
  if (!place) lead.append(notice("warning", `No rule file in use has a rule named “${params.get("rule")}”.`));
  await open(place?.name, place?.line);
  return close;

  function close() {
    clearTimeout(timer);
    editor?.destroy();
    editor = null;
  }

  async function list() {
    listing = await get("rules");
    const run = h("button", { type: "button", onclick: () => act(() => saturate("The rules have run")) }, "Run them now");
    const isBehind = !listing.is_applied && session.run !== null;
    const behind = isBehind && notice("warning", `These rules are not the ones that made run ${session.run}. `, !session.read_only && run);
    lead.replaceChildren(h("div", {}, introduction(listing), behind));
    showFiles();
  }

  function names() {
    const saved = listing.files.filter(({ origin }) => origin !== "shipped").map(({ name }) => name);
    const shipped = listing.files.filter(({ origin }) => origin === "shipped").map(({ name }) => name);
    return { own: [...new Set([...saved, ...drafts.keys()])].filter((name) => !shipped.includes(name)), shipped };
  }

  function showFiles() {
    const item = (name) =>
      h("li", {}, h("a", { href: href("rules", { file: name }), "aria-current": name === current && "true" }, name, drafts.has(name) && [" ", h("span", { class: "badge warning" }, "unsaved")]));
    const group = (title, members) => members.length > 0 && [h("h2", {}, title), h("ul", {}, members.map(item))];
    const { own, shipped } = names();
    const add = !session.read_only && h("button", { type: "button", onclick: askForName }, "New file");
    side.replaceChildren(h("div", {}, add, group("Your rules", own), group("Shipped rules", shipped)));
    document.body.classList.toggle("unsaved-rules", drafts.size > 0);
  }

  function askForName({ target: button }) {
    const input = h("input", { required: true, placeholder: "births.dl", oninput: () => input.setCustomValidity("") });
    const onsubmit = (event) => {
      event.preventDefault();
      const name = input.value.trim().replace(/(?<!\.(dl|ru|rq))$/, ".dl");
      if (!PLAIN_NAME.test(name)) input.setCustomValidity("Use letters, digits, - and _, and end with .dl, or with .ru for SPARQL.");
      else if (Object.values(names()).flat().includes(name)) input.setCustomValidity(`There is already a file ${name}.`);
      if (!input.reportValidity()) return;
      drafts.set(name, { text: template(name), version: null });
      outcome.hidden = true;
      act(() => open(name, Infinity));
    };
    button.replaceWith(h("form", { onsubmit }, h("label", {}, "Name of the new file", input), h("button", { class: "primary" }, "Create")));
    input.focus();
  }

  async function open(wanted, line) {
    const all = Object.values(names()).flat();
    if (wanted && !all.includes(wanted)) lead.append(notice("warning", `No rule file in use is named “${wanted}”.`));
    const name = [wanted, lastOpened, all[0]].find((candidate) => all.includes(candidate));
    const file = listing.files.some((other) => other.name === name) ? await get(address(name)) : { name, version: null };
    if (!page.isConnected) return;
    close();
    current = lastOpened = name;
    showFiles();
    if (!name) return main.replaceChildren(h("div", { class: "card" }, empty("No rules", !session.read_only && "Start with New file.")));
    if (wanted === name && !params.has("rule")) history.replaceState(null, "", href("rules", { file: name }));
    main.replaceChildren(fileCard(file));
    if (line) editor.goTo(line);
  }

  function fileCard(file) {
    const { name } = file;
    const savedText = file.text?.replace(/\r\n?/g, "\n");
    const version = drafts.has(name) ? drafts.get(name).version : file.version;
    const problems = h("div", { class: "problems", role: "status" });
    const own = (editor = editorFor(name, drafts.get(name)?.text ?? savedText, session.read_only, edited));
    const unsaved = () => (drafts.has(name) ? { [name]: own.text() } : {});
    const button = (title, action, attributes) => h("button", { type: "button", onclick: () => act(action), ...attributes }, title);
    const buttons = {
      remove: button("Delete", remove, { class: "danger", hidden: file.origin !== "folder" }),
      discard: button("Discard edits", discard),
      preview: button("Preview", preview, { title: "See what would change, without saving" }),
      save: button("Save", save, { class: "primary", title: "Save the file and run the rules" }),
    };

    showState = () => {
      buttons.remove.disabled = buttons.preview.disabled = isBusy;
      buttons.discard.disabled = buttons.save.disabled = isBusy || !drafts.has(name);
    };

    function edited() {
      const wasUnsaved = drafts.has(name);
      if (own.text() === savedText) drafts.delete(name);
      else drafts.set(name, { text: own.text(), version });
      if (wasUnsaved !== drafts.has(name)) showFiles();
      showState();
      for (const stale of [outcome, problems]) stale.classList.add("outdated");
      clearTimeout(timer);
      timer = setTimeout(check, CHECK_MILLISECONDS);
    }

    async function check() {
      const text = own.text();
      const answer = await send("POST", "rules/check", { files: unsaved() }).catch((error) => ({ error }));
      if (editor !== own || own.text() !== text) return;
      problems.classList.remove("outdated");
      if (answer.error) return problems.replaceChildren(notice("warning", `Not checked: ${answer.error.message}`));
      const relevant = answer.diagnostics.filter((item) => item.file === name || item.severity === "error");
      own.mark(relevant.filter((item) => item.file === name && item.line));
      const sound = h("p", { class: "sound" }, "No mistakes found.");
      const distinct = [...new Map(relevant.map((item) => [`${item.file}:${item.line}:${item.message}`, item])).values()];
      problems.replaceChildren(distinct.length ? h("ul", {}, distinct.map((item) => problem(item, name, own))) : sound);
    }

    async function preview() {
      const text = own.text();
      const report = await runJob("preview", { files: unsaved(), limit: SHOWN }, status);
      const hint = report.old && ` Clicking an IRI shows its set as it is now, in run ${report.old.run}, and keeps your edits.`;
      const accept = drafts.has(name) && button("Save these rules", save, { class: "primary" });
      const lead = h("div", { class: "row lead" }, h("span", { class: "grow" }, "Nothing is saved yet.", hint), accept);
      showOutcome("Preview: what saving would change", lead, difference(report));
      outcome.classList.toggle("outdated", own.text() !== text);
    }

    async function save() {
      const text = own.text();
      outcome.hidden = true;
      status.replaceChildren(h("p", { class: "working", role: "status" }, "Saving…"));
      const put = (expected) => send("PUT", address(name), { text, version: expected });
      const saved = await put(version).catch(async (error) => {
        const other = error.status === 409 && (await get("rules")).files.find((entry) => entry.name === name);
        const question = `Someone has ${other ? "changed" : "deleted"} ${name} since you opened it. Save your text in its place?`;
        if (error.status !== 409 || (other?.version ?? null) === version || !confirm(question)) throw error;
        return put(other?.version);
      });
      if (own.text() === text) drafts.delete(name);
      else drafts.set(name, { text: own.text(), version: saved.version });
      await applied(`Saved ${saved.path}`, name);
    }

    async function remove() {
      const after = file.replaces ? `${file.replaces.origin === "shipped" ? "The shipped file" : file.replaces.path} will run in its place.` : "Its rules will no longer run.";
      if (!confirm(`Delete ${file.path}? ${after}`)) return;
      await send("DELETE", `${address(name)}?version=${file.version}`);
      drafts.delete(name);
      await applied(`Deleted ${file.path}`);
    }

    async function discard() {
      if (!confirm(`Discard your unsaved edits of ${name}?`)) return;
      drafts.delete(name);
      outcome.hidden = true;
      await list();
      await open();
    }

    showState();
    check();
    const controls = !session.read_only && Object.values(buttons);
    const title = h("div", { class: "grow" }, h("h2", {}, name), h("span", { class: "muted" }, whereabouts(file, listing.folder)));
    const conflict = version !== file.version && notice("warning", "The saved file has changed since you began these edits.");
    return h("section", { class: "card" }, h("div", { class: "row" }, title, controls), conflict, own.element, problems);
  }

  async function applied(done, name) {
    listing = await get("rules");
    await open(name);
    try {
      await saturate(done);
    } catch (error) {
      await list();
      throw new Error(`${done}, but no new run was made: ${error.message}`);
    }
  }

  async function saturate(done) {
    const hadRun = session.run !== null;
    const { run, sets, warnings } = await runJob("saturate", {}, status);
    status.replaceChildren(h("p", { class: "working", role: "status" }, "Comparing…"));
    const report = hadRun && (await get("diff", { new: run, limit: SHOWN }).catch((error) => ({ error })));
    const changes = report.error ? notice("warning", `Not compared: ${report.error.message}`) : report && difference(report);
    await list();
    const first = h("p", {}, `This first run has ${counted(sets, "set")}.`);
    showOutcome(`${done}. What changed in run ${run}`, warnings.map((text) => notice("warning", text)), changes || first);
  }

  function showOutcome(title, ...content) {
    outcome.replaceChildren(h("div", {}, title && h("h2", {}, title), content));
    outcome.classList.remove("outdated");
    outcome.hidden = false;
    status.replaceChildren();
    outcome.scrollIntoView({ block: outcome.offsetHeight > innerHeight / 2 ? "start" : "nearest" });
  }

  async function act(action) {
    if (isBusy) return;
    isBusy = true;
    showState();
    try {
      await action();
    } catch (error) {
      showOutcome(null, notice("error", error.message));
    }
    isBusy = false;
    showState();
  }
}

// A rule without a name is cited as FILE:LINE, and a shipped rule whose name a user has taken as shipped-NAME.
function placeOf(rule, { files }) {
  for (const wanted of [rule, rule.replace(/^shipped-/, "")]) {
    const candidates = wanted === rule ? files.toReversed() : files;
    for (const { name, rules } of candidates) {
      const found = rules.find((other) => other.name === wanted);
      if (found) return { name, line: found.line };
    }
  }
  const [, path, line] = rule.match(/^(.*):(\d+)$/) ?? [];
  const file = files.find((other) => other.path === path) ?? files.find((other) => other.name === path?.split("/").at(-1));
  if (file) return { name: file.name, line: Number(line) };
  const [name] = [...drafts].find(([other, { text }]) => text.includes(rule) || other === path?.split("/").at(-1)) ?? [];
  return name && { name };
}

function introduction({ folder, from_run: run, parameters }) {
  const settings = Object.entries(parameters).map((setting) => setting.join("="));
  return h(
    "p",
    { class: "lead" },
    run ? `The service runs the rule files of run ${run}` : "The service runs the rule files it was started with",
    settings.length > 0 && [", with ", h("code", {}, settings.join(", "))],
    [", and all those in ", h("code", {}, `${folder}/`), ". "],
    session.read_only
      ? "It is read-only, so you can read the rules but not edit them."
      : ["What you save goes there, and takes the place of a file of the same name. The command line uses that folder when given ", h("code", {}, `--with ${folder}`), "."],
  );
}

function whereabouts({ name, path, origin, replaces }, folder) {
  const copy = session.read_only ? "" : ` Saving makes a copy, ${folder}/${name}, which then runs in its place.`;
  if (!origin) return `New. Saving writes ${folder}/${name} and adds it to the rules.`;
  if (origin === "shipped") return `Shipped with samewise.${copy}`;
  if (origin === "elsewhere") return `Read from ${path}.${copy}`;
  if (origin === "run") return `${path} is not found, so this is the text that the latest run kept.${copy}`;
  return `Saved as ${path}${replaces ? `, in place of ${replaces.origin === "shipped" ? "the shipped file" : replaces.path}` : ""}.`;
}

function problem({ severity, message, hint, file, line, column }, name, editor) {
  const place =
    file === name
      ? h("button", { type: "button", onclick: () => editor.goTo(line, column) }, `Line ${line}`)
      : file && h("a", { href: href("rules", { rule: `${file}:${line}` }) }, `${file}, line ${line}`);
  const prefix = file === name && message.match(/^unknown prefix `([^`]*):`/)?.[1];
  const isKnown = prefix && Object.hasOwn(session.prefixes, prefix);
  const declared = `${prefix}: <${session.prefixes[prefix]}>`;
  const declare = () => editor.prepend(isSparql(name) ? `PREFIX ${declared}\n` : `@prefix ${declared} .\n`);
  const remedy = isKnown ? h("button", { type: "button", onclick: declare }, `Declare ${declared}`) : hint && h("span", { class: "muted" }, "(", coded(hint), ")");
  const badge = h("span", { class: `badge ${severity === "error" ? "bad" : "warning"}` }, severity);
  return h("li", {}, badge, " ", place, " ", coded(message), " ", remedy);
}

const coded = (text) => text.split("`").map((part, index) => (index % 2 ? h("code", {}, part) : part));
