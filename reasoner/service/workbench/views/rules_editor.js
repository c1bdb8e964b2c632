// CodeMirror, in the service's terms of lines and columns. Tab leaves the editor, as it does any other field.
import * as cm from "../vendor/codemirror.js";
import { highlighting } from "./rules_language.js";

export function editorFor(name, text, isReadOnly, onchange) {
  const view = new cm.EditorView({
    doc: text,
    extensions: [
      cm.EditorState.readOnly.of(isReadOnly),
      cm.lineNumbers(),
      cm.lintGutter(),
      cm.history(),
      cm.bracketMatching(),
      cm.highlightActiveLine(),
      cm.keymap.of([...cm.defaultKeymap, ...cm.historyKeymap]),
      cm.EditorView.lineWrapping,
      cm.EditorView.contentAttributes.of({ "aria-label": `Text of ${name}` }),
      cm.EditorView.updateListener.of((update) => update.docChanged && onchange()),
      highlighting(name),
    ],
  });

  // The service counts characters, and CodeMirror UTF-16 units.
  function offset(lineNumber, column) {
    const line = view.state.doc.line(Math.min(Math.max(lineNumber, 1), view.state.doc.lines));
    return line.from + [...line.text].slice(0, Math.max(column - 1, 0)).join("").length;
  }

  return {
    element: view.dom,
    text: () => view.state.doc.toString(),
    prepend: (insert) => view.dispatch({ changes: { from: 0, insert } }),
    destroy: () => view.destroy(),
    goTo(line, column = 1) {
      const anchor = offset(line, column);
      view.dispatch({ selection: { anchor }, effects: cm.EditorView.scrollIntoView(anchor, { y: "nearest", yMargin: 140 }) });
      view.focus();
    },
    mark(diagnostics) {
      const marks = diagnostics.map(({ severity, message, hint, line, column, length }) => ({
        from: offset(line, column),
        to: offset(line, column + length),
        severity,
        message: hint ? `${message}: ${hint}` : message,
      }));
      view.dispatch(cm.setDiagnostics(view.state, marks));
    },
  };
}
