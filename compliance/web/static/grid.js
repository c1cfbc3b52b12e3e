// The grid of points: moving with the keys, and pasting a block of cells. The server reads the numbers.

const MOST_POINTS = 500;
const grid = document.querySelector("table.grid");
const rows = grid?.tBodies[0].rows;
const heads = grid ? [...grid.tHead.rows[0].cells].slice(1) : [];

function boxAt(row, head) {
  while (rows.length <= row) addRow();
  return rows[row].cells[head.cellIndex].firstElementChild;
}

function addRow() {
  const row = rows[0].cloneNode(true);
  row.cells[0].textContent = rows.length + 1;
  for (const head of heads) {
    const [box, note] = row.cells[head.cellIndex].children;
    box.id = `f-grid.${head.dataset.column}.${rows.length}`;
    note.id = `${box.id}-error`;
    box.setAttribute("aria-describedby", note.id);
    box.ariaLabel = `${head.dataset.label}, point ${rows.length + 1}`;
    box.ariaInvalid = null;
    box.value = note.textContent = "";
  }
  grid.tBodies[0].append(row);
}

function reveal(head) {
  for (const row of grid.rows) row.cells[head.cellIndex].hidden = false;
  document.querySelector(`[data-shows="${head.dataset.column}"]`)?.remove();
}

const placeOf = (box) => [box.closest("tr").sectionRowIndex, heads[box.parentElement.cellIndex - 1]];
const fold = (text) => text.normalize("NFKC").toLowerCase().replace(/deg|[°º\s_*·.-]/g, "");
const isCalled = (head, name) => [head.dataset.column, head.dataset.label].map(fold).includes(fold(name));
const isNumber = (cell) => /^[-+−–]?[.,]?\d/.test(cell);
const isOneNumber = (line) => /^[-+−–]?(\d*[.,]?\d*(e[-+]?\d+)?|\d{1,3}([ .,'\u00a0\u202f]\d{3})+([.,]\d+)?)$/i.test(line.trim());

function split(text) {
  const lines = text.replace(/"[^"\t]*"/g, (cell) => cell.replace(/\s+/g, " ")).split(/\r\n|\r|\n/);
  while (lines.length && !lines.at(-1).trim()) lines.pop();
  // A comma or a space parts cells only where it cannot be within a number.
  const several = lines.filter((line) => isNumber(line.trim()) && !isOneNumber(line));
  const mark = ["\t", ";"].find((mark) => text.includes(mark)) ??
    [/,\s+/, /\s+(?=[-+−–]?[.,]?\d)/, /,/].find((mark) => several.some((line) => mark.test(line.trim())));
  return lines.map((line) => (mark ? (mark === "\t" ? line : line.trim()).split(mark) : [line]).map((cell) => cell.trim().replace(/^"(.*)"$/, "$1")));
}

// A unit stands in brackets, or else is the last words of its header.
function splitHeader(cell) {
  const [, name, unit] = cell.match(/^(.*?)\s*(?:[[(](.*)[\])])?$/);
  if (unit) return [name, unit];
  const piecesOf = (text) => text.toLowerCase().split(/[\s*·./-]+/).map((piece) => piece.replace(/^lb[fs]$/, "lb"));
  const units = [...grid.querySelectorAll("option")].map((option) => option.value);
  const pieces = units.flatMap(piecesOf);
  const isUnit = (end) => units.map(fold).includes(fold(end)) || /^\w+[*·]\w+$/.test(end) ||
    (!/^in /i.test(end) && piecesOf(end).every((piece) => pieces.includes(piece)));
  const end = [...name.matchAll(/(?<=^|[\s,_/])[^\s,_/]/g)].map(({ index }) => name.slice(index)).find(isUnit);
  return end ? [name.slice(0, -end.length).replace(/(\s+in)?[\s,_/]*$/, ""), end] : [name];
}

// Takes the rows of names and units off the top of a block, and gives what they say of each column.
function takeHeaders(block) {
  const width = Math.max(...block.map((row) => row.length));
  const isValue = (cell) => isNumber(cell.replace(/^[(<>≤≥~±'\s]+/, "")) || /^(yes|no|y|n|x|true|false|n\/?a|nan|#[A-Z][A-Z0-9/]*[!?]?)$/i.test(cell);
  const count = block.findIndex((row) => row.some(isValue));
  const headers = block.slice(0, Math.max(count, 0)).some((row) => row.some(Boolean)) ? block.splice(0, count) : [];
  // A title fills only one cell of its row.
  const rows = headers.filter((row) => width === 1 || headers.length === 1 || row.filter(Boolean).length > 1 || !row[0]);
  return Array.from({ length: width }, (_, index) => {
    const column = { name: "", cells: block.map((row) => row[index] ?? "") };
    for (const cell of rows.map((row) => row[index]).filter((cell) => cell && cell !== "-")) {
      const [name, unit] = splitHeader(cell);
      if (name && (unit || !column.name || heads.some((head) => isCalled(head, name)))) Object.assign(column, { name, unit });
      else column.unit = unit ?? name;
    }
    return column;
  });
}

// Gives each column the grid's own that it is called after, or else the one that its words suggest.
function matchHeaders(columns) {
  for (const column of columns) column.head = heads.find((head) => isCalled(head, column.name));
  // "As found reading" and "Reference reading" are not the reading.
  const isReading = (head) => head.dataset.column === "reading";
  for (const level of [0, 1]) {
    for (const column of columns.filter((column) => !column.head)) {
      const fits = (head) => column.name.toLowerCase().replaceAll("_", " ").match(JSON.parse(head.dataset.patterns)[level] ?? "$.");
      const head = heads.filter(fits).sort((one, other) => isReading(one) - isReading(other))[0];
      if (!level || !columns.some((other) => other.head === head)) column.head = head;
    }
  }
}

const unitsOf = (head) => head.querySelector("select");
const cellsOf = (head) => [...rows].map((_, row) => boxAt(row, head).value);

function setUnit(head, unit) {
  const list = unitsOf(head);
  if (!list || !unit) return;
  // Letter case tells mPa from MPa, and the server knows the other spellings.
  const option = [...list.options].find((option) => [option.value, option.text].includes(unit));
  (option ?? list.appendChild(new Option(unit, unit))).selected = true;
  // Until they are typed, the readings as found are in the readings' unit.
  const asFound = heads.find((head) => head.dataset.column === "as_found");
  if (head.dataset.column === "reading" && asFound && !cellsOf(asFound).some(Boolean)) setUnit(asFound, unit);
}

function paste(box, block) {
  const [top, first] = placeOf(box);
  const columns = takeHeaders(block);
  while (columns.length && !columns.at(-1).cells.some(Boolean)) columns.pop();
  matchHeaders(columns);
  const named = columns.map((column) => column.head).filter(Boolean);
  const open = heads.slice(heads.indexOf(first)).filter((head) => !head.hidden);
  if (top + block.length > MOST_POINTS) return `Nothing was pasted: a grid holds ${MOST_POINTS} points. Attach a longer table as a file.`;
  if (new Set(named).size < named.length) return "Nothing was pasted: two headers mean the same column. Paste one column at a time.";
  if (named.length < Math.min(columns.length, 2)) {
    if (columns.length > open.length) return `Nothing was pasted: the block has ${columns.length} columns, and there is room for ${open.length} from here.`;
    if (columns.some((column, index) => column.head && column.head !== open[index])) return "Nothing was pasted: the headers are not in the order of the grid. Paste one column at a time.";
    columns.forEach((column, index) => (column.head = open[index]));
  }
  const used = columns.filter((column) => column.head);
  const keepsRows = ({ head }) => cellsOf(head).some((cell, row) => cell && (row < top || row >= top + block.length));
  const mixed = used.find((column) => column.unit && unitsOf(column.head) && fold(column.unit) !== fold(unitsOf(column.head).value) && keepsRows(column));
  if (mixed) return `Nothing was pasted: the block is in ${mixed.unit}, and the other rows of ${mixed.head.dataset.label} are not. Clear them, or change their unit.`;
  for (const { head, cells } of used) {
    reveal(head);
    cells.forEach((cell, index) => (boxAt(top + index, head).value = cell));
  }
  for (const { head, unit } of used) setUnit(head, unit);
  boxAt(top + block.length, first);
  box.dispatchEvent(new Event("input", { bubbles: true }));
  const describe = ({ head, name }) =>
    [name && !isCalled(head, name) && `“${name}” as`, head.dataset.label, unitsOf(head) && `in ${unitsOf(head).selectedOptions[0].text}`].filter(Boolean).join(" ");
  const left = columns.filter((column) => !column.head).map((column) => column.name || "a column with no header");
  return [
    `Pasted ${block.length} row${block.length === 1 ? "" : "s"}: ${used.map(describe).join(", ")}.`,
    left.length && `Left out: ${left.join(", ")}.`,
    used.some(keepsRows) && "The other rows are as they were.",
  ].filter(Boolean).join(" ");
}

grid?.addEventListener("paste", (event) => {
  const block = split(event.clipboardData.getData("text"));
  if (!event.target.matches("input") || block.flat().length < 2) return;
  event.preventDefault();
  document.getElementById("pasted").textContent = paste(event.target, block);
});

grid?.addEventListener("input", ({ target }) => {
  if (target.matches("select")) setUnit(target.closest("th"), target.value);
  else if (target.value) boxAt(placeOf(target)[0] + 1, heads[0]);
});

grid?.addEventListener("keydown", (event) => {
  const step = { Enter: event.shiftKey ? -1 : 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!step || !event.target.matches("input")) return;
  event.preventDefault();
  const [row, head] = placeOf(event.target);
  const next = heads.slice(heads.indexOf(head) + 1).find((other) => !other.hidden);
  // Enter on an empty row goes to the top of the next column.
  const isAtTheEnd = event.key === "Enter" && step > 0 && heads.every((other) => !boxAt(row, other).value);
  const box = isAtTheEnd && next && row ? boxAt(0, next) : boxAt(Math.min(Math.max(row + step, 0), rows.length - 1), head);
  box.focus();
  box.select();
});

document.addEventListener("click", ({ target }) => {
  const head = heads.find((head) => head.dataset.column === target.dataset.shows);
  if (!head) return;
  reveal(head);
  boxAt(0, head).focus();
});
