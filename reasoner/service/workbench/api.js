// Calls the HTTP API. A refusal is thrown as an Error with the service's sentence and a `status`.
import { h, queryString } from "./dom.js";
import { session } from "./session.js";
import { askForToken, keptToken } from "./token.js";

export { session };

const POLL_MILLISECONDS = 250;

export const get = (path, params) => request("GET", path + queryString(params));
export const send = (method, path, body) => request(method, path, body);

async function request(method, path, body) {
  const token = keptToken();
  const headers = { Accept: "application/json" };
  if (token) headers.Authorization = `Bearer ${token}`;
  if (body !== undefined) headers["Content-Type"] = "application/json";
  const response = await fetch(`api/v1/${path.replace(/^\//, "")}`, { method, headers, body: JSON.stringify(body) }).catch(() => {
    throw new Error("The service does not answer. Is “samewise serve” still running?");
  });
  if (response.status === 401) {
    if (await askForToken(Boolean(token))) return request(method, path, body);
    throw new Error("Nothing was changed, because a change needs this service's token.");
  }
  const answer = await response.json().catch(() => null);
  if (response.ok) return answer;
  throw Object.assign(new Error(answer?.detail ?? `The service failed (${response.status}).`), { status: response.status });
}

export async function refreshSession() {
  const health = await get("health");
  if (health.run !== session.run) session.prefixes = await get("prefixes");
  Object.assign(session, health);
}

// Shows a job's progress in `status`, and gives its result once the service serves the run that it made.
export async function runJob(kind, body, status) {
  let job = await send("POST", `jobs/${kind}`, body);
  const step = h("span");
  const cancel = h("button", { type: "button", onclick: () => send("DELETE", `jobs/${job.id}`).catch(() => {}) }, "Cancel");
  status?.replaceChildren(h("p", { class: "working", role: "status" }, step, cancel));
  try {
    while (job.state === "queued" || job.state === "running") {
      step.textContent = job.state === "queued" ? "Waiting for another job…" : `Working: ${job.progress || "starting"}…`;
      await pause();
      job = await get(`jobs/${job.id}`);
    }
    if (job.state !== "done") throw new Error(job.error || "Cancelled.");
    cancel.remove();
    step.textContent = "Opening the result…";
    for (await refreshSession(); session.run !== session.newest_run && !session.problem; await refreshSession()) await pause();
    // A page that was opened meanwhile still shows the run before.
    if (status?.isConnected) dispatchEvent(new Event("jobdone"));
    return job.result;
  } finally {
    status?.replaceChildren();
  }
}

const pause = () => new Promise((resume) => setTimeout(resume, POLL_MILLISECONDS));
