// Makes the verdict follow the typing, and keeps the draft. The server does the judging.

const MILLISECONDS_OF_QUIET = 150;
const MILLISECONDS_OF_REST = 800;
const MILLISECONDS_TO_ANSWER = 60_000;
const MILLISECONDS_BETWEEN_TRIES = 3_000;

const byId = (id) => document.getElementById(id);
const form = byId("entry");
const address = form.getAttribute("action");
const field = (name) => form.querySelector(`[name="${name}"]`);

// Each change has a number. An answer counts only if it is to the latest.
let latest = 0;
let answered = 0;
let isAsking = false;
let isLeaving = false;
let timer;
let errors = null;

function typed() {
  const body = new URLSearchParams([...new FormData(form)].filter(([, value]) => typeof value === "string"));
  body.set(":do", "judge");
  // These numbers have had their answer, so it is the lab that may have changed.
  if (answered === latest) body.set(":scan", "");
  return body;
}

function show(state) {
  byId("live").classList.toggle("stale", state !== "live");
  byId("waiting").hidden = state !== "waiting";
  byId("unreachable").hidden = state !== "unreachable";
}

function askSoon(milliseconds = MILLISECONDS_OF_QUIET) {
  clearTimeout(timer);
  timer = setTimeout(ask, milliseconds);
}

function change() {
  field(":count").value = Number(field(":count").value) + 1;
  latest += 1;
  byId("spoken").textContent = "";
  if (byId("unreachable").hidden) show("waiting");
  askSoon();
}

async function ask() {
  if (isAsking || isLeaving) return;
  isAsking = true;
  const number = latest;
  const answer = await fetch(address, { method: "POST", body: typed(), signal: AbortSignal.timeout(MILLISECONDS_TO_ANSWER) })
    .then((response) => (response.status === 400 ? renewToken() : response.ok ? response.json() : null))
    .catch(() => null);
  isAsking = false;
  if (!answer) {
    show("unreachable");
    return askSoon(MILLISECONDS_BETWEEN_TRIES);
  }
  if (number !== latest) return askSoon(0);
  answered = number;
  if (answer.is_a_glance) askSoon(MILLISECONDS_OF_REST);
  // Somebody who has gone on to a link in it keeps their place.
  const link = byId("live").contains(document.activeElement) && document.activeElement.getAttribute("href");
  byId("live").innerHTML = answer.panel;
  byId("spoken").textContent = byId("live").querySelector(".verdict > strong").textContent;
  show("live");
  if (link) byId("live").querySelector(`[href="${CSS.escape(link)}"]`)?.focus();
  errors = answer.errors;
  showErrors();
  if (answer.proposed && byId("f-id").value === field(":proposed").value && byId("f-id") !== document.activeElement) {
    byId("f-id").value = field(":proposed").value = answer.proposed;
  }
}

// A server that was started again no longer knows this page's token.
async function renewToken() {
  const page = new DOMParser().parseFromString(await (await fetch(address)).text(), "text/html");
  field("csrf_token").value = page.querySelector("#entry [name=csrf_token]").value;
}

// A value is not called wrong while it is being typed.
function showErrors() {
  if (!errors || answered !== latest) return;
  for (const note of form.querySelectorAll(".error[id$='-error']")) {
    const id = note.id.slice(0, -"-error".length);
    const boxes = [...form.querySelectorAll(`[aria-describedby~="${CSS.escape(note.id)}"]`)];
    if (errors[id] && !note.textContent && boxes.includes(document.activeElement)) continue;
    if (!errors[id] && !note.textContent) continue;
    note.textContent = errors[id] ?? "";
    for (const box of boxes) box.ariaInvalid = errors[id] ? "true" : null;
  }
}

form.addEventListener("input", ({ target }) => {
  if (target.id === "standard" && target.value) {
    const keys = JSON.parse(target.value);
    for (const box of form.querySelectorAll("input[name^='reference.']")) box.value = keys[box.name.split(".")[1]] ?? "";
    const [number, unit = ""] = (keys.uncertainty ?? "").split(/ (.*)/);
    const units = field("reference.uncertainty:unit");
    if (![...units.options].some((option) => option.value === unit)) units.add(new Option(unit, unit));
    [field("reference.uncertainty").value, units.value] = [number, unit];
  }
  change();
});
// Late enough that a click is over before the page moves.
form.addEventListener("focusout", () => setTimeout(showErrors, 300));

// A file goes to the server at once, to be kept with the draft and judged.
document.addEventListener("change", ({ target }) => {
  if (target.type !== "file" || !target.files.length || !target.validity.valid) return;
  form.noValidate = true;
  form.requestSubmit(form.querySelector("button[value=keep]"));
});

// Enter goes on to the next box. It never saves by accident.
form.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || event.defaultPrevented || !event.target.matches("input[type=text], input[type=checkbox]")) return;
  event.preventDefault();
  const boxes = [...form.querySelectorAll("input[type=text], input[type=checkbox], select:not(.unit), textarea, button.primary")];
  boxes.slice(boxes.indexOf(event.target) + 1).find((box) => !box.closest("[hidden], details:not([open])"))?.focus();
});

form.addEventListener("submit", () => {
  isLeaving = true;
  // Sending can be stopped, and then the page stays.
  setTimeout(() => ((isLeaving = false), answered === latest || ask()), MILLISECONDS_BETWEEN_TRIES);
});

document.addEventListener("visibilitychange", () => {
  if (isLeaving) return;
  if (document.hidden) return answered === latest || navigator.sendBeacon(address, typed());
  // The lab may have changed meanwhile.
  askSoon();
});
addEventListener("beforeunload", (event) => !isLeaving && !byId("unreachable").hidden && event.preventDefault());

// A browser may put back what was typed before a reload, and the first keys may come before this script.
const isAsSent = (box) => {
  if (box.options) return box.selectedIndex === Math.max([...box.options].findIndex((option) => option.defaultSelected), 0);
  return box.type === "checkbox" ? box.checked === box.defaultChecked : box.value === box.defaultValue;
};
if (![...form.querySelectorAll("input:not([type=file]), select, textarea")].every(isAsSent)) change();
