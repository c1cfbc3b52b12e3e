// A block of cells from a spreadsheet fills the boxes to the right and below.
document.addEventListener("paste", (event) => {
  const first = event.target.closest(".grid td");
  const text = event.clipboardData.getData("text").replace(/\r?\n$/, "");
  if (!first || !/[\t\n]/.test(text)) return;
  event.preventDefault();
  const rows = [...first.closest("tbody").rows].slice(first.parentElement.sectionRowIndex);
  const block = text.split(/\r?\n/).map((line) => line.split("\t"));
  const boxAt = (y, x) => rows[y]?.cells[first.cellIndex + x]?.querySelector("input");
  // A block that does not fit was probably begun in the wrong box.
  const fits = block.every((cells, y) => cells.every((_, x) => boxAt(y, x)));
  event.target.setCustomValidity(fits ? "" : "What was copied has more rows or columns than there are from here.");
  event.target.reportValidity();
  setTimeout(() => event.target.setCustomValidity(""), fits ? 0 : 4000);
  if (fits) block.forEach((cells, y) => cells.forEach((cell, x) => (boxAt(y, x).value = cell.trim())));
});
