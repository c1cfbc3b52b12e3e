// Lets the lists of a form grow.

function blank(copy) {
  for (const box of copy.matches("input, select") ? [copy] : copy.querySelectorAll("input, textarea, select:not(.unit)")) {
    if (box.type === "checkbox") box.checked = false;
    else box.value = "";
    box.removeAttribute("aria-invalid");
  }
  return copy;
}

const boxesOf = (list) => [...list.querySelectorAll(":scope > :not(.unit)")];

// A list of values always has a box to spare.
function grow(list) {
  const boxes = boxesOf(list);
  if (!boxes.at(-1).value) return;
  const spare = blank(boxes.at(-1).cloneNode(true));
  spare.removeAttribute("id");
  spare.ariaLabel = `${boxes[0].labels[0].textContent} ${boxes.length + 1}`;
  boxes.at(-1).after(spare);
}

document.addEventListener("input", ({ target }) => target.parentElement.matches("[data-grows]") && grow(target.parentElement));

// A row or a column of cells from a spreadsheet fills one box each.
document.addEventListener("paste", (event) => {
  const list = event.target.parentElement;
  const cells = event.clipboardData.getData("text").trim().split(/[\t\r\n]+/);
  if (!list?.matches("[data-grows]") || cells.length < 2) return;
  event.preventDefault();
  const first = boxesOf(list).indexOf(event.target);
  cells.forEach((cell, index) => {
    boxesOf(list)[first + index].value = cell.trim();
    grow(list);
  });
  event.target.dispatchEvent(new Event("input", { bubbles: true }));
});

document.addEventListener("click", ({ target }) => {
  let entry = target.closest("[data-adds]")?.parentElement.previousElementSibling;
  if (!entry) return;
  if (!entry.hidden) {
    const name = entry.dataset.entry;
    const next = name.replace(/\d+$/, (number) => Number(number) + 1);
    const copy = blank(entry.cloneNode(true));
    for (const element of [copy, ...copy.querySelectorAll("*")]) {
      for (const key of ["name", "id", "for", "list", "aria-describedby", "data-entry"]) {
        if (element.hasAttribute(key)) element.setAttribute(key, element.getAttribute(key).replaceAll(name, next));
      }
      if (element.matches(".error")) element.textContent = "";
    }
    entry.after(copy);
    entry = copy;
  }
  entry.hidden = false;
  entry.querySelector("input:not([type=hidden]), select, textarea").focus();
});

// A link to a field opens what it is folded in.
function reveal(id) {
  const field = document.getElementById(id);
  if (!field?.closest("form")) return;
  for (let above = field; above; above = above.parentElement) if (above.matches("details")) above.open = true;
  (field.matches("input, select, textarea") ? field : field.querySelector("input:not([type=hidden]), select, textarea"))?.focus();
}
document.addEventListener("click", ({ target }) => target.matches("a[href^='#f-']") && setTimeout(reveal, 0, target.getAttribute("href").slice(1)));
if (location.hash.startsWith("#f-")) reveal(decodeURIComponent(location.hash.slice(1)));
