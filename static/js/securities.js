"use strict";

// The action form shows only the terms that its type takes. A hidden term is not sent.
const actionType = document.querySelector("form:has([data-for-types]) [name=type]");
if (actionType) {
  const showTerms = () => {
    for (const term of document.querySelectorAll("[data-for-types]")) {
      term.disabled = !term.dataset.forTypes.split(" ").includes(actionType.value);
      term.closest(".field").hidden = term.disabled;
    }
  };
  actionType.addEventListener("change", showTerms);
  showTerms();
}

// The workbench's boxes move like a spreadsheet's column.
const cells = [...document.querySelectorAll("[data-grid]")];
cells.forEach((cell, at) => {
  cell.addEventListener("keydown", (event) => {
    const step = { Enter: 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    cells[at + step]?.focus();
  });
  // Rows go to the box of pasted rows, where each is matched by its code and never by its place.
  cell.addEventListener("paste", (event) => {
    const text = event.clipboardData.getData("text").replace(/[\r\n]+$/, "");
    if (!/[\t\n]/.test(text)) return;
    event.preventDefault();
    const box = cell.form.elements.pasted;
    box.value = [box.value.trimEnd(), text].filter(Boolean).join("\n");
    box.focus();
  });
});
