// Behaviour that every page has. Every page also works without it.
"use strict";

document.querySelector(".error-summary")?.focus();

// Staff pages are never cached, so going back to one that answered a form would be a browser
// error. This makes the browser ask for its address afresh instead.
history.replaceState(history.state, "");

document.addEventListener("click", (event) => {
  const problem = event.target.closest(".error-summary a");
  const target = problem && document.getElementById(problem.hash.slice(1));
  if (target) {
    event.preventDefault();
    (target.closest(".field") ?? target).scrollIntoView({ block: "center" });
    (target.querySelector("input") ?? target).focus({ preventScroll: true });
  }
  const copy = event.target.closest("[data-copy]");
  if (copy) {
    const source = document.getElementById(copy.dataset.copy);
    getSelection().selectAllChildren(source);
    navigator.clipboard?.writeText(source.textContent.trim()).then(
      () => (copy.textContent = copy.dataset.copied),
      () => {}, // the text stays selected, to be copied by hand
    );
  }
  if (event.target.closest("[data-print]")) print();
  const reveal = event.target.closest("[data-reveal]");
  if (reveal) {
    document.getElementById(reveal.dataset.reveal).type = reveal.checked ? "text" : "password";
  }
});

// A double click must not send a form twice.
const lastSent = new WeakMap();
document.addEventListener("submit", (event) => {
  if (event.defaultPrevented || event.target.getAttribute("method") !== "post") return;
  if (event.timeStamp - (lastSent.get(event.target) ?? -Infinity) < 1000) event.preventDefault();
  else lastSent.set(event.target, event.timeStamp);
});

// A figure that has stopped refreshing must not pass for a fresh one.
document.addEventListener("htmx:afterRequest", ({ detail }) => {
  const failed = detail.xhr.status === 0 || detail.xhr.status >= 400;
  document.getElementById("connection-lost").hidden = !failed;
});
