// Highlighting for Datalog and SPARQL. It only colours; the service finds the mistakes.
import { HighlightStyle, StreamLanguage, syntaxHighlighting, tags } from "../vendor/codemirror.js";

const TERMS = [
  [/^<[^<>"\s?][^<>"\s]*>/, "link"],
  [/^"(?:[^"\\]|\\.)*"?(?:@[\w-]+)?|^'(?:[^'\\]|\\.)*'?(?:@[\w-]+)?/, "string"],
  [/^[?$][\p{L}\p{N}_]+|^_(?![\w:])/u, "variableName"],
  [/^(?:[\p{L}_][\p{L}\p{N}_-]*)?:(?!-)(?:\.*(?:[\p{L}\p{N}_:-]|%[0-9A-Fa-f]{2}|\\.))*/u, "link"],
  [/^\d+(?:\.\d+)?(?:e[+-]?\d+)?|^(?:true|false)\b/i, "number"],
];

const DATALOG = {
  lineComment: "%",
  blocks: { "/*": ["*/", "comment"], '"""': ['"""', "string"], "'''": ["'''", "string"] },
  tokens: [
    [/^%%%(?!%).*/, "docComment"],
    [/^%.*/, "comment"],
    [/^#\[(?:"(?:[^"\\]|\\.)*"|[^\]"])*\]?/, "meta"],
    [/^[@#]\w+|^:-|^~/, "keyword"],
    ...TERMS,
    [/^[A-Z][A-Z0-9_]+\b/, "keyword"],
    [/^\p{L}[\p{L}\p{N}_]*(?=\s*\()/u, "className"],
  ],
};

const SPARQL = {
  lineComment: "#",
  blocks: { '"""': ['"""', "string"], "'''": ["'''", "string"] },
  tokens: [[/^#\s*@name\b.*/, "meta"], [/^#.*/, "comment"], ...TERMS, [/^[A-Za-z]\w*/, "keyword"]],
};

const COLOURS = HighlightStyle.define([
  { tag: tags.comment, color: "#66717e" },
  { tag: tags.docComment, color: "#1c7a45" },
  { tag: tags.meta, color: "#8a5a00" },
  { tag: tags.keyword, color: "#8331a7" },
  { tag: tags.className, fontWeight: "600" },
  { tag: tags.variableName, color: "#b1410e" },
  { tag: tags.link, color: "#1f5fae" },
  { tag: [tags.string, tags.number], color: "#0b6e75" },
]);

export const isSparql = (name) => /\.r[uq]$/i.test(name);

export function highlighting(name) {
  const { lineComment, blocks, tokens } = isSparql(name) ? SPARQL : DATALOG;

  function token(stream, state) {
    if (stream.eatSpace()) return null;
    state.block ??= Object.entries(blocks).find(([opening]) => stream.match(opening))?.[1];
    if (state.block) {
      const [closing, style] = state.block;
      if (stream.skipTo(closing) && stream.match(closing)) state.block = null;
      else stream.skipToEnd();
      return style;
    }
    const found = tokens.find(([pattern]) => stream.match(pattern));
    if (!found && !stream.match(/^[\p{L}\p{N}_]+/u)) stream.next();
    return found?.[1] ?? null;
  }

  const languageData = { commentTokens: { line: lineComment } };
  return [StreamLanguage.define({ startState: () => ({ block: null }), token, languageData }), syntaxHighlighting(COLOURS)];
}
