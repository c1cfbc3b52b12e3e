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

// Takes the rows of names and units off the top of a block, and gives what they say of each column.
function takeHeaders(block, width) {
  const isHeader = (row) => !row.some((cell) => isNumber(cell) || /^(yes|no|y|n|x|true|false|#[A-Z][A-Z0-9/]*[!?]?)$/i.test(cell));
  const count = block.findIndex((row) => !isHeader(row));
  const headers = block.slice(0, Math.max(count, 0)).some((row) => row.some(Boolean)) ? block.splice(0, count) : [];
  return Array.from({ length: width }, (_, index) => {
    const column = { name: "" };
    // A title fills only one cell of its row.
    const rows = headers.filter((row) => width === 1 || headers.length === 1 || row.filter(Boolean).length > 1 || !row[0]);
    for (const cell of rows.map((row) => row[index]).filter((cell) => cell && cell !== "-")) {
      const [, name, unit] = cell.match(/^(.*?)\s*(?:[[(](.*)[\])])?$/);
      const head = heads.find((head) => [head.dataset.column, head.dataset.label].map(fold).includes(fold(name)));
      if (head || (name && unit) || (name && !column.name)) Object.assign(column, { head, name, unit });
      else column.unit = unit ?? name;
    }
    return column;
  });
}

function setUnit(head, unit) {
  const list = head.querySelector("select");
  if (!list || !unit) return;
  // Letter case tells mPa from MPa, and the server knows the other spellings.
  const option = [...list.options].find((option) => [option.value, option.text].includes(unit));
  (option ?? list.appendChild(new Option(unit, unit))).selected = true;
}

function paste(box, block) {
  const [top, first] = placeOf(box);
  const columns = takeHeaders(block, Math.max(...block.map((row) => row.length)));
  while (columns.length && !block.some((row) => row[columns.length - 1])) columns.pop();
  const named = columns.map((column) => column.head).filter(Boolean);
  const open = heads.slice(heads.indexOf(first)).filter((head) => !head.hidden);
  if (top + block.length > MOST_POINTS) return `Nothing was pasted: a grid holds ${MOST_POINTS} points. Attach a longer table as a file.`;
  if (new Set(named).size < named.length) return "Nothing was pasted: two columns have the same header.";
  if (named.length < Math.min(columns.length, 2)) {
    if (columns.length > open.length) return `Nothing was pasted: the block has ${columns.length} columns, and there is room for ${open.length} from here.`;
    if (columns.some((column, index) => column.head && column.head !== open[index])) return "Nothing was pasted: the headers are not in the order of the grid. Paste one column at a time.";
    columns.forEach((column, index) => (column.head = open[index]));
  }
  const used = columns.filter((column) => column.head);
  for (const column of used) {
    reveal(column.head);
    setUnit(column.head, column.unit);
    block.forEach((row, index) => (boxAt(top + index, column.head).value = row[columns.indexOf(column)] ?? ""));
  }
  boxAt(top + block.length, first);
  box.dispatchEvent(new Event("input", { bubbles: true }));
  const describe = ({ head }) => [head.dataset.label, head.querySelector("option:checked")?.text].filter(Boolean).join(" in ");
  const left = columns.filter((column) => !column.head).map((column) => column.name || "a column with no header");
  return `Pasted ${block.length} row${block.length === 1 ? "" : "s"}: ${used.map(describe).join(", ")}.${left.length ? ` Left out: ${left.join(", ")}.` : ""}`;
}

grid?.addEventListener("paste", (event) => {
  const block = split(event.clipboardData.getData("text"));
  if (!event.target.matches("input") || block.flat().length < 2) return;
  event.preventDefault();
  document.getElementById("pasted").textContent = paste(event.target, block);
});

grid?.addEventListener("input", ({ target }) => target.matches("input") && target.value && boxAt(placeOf(target)[0] + 1, heads[0]));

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
