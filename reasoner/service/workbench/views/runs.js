// The kept runs, and the difference between two of them.
import { get, session } from "../api.js";
import { empty, h, href, moment, noRun, notice, table } from "../dom.js";
import { SHOWN, difference } from "./difference.js";

export async function render(page, params) {
  const { runs } = await get("runs");
  page.append(h("h1", {}, "Runs"), h("p", { class: "lead" }, "A run is the result of running the rules on the sources. The workspace keeps the latest few."));
  if (!runs.length) return void page.append(noRun());
  const now = runs.find(({ run }) => run === Number(params.get("new"))) ?? runs.at(-1);
  const old = runs.find(({ run }) => run === Number(params.get("old"))) ?? runs.findLast(({ run }) => run < now.run);
  const onselect = ({ run }) => (location.hash = href("runs", { new: run }));
  const gone = ["old", "new"].map((key) => params.get(key)).find((id) => id && !runs.some(({ run }) => `${run}` === id));
  if (gone) page.append(notice("warning", `The workspace does not keep a run ${gone}.`));
  const comparison = h("section", { class: "card", "aria-label": "Difference" });
  page.append(h("div", { class: "card" }, table(COLUMNS, runs, { sortBy: "Run", descending: true, onselect, selected: now })), comparison);
  if (!old) {
    const hint = ["Change a ", h("a", { href: href("rules") }, "rule"), " or record a verdict, and the next run can be compared with this one."];
    return void comparison.append(empty(`No run before run ${now.run}`, runs.length > 1 ? "Choose a later run above." : !session.read_only && hint));
  }
  const result = h("div", {}, h("p", { class: "working", role: "status" }, "Comparing…"));
  comparison.append(chooser(runs, { old: old.run, new: now.run }), result);
  try {
    result.replaceChildren(difference(await get("diff", { old: old.run, new: now.run, limit: SHOWN })));
  } catch (error) {
    result.replaceChildren(notice("error", error.message));
  }
}

const COLUMNS = [
  { title: "Run", value: (row) => row.run },
  { title: "Saved", value: (row) => row.created_at, cell: (row) => moment(row.created_at) },
  { title: "Statements", value: (row) => row.statements },
  { title: "Accepted links", value: (row) => row.accepted },
  { title: "Rejected links", value: (row) => row.rejected },
  { title: "Sets", value: (row) => row.sets },
  { title: "Largest set", value: (row) => row.largest_set },
  { title: "Rule files", value: (row) => row.rule_files.length, cell: (row) => h("span", { title: row.rule_files.join("\n") }, row.rule_files.length) },
  { title: "Parameters set", cell: (row) => Object.entries(row.settings).map((setting) => setting.join("=")).join(", ") || "none" },
];

function chooser(runs, chosen) {
  const field = (key, title) => {
    const onchange = ({ target }) => (location.hash = href("runs", { ...chosen, [key]: target.value }));
    return h("label", {}, title, h("select", { onchange }, runs.map(({ run }) => h("option", { value: run, selected: run === chosen[key] }, `Run ${run}`))));
  };
  return h("div", { class: "row lead" }, field("old", "Compare"), field("new", "with"));
}
