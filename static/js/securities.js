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

// The grid moves and pastes like a spreadsheet's column.
const cells = [...document.querySelectorAll("[data-grid]")];
cells.forEach((cell, at) => {
  cell.addEventListener("keydown", (event) => {
    const step = { Enter: 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    cells[at + step]?.focus();
  });
  cell.addEventListener("paste", (event) => {
    const lines = event.clipboardData.getData("text").replace(/\r?\n$/, "").split(/\r?\n/);
    if (lines.length < 2) return;
    event.preventDefault();
    const room = cells.length - at;
    cell.setCustomValidity(lines.length > room ? cell.form.dataset.tooMany : "");
    if (!cell.reportValidity()) return;
    lines.forEach((line, down) => (cells[at + down].value = line.trim()));
  });
  cell.addEventListener("input", () => cell.setCustomValidity(""));
});
