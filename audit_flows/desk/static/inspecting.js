// The keyboard for the controls of values, and the echo of a number as it is typed.

const LETTERS_MS = 1200; // letters typed closer together than this are one search
const ECHO_MS = 150;
let letters = "", lastLetterAt = 0, echoTimer;

const optionsOf = (control) => [...control.querySelectorAll(".option input")];
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const entryOf = (control) => control.querySelector(".option :checked") ?? control.querySelector("input");

function save(form) {
  form.requestSubmit(form.querySelector("button.primary"));
}

function choose(option) {
  option.checked = option.type === "radio" || !option.checked;
  option.focus();
  option.dispatchEvent(new Event("change", { bubbles: true }));
}

function clear(control) {
  for (const option of optionsOf(control)) option.checked = false;
}

// Moves to the next box or control. Gives false after the last.
function moveOn(from) {
  const control = from.closest(".control");
  const boxes = [...control.querySelectorAll(".box input")];
  const controls = [...from.form.querySelectorAll(".control")];
  const following = controls[controls.indexOf(control) + 1];
  const next = boxes[boxes.indexOf(from) + 1] ?? (following && entryOf(following));
  letters = "";
  next?.focus();
  next?.closest(".control").scrollIntoView({ block: "nearest" });
  return Boolean(next);
}

// A few letters never save by themselves: the rest of the word would answer for the next item.
function search(control, letter) {
  letters = (performance.now() - lastLetterAt < LETTERS_MS ? letters : "") + folded(letter);
  lastLetterAt = performance.now();
  const tests = [(it) => it === letters, (it) => it.startsWith(letters), (it) => it.includes(` ${letters}`)];
  const options = optionsOf(control);
  const found = tests.map((fits) => options.find((it) => fits(folded(it.value)))).find(Boolean);
  if (control.dataset.most !== "1") found?.focus();
  else if (found) choose(found);
  else clear(control);
}

function keyInOptions(event, control) {
  const single = control.dataset.most === "1";
  const searching = letters && performance.now() - lastLetterAt < LETTERS_MS;
  const keyed = optionsOf(control).find((it) => it.dataset.key === event.key.toLowerCase());
  if (keyed && !searching) {
    choose(keyed);
    if ("oneKey" in control.form.dataset) save(control.form);
    else if (single && !moveOn(keyed)) control.form.querySelector("button.primary")?.focus();
  } else if (["Backspace", "Delete"].includes(event.key)) {
    letters = "";
    clear(control);
  } else if (event.key.length === 1 && (event.key !== " " || (searching && single))) {
    search(control, event.key);
  } else {
    if (event.key === " ") letters = "";
    return;
  }
  event.preventDefault();
}

function shortcut(event, form) {
  if (letters && performance.now() - lastLetterAt < LETTERS_MS) return false;
  if (event.target.matches(".box input") && event.target.value && event.key !== "/") return false;
  const button = [...form.querySelectorAll("[data-shortcut]")].find((it) => it.dataset.shortcut === event.key);
  if (button) form.requestSubmit(button);
  else if (event.key === "/" && form.elements.note) form.elements.note.focus();
  else return false;
  event.preventDefault();
  return true;
}

document.addEventListener("keydown", (event) => {
  const target = event.target;
  const form = target.closest(".control")?.form ?? document.querySelector("form.entry");
  if (!form || event.ctrlKey || event.metaKey || event.altKey || event.isComposing) return;
  const control = target.closest(".control") ?? form.querySelector(".control");
  const inText = target.matches("textarea, input[type=text]");
  const acts = event.key === "Enter" ? !target.matches("textarea") : event.key.length === 1 && !inText;
  // A key that is held down, or pressed while saving, would answer for an item not yet seen.
  if (form.ariaBusy ? event.key !== "Tab" : event.repeat && acts) return event.preventDefault();
  if (!control) return;
  if (inText && !target.closest(".control")) {
    if (event.key === "Escape") entryOf(control).focus();
  } else if (event.key === "Enter") {
    if (!target.matches(".control input")) return;
    event.preventDefault();
    if (!moveOn(target)) save(form);
  } else if (!shortcut(event, form) && !inText && optionsOf(control).length) {
    const alone = form.querySelectorAll(".control").length === 1;
    const pressesSomething = event.key === " " && !target.matches(".option input");
    if ((alone || target.closest(".control")) && !pressesSomething) keyInOptions(event, control);
  }
});

document.addEventListener("click", (event) => {
  const target = event.target, form = target.closest("form.entry");
  // The second half of a double click may land on the next item.
  const answers = target.closest(".option, button");
  if (form && answers && (form.ariaBusy || (event.detail > 1 && !form.dataset.clicked))) return event.preventDefault();
  if (form && answers) form.dataset.clicked = "yes";
  if (target.matches(".clear")) clear(target.closest(".control"));
  // Arrow keys also click, but with no count.
  if (target.matches("[data-one-key] .option input") && event.detail) save(form);
});

document.addEventListener("change", ({ target }) => {
  const control = target.closest(".control");
  if (!control || !target.checked) return;
  const missing = control.querySelector(".missing input");
  if (target === missing) clear(control);
  else if (missing) missing.checked = false;
});

document.addEventListener("input", ({ target }) => {
  const form = target.form;
  if (!target.matches(".box input") || !form.dataset.echoFrom) return;
  target.closest(".control").querySelector(".echo").textContent = "";
  clearTimeout(echoTimer);
  echoTimer = setTimeout(async () => {
    const typed = () => new URLSearchParams(new FormData(form));
    const body = typed();
    const response = await fetch(form.dataset.echoFrom, { method: "POST", body }).catch(() => null);
    const words = response?.ok ? await response.json() : {};
    if (`${body}` !== `${typed()}`) return;
    for (const echo of form.querySelectorAll(".control:has(.box) .echo")) {
      const unfinished = [...echo.parentNode.querySelectorAll(".box input")].some((it) => !it.value);
      echo.textContent = unfinished ? "" : words[echo.dataset.echo] ?? "";
    }
  }, ECHO_MS);
});

document.addEventListener("desk:shown", () => { letters = ""; });
