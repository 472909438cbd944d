// Fitting tables and displayed formulas to the column. One that is too wide is set smaller, and a
// table that is still too wide becomes a list of its rows. book.css has both styles.

function overflowing(selector) {
  const sticksOut = (part) => {
    const box = part.closest('mjx-container[display="true"], .output, .table-wrapper');
    return box !== null && box.scrollWidth > box.clientWidth;
  };
  return [...document.querySelectorAll(selector)].filter(sticksOut);
}

// Each cell gets a copy of its column's heading, which shows only while the table is a list.
function labelCells(table) {
  if (!table.tHead || table.querySelector(".column-name")) return;
  const headings = table.tHead.rows[0].cells;
  for (const cell of table.querySelectorAll("tbody td")) {
    const label = document.createElement("span");
    label.className = "column-name";
    label.append(...(headings[cell.cellIndex]?.cloneNode(true).childNodes ?? []));
    if (cell.textContent.trim()) cell.prepend(label);
  }
}

function fitToColumn() {
  for (const part of document.querySelectorAll(".tight")) part.classList.remove("tight", "as-list");
  for (const part of overflowing('article table, mjx-container[display="true"] > mjx-math')) {
    part.classList.add("tight");
  }
  for (const table of overflowing("article table")) {
    labelCells(table);
    table.classList.add("as-list");
  }
}

window.addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  fitToColumn();
  let width = window.innerWidth;
  window.addEventListener("resize", () => {
    if (window.innerWidth === width) return; // A phone's height changes whenever it scrolls.
    width = window.innerWidth;
    fitToColumn();
  });
});
