// Draws the answer of /graph. Labels go on a canvas, so they are never markup.
import { counted, h, href, number, shorten } from "../dom.js";
import cytoscape from "../vendor/cytoscape.js";
import { arrange, detour } from "./sets_layout.js";

// No red, which marks what is rejected.
const COLOURS = ["#2f74c0", "#e69f00", "#1b9e77", "#8e5fc0", "#56b4e9", "#8c6d31", "#d983b8", "#a6b727", "#23406e", "#6fd0bd", "#f0d442", "#5a7d5a"];
const [GREY, RED, INK, BLUE] = ["#98a3b0", "#b42323", "#1c2530", "#1f5fae"];
const FONT = "system-ui, Liberation Sans, sans-serif";
const LONGEST_LINE = 26;
const DENSE = 2; // links for each node
const FEW_LINKS = 30;
const REJECTED_LENGTH = 1.5;

function colourOf(graph, group) {
  const hosts = graph.groups.filter(({ name }) => !name.includes(" "));
  return COLOURS[hosts.findIndex(({ name }) => name === group)] ?? GREY;
}

export function swatch(graph, group) {
  const element = h("span", { class: "swatch", "aria-hidden": "true" });
  element.style.background = colourOf(graph, group);
  return element;
}

const STYLE = Object.entries({
  node: {
    "background-color": "data(colour)", label: "data(text)", width: "data(size)", height: "data(size)", color: INK,
    "font-size": 12, "font-family": FONT, "line-height": 1.15, "text-wrap": "wrap", "text-valign": "bottom", "text-margin-y": 4,
    "text-background-color": "#fff", "text-background-opacity": 0.85, "text-background-padding": 1, "text-events": "yes",
  },
  "node.group": { shape: "round-rectangle" },
  "node.outside": { "background-color": "#fff", "border-width": 3, "border-color": "data(colour)", color: "#5b6775" },
  "node.start": { "outline-width": 2, "outline-offset": 3, "outline-color": INK, "font-weight": "bold", "text-margin-y": 8 },
  "node.rotten": { shape: "diamond", "border-width": 3, "border-color": RED, color: RED },
  edge: { width: "data(width)", "line-color": "#a3aebb", "curve-style": "bezier", "overlay-padding": 6 },
  "edge[bend != 0]": { "curve-style": "unbundled-bezier", "control-point-distances": "data(bend)", "control-point-weights": 0.5 },
  "edge.faint": { opacity: 0.14, width: 1, events: "no" },
  "edge.rejected": {
    "line-color": RED, "line-style": "dashed", label: "✕", color: RED, "font-size": 15, "font-weight": "bold", "z-index": 2,
    "text-background-color": "#fff", "text-background-opacity": 1, "text-background-padding": 1, "text-events": "yes",
  },
  "edge.near": { opacity: 1, "underlay-color": BLUE, "underlay-opacity": 0.2, "underlay-padding": 3 },
  "edge.chosen": { opacity: 1, "underlay-color": "#ffc933", "underlay-opacity": 0.7, "underlay-padding": 7 },
}).map(([selector, style]) => ({ selector, style }));

export function drawing(graph, { choose, unfold }) {
  const canvas = h("div", { class: "canvas", role: "img", "aria-label": "The set as a graph. The lists below have the same members and links." });
  const nodes = nodesOf(graph);
  const edges = edgesOf(graph, nodes);
  canvas.style.maxHeight = `${100 + 60 * nodes.length}px`;
  const tool = (text, name, onclick) => h("button", { type: "button", "aria-label": name, title: name, onclick }, text);
  const zoom = (factor) => cy.zoom({ level: cy.zoom() * factor, renderedPosition: { x: cy.width() / 2, y: cy.height() / 2 } });
  const tools = h("div", { class: "tools" }, tool("+", "Zoom in", () => zoom(1.3)), tool("−", "Zoom out", () => zoom(1 / 1.3)), tool("Fit", "Fit the graph", fit));
  const observer = new ResizeObserver(fit);
  let cy;

  function fit() {
    cy.resize().fit(undefined, 16);
    if (cy.zoom() > 1.1) cy.zoom(1.1).center();
  }

  function draw() {
    const lengths = edges.map(({ data }) => [Number(data.source), Number(data.target), data.link.status === "rejected" ? REJECTED_LENGTH : data.isFaint ? 1.6 : 1]);
    arrange(nodes, lengths, canvas.clientWidth, canvas.clientHeight);
    for (const { data } of edges) data.bend = detour(nodes[data.source], nodes[data.target], nodes);
    const placed = nodes.map(({ data, classes, x, y }, index) => ({ data: { ...data, id: `${index}` }, classes, position: { x, y } }));
    // The wheel is left to scroll the page.
    cy = cytoscape({ container: canvas, elements: [...placed, ...edges], style: STYLE, layout: { name: "preset" }, userZoomingEnabled: false, autounselectify: true });
    cy.on("tap", "edge", ({ target }) => {
      const link = target.data("link");
      choose(...(link.example ?? [link.a, link.b]));
    });
    cy.on("tap", "node", ({ target }) => (target.hasClass("group") ? unfold(target.data("place")) : (location.hash = href("sets", { iri: target.data("place") }))));
    cy.on("mouseover", "node, edge", ({ target }) => {
      (target.isNode() ? target.connectedEdges() : target).addClass("near");
      canvas.title = target.data("hint");
      canvas.style.cursor = "pointer";
    });
    cy.on("mouseout", "node, edge", () => {
      cy.edges().removeClass("near");
      canvas.title = canvas.style.cursor = "";
    });
    fit();
    observer.observe(canvas);
  }

  return {
    element: h("div", { class: "drawing" }, canvas, tools, legend(graph, edges)),
    draw,
    select: (link) => cy.edges().forEach((edge) => void edge.toggleClass("chosen", edge.data("link") === link)),
    destroy: () => {
      observer.disconnect();
      cy.destroy();
    },
  };
}

// The IRI that was asked for comes first.
function nodesOf(graph) {
  const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font: `12.5px ${FONT}` });
  const node = (place, group, size, lines, classes) => {
    const cut = lines.filter(Boolean).map(clipped);
    return {
      data: { place, hint: place, size, text: cut.join("\n"), colour: colourOf(graph, group) },
      classes: Object.keys(classes).filter((name) => classes[name]),
      width: Math.max(size, ...cut.map((line) => ruler.measureText(line).width)),
      radius: size / 2,
      height: size + 4 + 14 * cut.length,
    };
  };
  const single = ({ iri, group, label, authority, rotten, member, set_size: size }) =>
    node(iri, group, rotten ? 28 : 20, [...namesOf(iri, label, authority), rotten && "rotten", !member && size > 1 && `in a set of ${number(size)}`], { rotten, outside: !member, start: iri === graph.iri });
  const folded = ({ name, folded, size, member }) =>
    node(name, name, Math.min(64, 20 + 12 * Math.log10(folded)), [name, counted(folded, folded < size ? "more IRI" : "IRI")], { group: true, outside: !member });
  return [...graph.nodes.toSorted((a, b) => (b.iri === graph.iri) - (a.iri === graph.iri)).map(single), ...graph.groups.filter((group) => group.folded).map(folded)];
}

function namesOf(iri, label, authority) {
  const short = shorten(iri);
  if (short !== iri || !authority) return [label, readable(short)];
  return [label ?? readable(iri.split(/[/#]/).findLast((part) => part.length > 1)), authority];
}

function readable(text) {
  try {
    return decodeURI(text);
  } catch {
    return text;
  }
}

// Names often differ only at their ends.
function clipped(line) {
  const letters = [...line.replace(/\s+/g, " ")];
  return (letters.length > LONGEST_LINE ? [...letters.slice(0, 14), "…", ...letters.slice(15 - LONGEST_LINE)] : letters).join("");
}

function edgesOf(graph, nodes) {
  const numbers = new Map(nodes.map(({ data }, index) => [data.place, `${index}`]));
  const links = [...graph.links, ...graph.bundles.filter(({ a, b }) => a !== b)];
  const accepted = links.filter(({ status }) => status === "accepted");
  const strong = accepted.length > Math.max(FEW_LINKS, DENSE * nodes.length) ? backbone(accepted, graph.iri) : new Set(accepted);
  return links.map((link, index) => {
    const isFaint = link.status === "accepted" && !strong.has(link) && !(link.links >= FEW_LINKS);
    const hint = link.example ? `${counted(link.links, `${link.status} link`)}; click to see one` : `${link.status}, by the rule ${link.rejected_by ?? link.rule}`;
    return {
      data: { id: `link ${index}`, source: numbers.get(link.a), target: numbers.get(link.b), link, hint, isFaint, width: Math.min(9, 2 + 2 * Math.log10(link.links ?? 1)) },
      classes: isFaint ? "faint" : link.status,
    };
  });
}

// The links of the shortest paths from the start.
function backbone(links, start) {
  const [reached, kept] = [new Set([start]), new Set()];
  for (const place of reached) {
    for (const link of links) {
      const other = link.a === place ? link.b : link.b === place ? link.a : place;
      if (!reached.has(other)) kept.add(link);
      reached.add(other);
    }
  }
  return kept;
}

function legend(graph, edges) {
  const mark = (kind, text, isUsed) => isUsed && h("li", {}, h("span", { class: `mark ${kind}`, "aria-hidden": "true" }), text);
  const hosts = graph.groups.map(({ name, size }) => h("li", { class: "term" }, swatch(graph, name), name, " ", h("span", { class: "muted" }, number(size))));
  return [
    h("ul", { class: "legend", "aria-label": "Colours" }, hosts),
    h("ul", { class: "legend muted", "aria-label": "Marks" },
      mark("accepted", "accepted link", graph.accepted > 0),
      mark("faint", "further link; point at an IRI to see its own", edges.some(({ data }) => data.isFaint)),
      mark("rejected", "rejected link", graph.rejected > 0),
      mark("outside", "not in this set", graph.groups.some(({ member }) => !member) || graph.nodes.some(({ member }) => !member)),
      mark("rotten", "rotten IRI: none of its links is believed", graph.nodes.some(({ rotten }) => rotten)),
      mark("group", "group of IRIs", graph.groups.some(({ folded }) => folded)),
    ),
  ];
}
