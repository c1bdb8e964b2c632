// The data that the next run reads.
import { get, send, session } from "../api.js";
import { counted, empty, h, href, moment, notice, queryString, table } from "../dom.js";

export async function render(page) {
  const [messages, list] = [h("div"), h("div", { class: "card" })];
  const jobs = () => h("a", { href: href("jobs") }, "Jobs");

  async function remove({ name }) {
    if (!confirm(`Remove ${name} from the workspace? To get it back you must load it again.`)) return;
    try {
      show(await send("DELETE", `sources${queryString({ name })}`));
      messages.replaceChildren(notice("good", `Removed ${name}. The results stay as they are until you saturate again under `, jobs(), "."));
    } catch (error) {
      messages.replaceChildren(notice("error", error.message));
    }
  }

  function show({ sources }) {
    if (!sources.length) {
      return list.replaceChildren(empty("No sources yet", session.read_only ? "This service is read-only. Run " : ["Load data under ", jobs(), ", or run "], h("code", {}, "samewise load FILE"), "."));
    }
    const button = (source) => h("button", { class: "danger", "aria-label": `Remove ${source.name}`, onclick: () => remove(source) }, "Remove");
    const columns = [
      { title: "Source", value: (source) => source.name, cell: (source) => h("span", { class: "term" }, source.name) },
      { title: "Statements", value: (source) => source.statements },
      { title: "Loaded", value: (source) => source.loaded_at, cell: (source) => moment(source.loaded_at) },
      { title: "From", value: origin, cell: (source) => h("span", { class: "term muted" }, origin(source)) },
      ...(session.read_only ? [] : [{ title: "", cell: button }]),
    ];
    const statements = sources.reduce((sum, source) => sum + source.statements, 0);
    list.replaceChildren(h("h2", {}, `${counted(statements, "statement")} in ${counted(sources.length, "source")}`), table(columns, sources, { sortBy: "Source" }));
  }

  show(await get("sources"));
  page.append(h("h1", {}, "Sources"), h("p", { class: "lead" }, "The data that the next run reads.", !session.read_only && [" Load more under ", jobs(), "."]), messages, list);
}

const ORIGINS = new Map([
  ["resolve", "asked while resolving"],
  ["contexts detect", "a search for contexts"],
]);
const origin = ({ location }) => ORIGINS.get(location) ?? location;
