// The token that a service may want for every change. The browser's tab keeps it until it is closed.
import { h, notice } from "./dom.js";

export const keptToken = () => sessionStorage.getItem("token");

// Tells whether a token was given.
export function askForToken(wasRefused) {
  // A header can carry nothing but ASCII.
  const input = h("input", { type: "password", required: true, pattern: "[ -~]+", autocomplete: "off" });
  const form = h("form", { method: "dialog" },
    h("h2", {}, "A change needs this service's token"),
    h("p", { class: "muted" }, "Ask whoever started ", h("code", {}, "samewise serve"), ". This tab keeps the token until you close it."),
    wasRefused && notice("error", "That token is wrong."),
    h("div", { class: "row" },
      h("label", { class: "grow" }, "Token", input),
      h("button", { class: "primary", value: "given" }, "Continue"),
      h("button", { type: "button", onclick: () => dialog.close() }, "Cancel"),
    ),
  );
  const dialog = document.body.appendChild(h("dialog", { "aria-label": "The service's token" }, form));
  sessionStorage.removeItem("token");
  dialog.showModal();
  return new Promise((answer) =>
    dialog.addEventListener("close", () => {
      const isGiven = dialog.returnValue === "given";
      if (isGiven) sessionStorage.setItem("token", input.value.trim());
      dialog.remove();
      answer(isGiven);
    }),
  );
}
