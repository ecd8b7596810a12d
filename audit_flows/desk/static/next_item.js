// Keeps what was meant for one item from answering for the next. Every wait is before the next
// item appears, so whatever is pressed once it is on the screen does count.

import { beforeNextPage } from "./forms.js";

const BOUNCE_MS = 350; // a double press, of a key or a finger, falls within this
const SLOW_MS = 500; // after this long, people press again
const NOTICE_MS = 400; // time to see that it is saved and stop, or a gap that ends a run of keys
let ignoredAt = -Infinity, ignoredAny = false;

const until = (time) => new Promise((resume) => setTimeout(resume, time - performance.now()));

function ignore(event) {
  event.preventDefault();
  event.stopImmediatePropagation();
}

addEventListener("keydown", (event) => {
  const form = event.target.closest(".control")?.form ?? document.querySelector("form.entry");
  if (!form || event.ctrlKey || event.metaKey || event.altKey) return;
  const typesText = event.target.matches("textarea") || (event.key !== "Enter" && event.target.matches(".field input"));
  if (event.key.length > 1 && event.key !== "Enter") return;
  if (form.ariaBusy && !event.repeat) ignoredAt = performance.now();
  if (form.ariaBusy || (event.repeat && !typesText)) ignore(event);
}, true);

addEventListener("click", (event) => {
  const form = event.target.closest(".option, button")?.closest("form.entry");
  if (!form) return;
  const secondHalf = event.detail > 1 && !form.dataset.clicked; // of a double click on the last item
  if (form.ariaBusy) ignoredAt = performance.now();
  if (form.ariaBusy || secondHalf) ignore(event);
  else form.dataset.clicked = "yes";
}, true);

beforeNextPage.push(async (form, sentAt) => {
  if (!("hasNext" in form.dataset)) return;
  form.dataset.saved = "";
  form.querySelector(".ignored").textContent = performance.now() - sentAt > SLOW_MS ? "Saved." : "";
  await until(performance.now() - sentAt > SLOW_MS ? performance.now() + NOTICE_MS : sentAt + BOUNCE_MS);
  while (performance.now() < ignoredAt + NOTICE_MS) await until(ignoredAt + NOTICE_MS + 1);
  ignoredAny = ignoredAt >= sentAt;
});

document.addEventListener("desk:shown", () => {
  const place = document.querySelector(".ignored");
  if (place && ignoredAny) place.textContent = "What you pressed while the last item was being saved was ignored.";
  ignoredAny = false;
});
