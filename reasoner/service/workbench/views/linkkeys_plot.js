// Discriminability against coverage, with a point for each key.
import { counted, svg } from "../dom.js";

const [WIDTH, HEIGHT] = [720, 250];
const [LEFT, RIGHT, TOP, BOTTOM] = [56, 540, 14, 208];
const TICKS = [0, 0.25, 0.5, 0.75, 1];

const x = (coverage) => LEFT + coverage * (RIGHT - LEFT);
const y = (discriminability) => BOTTOM - discriminability * (BOTTOM - TOP);
const place = (key) => ({ cx: x(key.coverage), cy: y(key.discriminability) });

// The result has `select(key)`. The table beside it is the way to every key by keyboard.
export function plot(keys, recommended, onselect) {
  const marks = svg("g", { class: "marks" });
  const isRecommended = (key) => recommended.includes(key.rank);
  let selected = null;

  function point(key) {
    const twins = keys.filter((other) => other.coverage === key.coverage && other.discriminability === key.discriminability);
    const onclick = () => onselect(twins[(twins.indexOf(selected) + 1) % twins.length]);
    const title = `${twins.length > 1 ? "Keys" : "Key"} ${twins.map(({ rank }) => rank).join(", ")}: ${counted(key.links, "link")}${twins.length > 1 ? ". Click again for the next." : ""}`;
    return svg("circle", { ...place(key), r: 5, class: isRecommended(key) ? "point recommended" : "point", "data-rank": key.rank, onclick }, svg("title", {}, title));
  }

  function select(key) {
    selected = key;
    const { cx, cy } = place(key);
    const line = (kind) => (other) => svg("line", { class: kind, x1: cx, y1: cy, x2: place(other).cx, y2: place(other).cy });
    marks.replaceChildren(
      ...keys.filter((other) => key.more_general.includes(other.rank)).map(line("general")),
      ...keys.filter((other) => other.more_general.includes(key.rank)).map(line("specific")),
      svg("circle", { cx, cy, r: 9, class: "ring" }),
      svg("text", { x: cx + 12, y: cy + 16, class: "name" }, `key ${key.rank}`),
    );
  }

  const legend = [
    ["recommended", svg("circle", { r: 5, class: "point recommended" })],
    ["other key", svg("circle", { r: 5, class: "point" })],
    ["to more general", svg("line", { x1: -8, x2: 8, class: "general" })],
    ["to more specific", svg("line", { x1: -8, x2: 8, class: "specific" })],
  ];
  const element = svg(
    "svg",
    { class: "key-plot", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": "The keys' discriminability against their coverage. The best are at the top right." },
    TICKS.map((tick) => [
      svg("line", { class: tick ? "grid" : "axis", x1: x(tick), x2: x(tick), y1: TOP, y2: BOTTOM }),
      svg("line", { class: tick ? "grid" : "axis", x1: LEFT, x2: RIGHT, y1: y(tick), y2: y(tick) }),
      svg("text", { x: x(tick), y: BOTTOM + 17, "text-anchor": "middle" }, tick),
      svg("text", { x: LEFT - 9, y: y(tick) + 4, "text-anchor": "end" }, tick),
    ]),
    svg("text", { x: (LEFT + RIGHT) / 2, y: HEIGHT - 7, "text-anchor": "middle" }, "Coverage: the share of records that are linked"),
    svg("text", { transform: `translate(12 ${(TOP + BOTTOM) / 2}) rotate(-90)`, "text-anchor": "middle" }, "Discriminability: 1 is one to one"),
    legend.map(([text, mark], index) => svg("g", { class: "legend", transform: `translate(${RIGHT + 64} ${BOTTOM - 70 + 22 * index})` }, mark, svg("text", { x: 14, y: 4 }, text))),
    keys.toSorted((a, b) => isRecommended(a) - isRecommended(b) || b.rank - a.rank).map(point),
    marks,
  );
  return Object.assign(element, { select });
}
