// Starts long work, and shows how it goes.
import { get, refreshSession, send, session } from "../api.js";
import { counted, empty, h, href, notice, styles, table, term } from "../dom.js";

const BUSY_MILLISECONDS = 400;
const IDLE_MILLISECONDS = 2000;
const MOST_SHOWN = 5;
const BADGES = { queued: "warning", running: "", done: "good", failed: "bad", cancelled: "warning" };

export async function render(page) {
  const [messages, list] = [h("div"), h("div", { class: "card", hidden: session.read_only })];
  const results = new Map();
  let [timer, shown, asked, isLeft] = [null, null, 0, false];

  async function refresh() {
    clearTimeout(timer);
    const turn = ++asked;
    let isBusy = false;
    try {
      const { jobs } = await get("jobs");
      const fresh = jobs.filter((job) => job.state === "done" && Object.hasOwn(OUTCOMES, job.kind) && !results.has(key(job)));
      await Promise.all(fresh.map(async (job) => results.set(key(job), (await get(`jobs/${job.id}`)).result)));
      if (turn === asked) show(jobs);
      isBusy = (await followRun()) || jobs.some(isUnfinished);
      messages.replaceChildren();
    } catch (error) {
      messages.replaceChildren(notice("error", error.message));
    }
    if (turn === asked && !isLeft) timer = setTimeout(refresh, isBusy ? BUSY_MILLISECONDS : IDLE_MILLISECONDS);
  }

  // The table is made again only when a state changes, so that a button is not replaced under a click.
  function show(jobs) {
    const states = JSON.stringify(jobs.map((job) => [key(job), job.state]));
    if (states !== shown) list.replaceChildren(jobs.length ? table(columns, jobs) : noJobs());
    shown = states;
    for (const job of jobs.filter((job) => job.state === "running")) {
      list.querySelector(".working").textContent = `${job.progress || "starting"}…`;
      list.querySelector(".elapsed").textContent = duration(job.seconds);
    }
  }

  function outcome(job) {
    if (job.state === "running") return h("p", { class: "working" });
    if (job.state === "queued") return h("span", { class: "muted" }, "Waits for the jobs before it.");
    if (job.error) return notice("error", job.error);
    if (results.has(key(job))) return OUTCOMES[job.kind](results.get(key(job)));
    return job.state === "done" && ELSEWHERE[job.kind]?.();
  }

  function cancelButton(job) {
    const onclick = () => send("DELETE", `jobs/${job.id}`).then(refresh, (error) => button.after(notice("error", error.message)));
    const button = h("button", { type: "button", "aria-label": `Cancel job ${job.id}`, onclick }, "Cancel");
    return isUnfinished(job) && button;
  }

  const columns = [
    { title: "Job", cell: (job) => `${job.id}.\u00a0${job.kind}` },
    { title: "Asked at", cell: (job) => h("time", { datetime: job.created_at, title: job.created_at }, new Date(job.created_at).toLocaleTimeString("en-GB")) },
    { title: "State", cell: (job) => h("span", { class: `badge ${BADGES[job.state]}` }, job.state) },
    { title: "Outcome", cell: outcome },
    { title: "Took", cell: (job) => h("span", { class: job.state === "running" && "elapsed" }, job.seconds > 0 && duration(job.seconds)) },
    { title: "", cell: cancelButton },
  ];

  await Promise.all([styles("jobs"), refresh()]);
  const forms = session.read_only
    ? notice("info", "This service is read-only, so it runs no jobs.")
    : h("div", { class: "columns" }, [loadForm, saturateForm, resolveForm].map((form) => form(refresh)));
  page.append(h("h1", {}, "Jobs"), h("p", { class: "lead" }, "Long work runs here, one job at a time. It goes on if you leave this page."), forms, messages, list);
  return () => {
    isLeft = true;
    clearTimeout(timer);
  };
}

// A restarted service counts from 1 again.
const key = (job) => `${job.id} ${job.created_at}`;
const isUnfinished = (job) => job.state === "queued" || job.state === "running";
const duration = (seconds) => (seconds < 100 ? `${seconds.toFixed(1)}\u00a0s` : `${Math.round(seconds / 60)}\u00a0min`);
const noJobs = () => empty("No jobs yet", "Load some data and saturate it, or resolve an IRI. The progress shows here.");

// Nothing on this page goes stale with a new run. Tells whether one is about to be served.
async function followRun() {
  await refreshSession();
  dispatchEvent(new Event("jobdone"));
  return session.run !== session.newest_run && !session.problem;
}

function form(kind, title, button, fields, bodyOf, started) {
  const message = h("div", { hidden: true });
  async function onsubmit(event) {
    event.preventDefault();
    try {
      await send("POST", `jobs/${kind}`, await bodyOf());
      message.hidden = true;
      if (kind === "load") event.target.reset();
      started();
    } catch (error) {
      message.replaceChildren(notice("error", error.message));
      message.hidden = false;
    }
  }
  return h("form", { class: "card", onsubmit }, h("h2", {}, title), fields, message, h("button", { class: "primary" }, button));
}

const hint = (...text) => h("p", { class: "muted" }, text);

function loadForm(started) {
  const file = h("input", { type: "file", onchange: () => (url.value = "") });
  const url = h("input", { type: "url", placeholder: "https://…", oninput: () => (file.value = "") });
  const source = h("input", { placeholder: "as the file is called" });
  const skip = h("input", { type: "checkbox" });
  async function bodyOf() {
    const [chosen] = file.files;
    if (chosen) return { text: await textOf(chosen), source: source.value.trim() || chosen.name, skip_invalid: skip.checked };
    if (!url.value) throw new Error("Choose a file, or give a Web address.");
    return { url: url.value, source: source.value.trim() || null, skip_invalid: skip.checked };
  }
  const fields = [
    hint("RDF or SSSOM. It replaces a source of the same name."),
    h("label", {}, "File", file),
    h("div", { class: "row" }, h("label", { class: "grow" }, "Or a Web address", url), h("label", { class: "grow" }, "Name of the source", source)),
    h("label", { class: "choice" }, skip, "Leave out broken lines"),
  ];
  return form("load", "Load data", "Load", fields, bodyOf, started);
}

async function textOf(file) {
  const content = await file.arrayBuffer();
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(content);
  } catch {
    throw new Error(`${file.name} is not UTF-8 text. Unpack it or save it as UTF-8, or use “samewise load”.`);
  }
}

function saturateForm(started) {
  const fields = [
    hint("Runs the ", h("a", { href: href("rules") }, "rules"), " on all ", h("a", { href: href("sources") }, "sources"), ", obeys your verdicts, and saves the identity sets as a new run."),
    hint("Until it is done, every page shows the run before."),
  ];
  return form("saturate", "Make a new run", "Saturate", fields, () => ({}), started);
}

function resolveForm(started) {
  const seeds = h("textarea", { rows: 2, required: true, placeholder: "http://dbpedia.org/resource/Paris", spellcheck: "false" });
  const endpoint = h("input", { type: "url", placeholder: "https://example.org/sparql" });
  const fields = [
    hint("Asks the listed ", h("a", { href: href("endpoints") }, "endpoints"), " and saves a run."),
    h("label", {}, "IRIs, one a line", seeds),
    h("label", {}, "Ask only this endpoint (optional)", endpoint),
  ];
  const lines = (text) => text.split("\n").map((line) => line.trim()).filter(Boolean);
  return form("resolve", "Resolve on the Web", "Resolve", fields, () => ({ seeds: lines(seeds.value), endpoints: lines(endpoint.value) }), started);
}

function warnings(lines) {
  const more = lines.length > MOST_SHOWN ? [`and ${counted(lines.length - MOST_SHOWN, "more", "more")}`] : [];
  return lines.length > 0 && notice("warning", [...lines.slice(0, MOST_SHOWN), ...more].join("\n"));
}

// These jobs start on other pages, which show their results.
const ELSEWHERE = {
  preview: () => ["Tried an edit of the ", h("a", { href: href("rules") }, "rules"), ", and saved nothing."],
  linkkeys: () => ["The latest search is under ", h("a", { href: href("linkkeys") }, "Link keys"), "."],
  contexts: () => ["The latest search is under ", h("a", { href: href("contexts") }, "Contexts"), "."],
};

const OUTCOMES = {
  load: ({ sources }) =>
    sources.map((report) => [
      h("div", {}, `${report.replaced ? "Reloaded" : "Loaded"} ${report.source}: ${counted(report.statements, "statement")}. `, h("span", { class: "muted" }, "The next run reads it.")),
      warnings([...report.warnings, ...report.skipped]),
    ]),
  saturate: (run) => [
    h("div", {}, `Saved run ${run.run}: `, h("a", { href: href("sets") }, `${counted(run.sets, "set")} with ${counted(run.members, "member")}`), `; ${counted(run.rejected, "link")} rejected.`),
    warnings(run.warnings),
  ],
  resolve: (found) => [
    h("div", {}, `Saved run ${found.run}.`),
    found.sets.slice(0, MOST_SHOWN).map(({ seeds, members }) =>
      h("div", {}, term(seeds[0]), members.length > 1 ? ` is the same as ${counted(members.length - 1, "other IRI")}.` : " has no known equal."),
    ),
    found.sets.length > MOST_SHOWN && h("div", {}, `And ${counted(found.sets.length - MOST_SHOWN, "more set")}.`),
    warnings([
      ...(found.budget_spent ? [`It stopped at its limit of ${found.budget_spent}; resolve again to go on.`] : []),
      ...found.warnings,
      ...found.endpoints.filter(({ error }) => error).map(({ url, error }) => `${url}: ${error}`),
    ]),
  ],
};
