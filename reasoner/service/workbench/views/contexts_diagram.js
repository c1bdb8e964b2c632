// The order of contexts as a Hasse diagram: the general ones above, and a line for each single step.
import { counted, h, svg } from "../dom.js";

const [WIDTH, HEIGHT, ACROSS, DOWN, MARGIN] = [156, 42, 16, 62, 4];
const [LONGEST_NAME, LONGEST_STEP] = [20, 26];
const MOST_WORDED_ENTRIES = 2;
const LEAST_SCALE = 0.7;

const cut = (text, length) => (text.length > length ? `${text.slice(0, length - 1)}…` : text);

// The result has `select(context)`.
export function diagram(contexts, words, onselect) {
  const byId = new Map(contexts.map((context) => [context.id, context]));
  const steps = contexts.flatMap((below) => below.steps.map(({ from, adds }) => ({ above: byId.get(from), below, adds })));
  const { places, routes, width, height } = layout(contexts, steps);
  const lines = new Map(steps.map((step) => [step, svg("path", { d: curve(routes.get(step)) }, svg("title", {}, added(step)))]));
  const boxes = new Map(contexts.map((context) => [context, box(context)]));
  const captions = svg("g");
  const picture = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "group", "aria-label": "The order of the contexts" }, [...lines.values()], captions, [...boxes.values()]);
  const element = h("div", { class: "context-order" }, picture);
  Object.assign(picture.style, { minWidth: `${LEAST_SCALE * width}px`, maxWidth: `${width}px` });

  function added({ adds }) {
    return adds ? adds.map((entry) => `+ ${words.entry(entry)}`).join("\n") : "stated";
  }

  function box(context) {
    const { x, y } = places.get(context);
    const onkeydown = (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      onselect(context);
    };
    const size = context.entries ? `${counted(context.entries.length, "respect")} · ` : "";
    return svg(
      "g",
      { class: context.most_specific ? "box most-specific" : "box", transform: `translate(${x} ${y})`, tabindex: 0, role: "button", onclick: () => onselect(context), onkeydown },
      svg("rect", { x: -WIDTH / 2, width: WIDTH, height: HEIGHT, rx: 6 }),
      svg("text", { y: 17, class: "name" }, cut(words.name(context), LONGEST_NAME)),
      svg("text", { y: 33 }, size + counted(context.pairs, "pair")),
    );
  }

  // Steps that meet at the selected context are captioned at their other ends, where there is room.
  function caption(step, selected) {
    const route = routes.get(step);
    const [far, near] = step.below === selected ? [route[0], route[1]] : [route.at(-1), route.at(-2)];
    const adds = step.adds ?? [];
    const texts = adds.length > MOST_WORDED_ENTRIES ? [counted(adds.length, "respect")] : adds.map(words.brief);
    const top = far.y < near.y ? far.y + 16 : far.y + 5 - 13 * texts.length;
    const line = (text, index) => svg("tspan", { x: far.x, y: top + 13 * index }, cut(`+ ${text}`, LONGEST_STEP));
    return svg("text", { class: "step" }, texts.map(line), svg("title", {}, added(step)));
  }

  function select(context) {
    const near = steps.filter(({ above, below }) => above === context || below === context);
    for (const [other, node] of boxes) node.ariaPressed = String(other === context);
    for (const [step, line] of lines) line.classList.toggle("near", near.includes(step));
    captions.replaceChildren(...near.map((step) => caption(step, context)));
    const [own, frame] = [boxes.get(context), element].map((node) => node.getBoundingClientRect());
    if (own.left < frame.left || own.right > frame.right) element.scrollLeft += own.left - frame.left - frame.width / 2;
    if (own.top < frame.top || own.bottom > frame.bottom) element.scrollTop += own.top - frame.top - frame.height / 2;
  }

  return Object.assign(element, { select });
}

// A step that skips a row gets a gap in it, so that no line runs behind a box.
function layout(contexts, steps) {
  const incoming = Map.groupBy(steps, ({ below }) => below);
  const depths = new Map();
  const depth = (context) => {
    if (!depths.has(context)) depths.set(context, Math.max(-1, ...(incoming.get(context) ?? []).map(({ above }) => depth(above))) + 1);
    return depths.get(context);
  };
  const places = new Map(contexts.map((context) => [context, { row: depth(context), width: WIDTH, parents: [] }]));
  const chains = steps.map(({ above, below }) => {
    const gaps = Array.from({ length: depth(below) - depth(above) - 1 }, (_, index) => ({ row: depth(above) + index + 1, width: 0, parents: [] }));
    const chain = [places.get(above), ...gaps, places.get(below)];
    chain.slice(1).forEach((place, index) => place.parents.push(chain[index]));
    return chain;
  });
  const rows = Map.groupBy(new Set([...places.values(), ...chains.flat()]), ({ row }) => row);
  const span = (row) => row.reduce((sum, place) => sum + place.width + ACROSS, 0);
  const width = Math.max(...[...rows.values()].map(span)) + 2 * ACROSS;
  const pull = ({ parents }) => parents.reduce((sum, { x }) => sum + x, 0) / (parents.length || 1);
  for (let index = 0; index < rows.size; index++) {
    let left = (width - span(rows.get(index))) / 2;
    for (const place of rows.get(index).toSorted((a, b) => pull(a) - pull(b))) {
      Object.assign(place, { x: left + (place.width + ACROSS) / 2, y: MARGIN + index * (HEIGHT + DOWN) });
      left += place.width + ACROSS;
    }
  }
  const route = (chain) => chain.flatMap(({ x, y }) => [{ x, y }, { x, y: y + HEIGHT }]).slice(1, -1);
  const routes = new Map(steps.map((step, index) => [step, route(chains[index])]));
  return { places, routes, width, height: rows.size * (HEIGHT + DOWN) - DOWN + 2 * MARGIN };
}

function curve([start, ...rest]) {
  const part = ({ x, y }, index) => {
    const before = rest[index - 1] ?? start;
    const middle = (before.y + y) / 2;
    return `C${before.x} ${middle} ${x} ${middle} ${x} ${y}`;
  };
  return `M${start.x} ${start.y}${rest.map(part).join("")}`;
}
