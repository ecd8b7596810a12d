// Sends forms without leaving the page, so that what was typed stays if it is refused or lost.
// A form with data-plain is left to the browser.

const UNREACHED = "The desk did not answer, so this may not be saved. It is still here: send it again.";
const PATIENCE_MS = 60_000;

// Each is given a form that has gone through and when it was sent, and may delay the next page.
export const beforeNextPage = [];

export function showProblems(form, problems) {
  const places = [...form.querySelectorAll("[data-problem]")];
  for (const place of places) place.textContent = "";
  for (const field of form.querySelectorAll("[aria-invalid]")) field.removeAttribute("aria-invalid");
  for (const [name, words] of Object.entries(problems).reverse()) {
    const place = places.find((it) => it.dataset.problem === name)
      ?? places.find((it) => it.dataset.problem === "")
      ?? newPlace(form);
    place.textContent = `${words} ${place.textContent}`.trim();
    const field = [...form.elements].find((it) => it.name === name && it.type !== "hidden");
    field?.setAttribute("aria-invalid", "true");
    field?.focus();
    place.scrollIntoView({ block: "nearest" });
  }
}

function newPlace(form) {
  const place = form.appendChild(document.createElement("p"));
  place.className = "problem";
  place.dataset.problem = "";
  place.setAttribute("role", "alert");
  return place;
}

// The boxes in which something has been typed, other than those of the form that was sent.
function typedIn(sent) {
  const boxes = [...document.querySelectorAll("form[method=post] :is(textarea, input[type=text])")];
  return boxes.filter((it) => it.form !== sent && it.value !== it.defaultValue);
}

function carryOver(boxes) {
  for (const old of boxes) {
    const form = [...document.forms].find((it) => it.getAttribute("action") === old.form.getAttribute("action"));
    const alike = (its) => [...its?.elements ?? []].filter((it) => it.name === old.name);
    const box = alike(form)[alike(old.form).indexOf(old)];
    if (box?.defaultValue !== old.defaultValue) continue; // someone has changed it meanwhile
    box.value = old.value;
    box.closest("details")?.setAttribute("open", "");
  }
}

function showPage(html, address, sent) {
  const page = new DOMParser().parseFromString(html, "text/html");
  document.title = page.title;
  const unsent = typedIn(sent);
  document.body.replaceWith(page.body);
  carryOver(unsent);
  const samePage = new URL(address).pathname === location.pathname;
  history[samePage ? "replaceState" : "pushState"](null, "", address);
  (document.querySelector("[autofocus]") ?? document.querySelector("main")).focus({ preventScroll: true });
  scrollTo(0, 0);
  document.dispatchEvent(new Event("desk:shown"));
}

function tooLarge(form) {
  for (const field of form.querySelectorAll("[data-most-bytes]")) {
    if (field.files[0]?.size > field.dataset.mostBytes) {
      return { [field.name]: `This file is over the limit of ${Math.round(field.dataset.mostBytes / 2 ** 20)} MB.` };
    }
  }
}

async function send(form, button) {
  const fields = new FormData(form, button);
  const sentAt = performance.now();
  const response = await fetch(button?.getAttribute("formaction") ?? form.getAttribute("action"), {
    method: "POST",
    body: form.enctype === "multipart/form-data" ? fields : new URLSearchParams(fields),
    headers: { "X-Desk-Script": "1" },
    signal: AbortSignal.timeout(PATIENCE_MS),
  });
  if (response.ok) {
    const html = await response.text();
    for (const delay of beforeNextPage) await delay(form, sentAt);
    return showPage(html, response.url, form);
  }
  const { problems, fill } = await response.json();
  for (const [name, value] of Object.entries(fill)) form.elements.namedItem(name).value = value;
  showProblems(form, problems);
}

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (form.getAttribute("method") !== "post" || "plain" in form.dataset) return;
  event.preventDefault();
  if (form.ariaBusy) return;
  const problems = tooLarge(form);
  showProblems(form, problems ?? {});
  if (problems) return;
  form.ariaBusy = "true";
  try {
    await send(form, event.submitter);
  } catch {
    showProblems(form, { "": UNREACHED });
  } finally {
    form.ariaBusy = null;
  }
});

addEventListener("beforeunload", (event) => {
  if (typedIn().length) event.preventDefault();
});

// The pages that this script has put in place are not the browser's to restore.
let shownPath = location.pathname + location.search;
document.addEventListener("desk:shown", () => { shownPath = location.pathname + location.search; });
addEventListener("popstate", () => {
  if (location.pathname + location.search !== shownPath) location.reload();
});
