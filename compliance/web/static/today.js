// This page stays open all day, and a yes on it must not outlive a failed check or the day itself.

const MILLISECONDS_BETWEEN_LOOKS = 60_000;
// A message about the last save is shown only once, so it is no part of what is compared.
const read = (page) => [page.title, page.getElementById("status")?.textContent, page.getElementById("status")?.dataset.day].join();

async function look() {
  if (document.hidden) return;
  const signal = AbortSignal.timeout(MILLISECONDS_BETWEEN_LOOKS / 2);
  const text = await fetch(location.href, { signal }).then((answer) => answer.text()).catch(() => null);
  document.getElementById("status").hidden = text === null;
  document.getElementById("no-answer").hidden = text !== null;
  if (text !== null && read(new DOMParser().parseFromString(text, "text/html")) !== read(document)) location.reload();
}

setInterval(look, MILLISECONDS_BETWEEN_LOOKS);
document.addEventListener("visibilitychange", look);
addEventListener("pageshow", ({ persisted }) => persisted && look());
