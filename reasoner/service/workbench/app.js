// Shows the view that the address names, and which run the service answers from.
import { refreshSession, session } from "./api.js";
import { h, href, notice } from "./dom.js";

const VIEWS = {
  sets: "Sets",
  review: "Review",
  audit: "Audit",
  rules: "Rules",
  linkkeys: "Link keys",
  contexts: "Contexts",
  runs: "Runs",
  sources: "Sources",
  endpoints: "Endpoints",
  jobs: "Jobs",
};
const WATCH_MILLISECONDS = 3000;

let leave = null;
let shownRun = null;

async function show() {
  const [path, query = ""] = location.hash.replace(/^#\/?/, "").split(/\?(.*)/s);
  const name = Object.hasOwn(VIEWS, path) ? path : "sets";
  const page = h("div", { class: `page view-${name}` });
  leave?.();
  leave = null;
  document.title = `${VIEWS[name]} · samewise`;
  document.querySelector("nav").replaceChildren(...Object.keys(VIEWS).map((view) => tab(view, view === name)));
  document.querySelector("main").replaceChildren(page);
  page.setAttribute("aria-busy", "true");
  try {
    const [view] = await Promise.all([import(`./views/${name}.js`), refreshSession()]);
    shownRun = session.run;
    showServed();
    const cleanUp = await view.render(page, new URLSearchParams(query));
    if (page.isConnected) leave = cleanUp;
    else cleanUp?.();
  } catch (error) {
    page.append(notice("error", error.message));
  }
  page.removeAttribute("aria-busy");
}

function tab(view, isCurrent) {
  return h("a", { href: href(view), "aria-current": isCurrent && "page" }, VIEWS[view]);
}

function showServed() {
  const run = session.run === null ? "No run yet" : `Run ${session.run}`;
  const mode = session.read_only && h("span", { class: "badge warning", title: "This service was started with --read-only: you can look at everything, and change nothing" }, "read-only");
  const isStale = session.run !== shownRun;
  const problem = session.problem && h("span", { class: "badge bad", title: session.problem }, "newest run unreadable");
  const served = h("span", {}, run, isStale && session.run !== null && " is ready", " ", mode, " ", problem, isStale && h("button", { onclick: show }, "Show it"));
  const place = document.querySelector("#served");
  if (place.textContent !== served.textContent) place.replaceChildren(served);
}

async function watch() {
  if (document.hidden) return;
  try {
    await refreshSession();
    showServed();
  } catch {
    document.querySelector("#served").replaceChildren(h("span", { class: "badge bad" }, "no connection"));
  }
}

addEventListener("hashchange", show);
addEventListener("jobdone", () => {
  shownRun = session.run;
  showServed();
});
setInterval(watch, WATCH_MILLISECONDS);
show();
