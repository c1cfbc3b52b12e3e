// After each choice the server draws a profile's form again, with its doubts and its plot.

const form = document.getElementById("profile");
const typed = () => new URLSearchParams(new FormData(form)).toString();
let isDrawing = false;
let pressed = [];
// The server keeps a new profile as it was last drawn. Anything else is lost with its page.
const isNew = !form.elements.was;
let kept = typed();
addEventListener("beforeunload", (event) => kept !== null && kept !== typed() && event.preventDefault());

async function redraw() {
  if (isDrawing) return;
  isDrawing = true;
  form.ariaBusy = "true";
  try {
    let sent, latest;
    // An answer must not replace what was typed while it was on its way.
    do {
      const button = pressed;
      sent = [typed(), button];
      const answer = await fetch(location.href, { method: "POST", body: new URLSearchParams([...new FormData(form), ...button]) });
      latest = new DOMParser().parseFromString(await answer.text(), "text/html").getElementById(form.id);
    } while (sent[0] !== typed() || sent[1] !== pressed);
    if (!latest) return;
    for (const { id } of form.querySelectorAll("details[open][id]")) latest.querySelector(`[id="${id}"]`)?.setAttribute("open", "");
    const { id } = document.activeElement;
    const top = document.activeElement.getBoundingClientRect().top;
    form.replaceChildren(...latest.childNodes);
    if (isNew) kept = typed();
    const focused = document.getElementById(id);
    focused?.focus({ preventScroll: true });
    if (focused) scrollBy(0, focused.getBoundingClientRect().top - top);
  } finally {
    isDrawing = false;
    pressed = [];
    form.ariaBusy = null;
  }
}

form.addEventListener("change", ({ target }) => {
  if (!target.matches("select, [type=radio]") || target.closest(".adder")) return;
  const plot = target.closest("tr")?.querySelector("[type=radio]");
  if (plot) plot.checked = true;
  redraw();
});

form.addEventListener("submit", (event) => {
  if (!event.submitter?.matches("[data-redraws]")) return void (kept = null);
  event.preventDefault();
  pressed = event.submitter.name ? [[event.submitter.name, event.submitter.value]] : [];
  redraw();
});
