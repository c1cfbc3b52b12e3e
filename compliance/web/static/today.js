// This page stays open all day, and a yes on it must not outlive a failed check or the day itself.

const MILLISECONDS_BETWEEN_LOOKS = 60_000;
const shown = document.getElementById("status");

async function look() {
  if (document.hidden) return;
  const text = await fetch(location.href).then((answer) => answer.text()).catch(() => null);
  shown.hidden = text === null;
  document.getElementById("no-answer").hidden = text !== null;
  if (text === null) return;
  const latest = new DOMParser().parseFromString(text, "text/html").getElementById("status");
  if (latest?.textContent !== shown.textContent || latest.dataset.day !== shown.dataset.day) location.reload();
}

setInterval(look, MILLISECONDS_BETWEEN_LOOKS);
document.addEventListener("visibilitychange", look);
addEventListener("pageshow", ({ persisted }) => persisted && look());
