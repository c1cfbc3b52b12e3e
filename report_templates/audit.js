"use strict";
// A browser takes long to lay out thousands of rows, so a table shows this many more at a time.
const PAGE = 200;
const collator = new Intl.Collator("en", { numeric: true });

class Listing {
  constructor(section) {
    this.form = section.querySelector("form");
    this.body = section.querySelector("tbody");
    this.more = section.querySelector(".more");
    this.heads = [...section.querySelectorAll("thead th")];
    this.rows = [...this.body.rows];
    this.form.addEventListener("input", () => this.draw());
    this.form.addEventListener("submit", (event) => event.preventDefault());
    this.form.addEventListener("reset", (event) => { event.preventDefault(); this.choose({}); });
    this.more.addEventListener("click", () => this.draw(this.shown + PAGE));
    this.heads.forEach((head, column) => head.addEventListener("click", () => this.sort(column)));
    this.draw();
  }

  get fields() {
    return [...this.form.querySelectorAll("input, select")];
  }

  choose(wanted, shown = PAGE) {
    for (const field of this.fields) field.value = wanted[field.name] || "";
    this.draw(shown);
  }

  draw(shown = PAGE) {
    const words = this.form.elements.text.value.toLowerCase().split(/\s+/).filter(Boolean);
    const chosen = this.fields.filter((field) => field.name !== "text" && field.value);
    const text = (row) => [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase();
    const fits = this.rows.filter(
      (row) => chosen.every((field) => row.dataset[field.name] === field.value) && words.every((word) => text(row).includes(word)),
    );
    this.shown = shown;
    this.body.replaceChildren(...fits.slice(0, shown));
    this.more.hidden = fits.length <= shown;
    this.form.querySelector("output").value = `${fits.length} of ${this.rows.length}`;
  }

  sort(column) {
    const rising = this.heads[column].getAttribute("aria-sort") !== "ascending";
    for (const head of this.heads) head.removeAttribute("aria-sort");
    this.heads[column].setAttribute("aria-sort", rising ? "ascending" : "descending");
    const keys = new Map(this.rows.map((row) => [row, row.cells[column].dataset.order ?? row.cells[column].textContent]));
    this.rows.sort((first, second) => collator.compare(keys.get(first), keys.get(second)) * (rising ? 1 : -1));
    this.draw();
  }

  // A row that a link leads to may be filtered out, or not yet shown.
  reveal(id) {
    const place = this.rows.findIndex((row) => row.id === id);
    if (place >= 0 && !this.rows[place].isConnected) this.choose({}, Math.max(PAGE, place + 1));
  }
}

const listings = Object.fromEntries([...document.querySelectorAll(".listing")].map((section) => [section.id, new Listing(section)]));
document.addEventListener("click", (event) => {
  const link = event.target.closest("a");
  if (link?.dataset.show) listings[link.dataset.show].choose(link.dataset);
  else if (link) listings.records.reveal(link.hash.slice(1));
});
listings.records.reveal(location.hash.slice(1));
