// What all pages share. Each works without it, except that it then has to be loaded again by hand.

const MILLISECONDS_BETWEEN_REFRESHES = 700;

const FOCUSABLE = "a, button, input, select, summary, [tabindex]";
const identify = (control) => [control.tagName, control.getAttribute("href"), control.name, control.value].join();

// Whoever is at a link or a button in the part stays at it.
function replace(part, latest) {
  const focused = part.contains(document.activeElement) && identify(document.activeElement);
  part.replaceWith(latest);
  if (focused) [...latest.querySelectorAll(FOCUSABLE)].find((control) => identify(control) === focused)?.focus({ preventScroll: true });
}

// A part of a page with an id and `data-refresh` is asked for again until it comes without that mark.
async function refresh() {
  const waiting = document.querySelectorAll("[data-refresh]");
  if (!waiting.length) return;
  // To follow a redirect here would use up the message that its page is to show.
  const answer = await fetch(location.href, { redirect: "manual" }).catch(() => null);
  if (answer?.type === "opaqueredirect") return location.reload();
  if (answer) {
    const page = new DOMParser().parseFromString(await answer.text(), "text/html");
    for (const part of waiting) {
      const latest = page.getElementById(part.id);
      if (!latest) return location.reload();
      if (!latest.isEqualNode(part)) replace(part, latest);
    }
  }
  setTimeout(refresh, MILLISECONDS_BETWEEN_REFRESHES);
}
setTimeout(refresh, MILLISECONDS_BETWEEN_REFRESHES / 2);

document.addEventListener("change", ({ target }) => {
  if (target.dataset.mostMib) {
    const mib = [...target.files].reduce((sum, file) => sum + file.size, 0) / 2 ** 20;
    const isTooMuch = mib > target.dataset.mostMib;
    target.setCustomValidity(isTooMuch ? `One upload may hold ${target.dataset.mostMib} MiB. Choose less.` : "");
    target.reportValidity();
  }
  // A box with `data-ticks` ticks all those of that name in its form.
  if (target.dataset.ticks) {
    for (const box of target.form.elements) if (box.name === target.dataset.ticks) box.checked = target.checked;
  }
});

// A button with `data-busy` says that until the next page comes, and takes no second press, which would sign twice.
document.addEventListener("submit", ({ submitter: button }) => {
  if (!button?.dataset.busy) return;
  const label = button.textContent;
  Object.assign(button, { disabled: true, textContent: button.dataset.busy });
  addEventListener("pagehide", () => Object.assign(button, { disabled: false, textContent: label }), { once: true });
});

// A form that comes back with errors opens at the first of them.
if (!document.querySelector("[autofocus]")) document.querySelector("[aria-invalid=true]")?.focus();

// A file that is dropped beside its place must not take the page with it.
document.addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
document.addEventListener("drop", (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  const input = event.target.closest(".drop")?.querySelector("input");
  if (!input) return;
  input.files = event.dataTransfer.files;
  input.dispatchEvent(new Event("change", { bubbles: true }));
});

// Paper cannot scroll a box, so a copy of its text stands in for it.
addEventListener("beforeprint", () => {
  for (const box of document.querySelectorAll("main :is(input[type=text], textarea, select:not(.unit))")) {
    const text = box.selectedOptions?.[0]?.text ?? box.value;
    if (!text || box.hidden || box.closest(".grid")) continue;
    const copy = Object.assign(document.createElement("div"), { className: "printed", textContent: text });
    box.before(copy);
    addEventListener("afterprint", () => copy.remove(), { once: true });
  }
});

// Paper has no way to open what is folded.
addEventListener("beforeprint", () => {
  const folded = document.querySelectorAll("details:not([open], .screen-only)");
  for (const details of folded) details.open = true;
  addEventListener("afterprint", () => folded.forEach((details) => (details.open = false)), { once: true });
});
