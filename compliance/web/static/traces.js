// Zooming without losing one's place on the page. The server draws every chart, and the address holds the stretch.

const LEAST_PIXELS_DRAGGED = 6;
let latest = 0;
let drag = null;

async function show(address) {
  const turn = ++latest;
  const answer = await fetch(address).catch(() => null);
  const text = answer?.status === 200 && !answer.redirected && (await answer.text());
  if (turn !== latest) return;
  if (!text) return location.assign(address);
  const focused = document.activeElement.id;
  const page = new DOMParser().parseFromString(text, "text/html");
  document.getElementById("main").replaceChildren(...page.getElementById("main").childNodes);
  document.getElementById(focused)?.focus({ preventScroll: true });
  history.pushState(null, "", address);
}
addEventListener("popstate", () => location.hash || location.reload());

function showChoice(changes = {}) {
  const query = new URLSearchParams(new FormData(document.getElementById("choice")));
  for (const [name, value] of Object.entries(changes)) query.set(name, value);
  show(`?${query}`);
}

document.addEventListener("change", ({ target }) => target.name === "channel" && showChoice());
document.addEventListener("click", (event) => {
  if (!event.target.dataset.keys || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  show(event.target.href);
});
document.addEventListener("keydown", (event) => {
  if (event.target.closest("form, .scrolls") || event.ctrlKey || event.metaKey || event.altKey) return;
  const move = [...document.querySelectorAll("[data-keys]")].find((link) => link.dataset.keys.split(" ").includes(event.key));
  if (!move) return;
  event.preventDefault();
  show(move.href);
});

// The value on the horizontal axis under a place on the screen.
function valueAt(svg, clientX) {
  const [from, to, left, right] = ["from", "to", "left", "right"].map((key) => Number(svg.parentNode.dataset[key]));
  const { x } = new DOMPoint(clientX, 0).matrixTransform(svg.getScreenCTM().inverse());
  return Number((from + (to - from) * Math.min(Math.max((x - left) / (right - left), 0), 1)).toFixed(4));
}

document.addEventListener("pointerdown", (event) => {
  const svg = event.target.closest("#traces svg");
  if (!svg || event.button) return;
  drag?.band.remove();
  drag = { svg, start: event.clientX, band: document.createElement("div") };
  drag.band.className = "band";
  svg.parentNode.append(drag.band);
});
document.addEventListener("pointermove", ({ clientX }) => {
  if (!drag) return;
  drag.band.style.left = `${Math.min(drag.start, clientX) - drag.svg.getBoundingClientRect().left}px`;
  drag.band.style.width = `${Math.abs(clientX - drag.start)}px`;
});
for (const type of ["pointerup", "pointercancel"]) {
  document.addEventListener(type, ({ clientX }) => {
    if (!drag) return;
    const { svg, start, band } = drag;
    drag = null;
    band.remove();
    if (type === "pointercancel" || !svg.isConnected || Math.abs(clientX - start) < LEAST_PIXELS_DRAGGED) return;
    showChoice({ from: valueAt(svg, Math.min(start, clientX)), to: valueAt(svg, Math.max(start, clientX)) });
  });
}
