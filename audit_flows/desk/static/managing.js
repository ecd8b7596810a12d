// Loads the slow parts of an audit's page, and keeps its parts up to date. No part has a field to
// type in, and the sign-off form is in none, so a renewal changes nothing that the manager will send.

import { showProblems } from "./forms.js";

const REST = 10; // a part rests at least this many times as long as it took to load
const failing = new Set();

function inUse(part) {
  const selection = getSelection();
  const selected = !selection.isCollapsed && part.contains(selection.anchorNode);
  return selected || part.querySelector(":is(a, button):focus-visible, form:hover, form[aria-busy]");
}

function show(part, html) {
  const boxes = () => [...part.querySelectorAll(".scrolls")];
  const before = boxes().map((it) => [it.scrollLeft, it.scrollTop, it === document.activeElement]);
  part.innerHTML = html;
  for (const [place, box] of boxes().slice(0, before.length).entries()) {
    const [left, top, focused] = before[place];
    box.scrollTo(left, top);
    if (focused) box.focus({ preventScroll: true });
  }
  const opened = document.querySelector("[data-opened-at]")?.dataset.openedAt;
  const head = part.querySelector("[data-head]")?.dataset.head;
  if (opened && head) document.getElementById("moved-on").hidden = head === opened;
  const round = part.querySelector("[data-next-round]")?.dataset.nextRound;
  const field = document.querySelector("#round:not([open]) [name=round]");
  if (round && field) field.defaultValue = round; // which leaves alone anything typed there
}

async function keepUp(part) {
  let shown;
  let waiting = "waiting" in part.dataset;
  let rest = waiting ? 0 : part.dataset.every * 1000;
  for (;;) {
    await new Promise((resume) => setTimeout(resume, rest));
    if (!part.isConnected) return;
    rest = 1000;
    if (document.hidden && !waiting) continue;
    const began = performance.now();
    try {
      const response = await fetch(part.dataset.part, { headers: { "X-Desk-Script": "1" } });
      if (!response.ok) throw new Error(response.statusText);
      const html = await response.text();
      if (!part.isConnected) return;
      if (html !== shown && (waiting || !inUse(part))) show(part, shown = html);
      waiting = false;
      failing.delete(part);
      rest = Math.max(part.dataset.every * 1000, REST * (performance.now() - began));
    } catch {
      if (!part.isConnected) return;
      failing.add(part);
      rest = 10_000;
    }
    document.getElementById("not-renewed").hidden = !failing.size;
  }
}

function begin() {
  failing.clear();
  document.querySelectorAll(".managing [data-part]").forEach(keepUp);
}

// A link to a folded form opens it.
document.addEventListener("click", (event) => {
  const id = event.target.closest(".managing a[href^='#']")?.hash.slice(1);
  const target = id && document.getElementById(id);
  if (!target) return;
  event.preventDefault();
  target.open = true;
  target.querySelector("textarea, input[type=text], button, a.button").focus();
});

// So does a problem within it.
new MutationObserver(() => {
  const field = document.querySelector(".managing details:not([open]) [aria-invalid]");
  if (!field) return;
  field.closest("details").open = true;
  field.focus();
}).observe(document, { subtree: true, attributeFilter: ["aria-invalid"] });

// In a correction, "not found", "not applicable" and a number each take the place of the others.
document.addEventListener("input", ({ target }) => {
  const control = target.closest(".managing .control");
  if (!control) return;
  for (const tick of control.querySelectorAll(".missing input")) tick.checked &&= tick === target;
  if (target.matches(".missing :checked")) control.querySelectorAll(".box input").forEach((it) => { it.value = ""; });
});

// A browser cannot send a file that was mended after it was chosen, and would blame the network.
let readable;
document.addEventListener("submit", async (event) => {
  const form = event.target, field = form.querySelector(".managing [type=file]"), file = field?.files[0];
  if (!file || file === readable) return;
  event.preventDefault();
  event.stopPropagation();
  try {
    await file.slice(0, 1).arrayBuffer();
  } catch {
    field.value = "";
    return showProblems(form, { [field.name]: `${file.name} has changed since you chose it. Choose it again.` });
  }
  setTimeout(() => { // a form ignores a request made while its last is still being announced
    readable = file;
    form.requestSubmit();
    readable = null;
  });
}, { capture: true });

document.addEventListener("desk:shown", begin);
begin();
