// The SPARQL endpoints that resolving asks, as they were at their last check.
import { get } from "../api.js";
import { counted, empty, external, h, moment, number, table } from "../dom.js";

const STATUSES = { available: ["good", "answered"], unavailable: ["bad", "failed"], unchecked: ["", "not checked"] };
const ORIGINS = new Map([
  ["default", "samewise's own list"],
  ["user", "added by hand"],
]);
const MOST_ROWS = 500;

const origin = (endpoint) => ORIGINS.get(endpoint.origin) ?? endpoint.origin;
const status = (endpoint) => STATUSES[endpoint.status][1];

const COLUMNS = [
  {
    title: "Endpoint",
    value: ({ url }) => url,
    cell: ({ url, title }) => [url.includes("***") ? h("span", { class: "term" }, url) : external(url), title && h("div", { class: "muted" }, title)],
  },
  { title: "Last check", value: status, cell: (endpoint) => h("span", { class: `badge ${STATUSES[endpoint.status][0]}` }, status(endpoint)) },
  { title: "When", value: ({ checked_at }) => checked_at ?? "", cell: ({ checked_at }) => checked_at && moment(checked_at) },
  { title: "Problem", value: ({ error }) => error, cell: ({ error }) => h("span", { class: "term" }, error) },
  { title: "From", value: origin, cell: (endpoint) => h("span", { class: "term muted" }, origin(endpoint)) },
];

export async function render(page) {
  const { endpoints } = await get("endpoints");
  const command = (text) => h("code", {}, `samewise endpoints ${text}`);
  page.append(
    h("h1", {}, "Endpoints"),
    h("p", { class: "lead" }, "The SPARQL endpoints that resolving asks for links. One that failed is not asked until it passes ", command("check"), ". This page contacts none of them."),
  );
  if (!endpoints.length) {
    page.append(h("div", { class: "card" }, empty("No endpoints", "Add one with ", command("add URL"), ", or find some with ", command("discover"), ".")));
    return;
  }
  const option = ([value, [, words]]) => h("option", { value }, `${words} (${number(endpoints.filter((each) => each.status === value).length)})`);
  const wanted = h("select", { onchange: show }, h("option", { value: "" }, `any (${number(endpoints.length)})`), Object.entries(STATUSES).map(option));
  const text = h("input", { type: "search", oninput: show });
  const list = h("div");

  function show() {
    const fits = (each) => (!wanted.value || each.status === wanted.value) && `${each.url} ${each.title}`.toLowerCase().includes(text.value.trim().toLowerCase());
    const found = endpoints.filter(fits);
    const rest = found.length > MOST_ROWS ? [h("p", { class: "muted" }, `${counted(found.length - MOST_ROWS, "more endpoint")}; narrow the list to see them.`)] : [];
    list.replaceChildren(found.length ? table(COLUMNS, found.slice(0, MOST_ROWS), { sortBy: "Endpoint" }) : empty("No endpoint fits", "Change the text or the status above."), ...rest);
  }

  show();
  page.append(h("div", { class: "card row" }, h("label", { class: "grow" }, "Address or title contains", text), h("label", {}, "Last check", wanted)), h("div", { class: "card" }, list));
}
