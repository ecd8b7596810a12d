// The keyboard for the controls of values.

import "./echo.js";
import { fitting, folded, match } from "./names.js";

const MOST_NAMED = 4;
let letters = "";

const optionsOf = (control) => [...control.querySelectorAll(".option input")];
const namesAt = (field) => field.matches("select") ? [...field.options].filter((it) => it.value) : optionsOf(field.closest(".control") ?? document);
const entryOf = (control) => control.querySelector(".option :checked") ?? control.querySelector("select, input");
const takesOne = (control) => control.dataset.most === "1";

function save(form) {
  form.requestSubmit(form.querySelector("button.primary"));
}

function choose(option) {
  option.checked = option.type === "radio" || !option.checked;
  option.focus();
  option.dispatchEvent(new Event("change", { bubbles: true }));
}

function clear(control) {
  endSearch();
  for (const option of optionsOf(control)) option.checked = false;
  for (const rank of control.querySelectorAll("select")) rank.value = "";
}

// Moves to the next box or control. Gives false after the last.
function moveOn(from) {
  const control = from.closest(".control");
  const boxes = [...control.querySelectorAll(".box :is(input, select)")];
  const controls = [...from.form.querySelectorAll(".control")];
  const following = controls[controls.indexOf(control) + 1];
  const next = boxes[boxes.indexOf(from) + 1] ?? (following && entryOf(following));
  next?.focus();
  next?.closest(".control").scrollIntoView({ block: "nearest" });
  return Boolean(next);
}

// Undoes the answer before, which the focus has left already.
function moveBack(from) {
  const control = from.closest(".control");
  const ranks = [...control.querySelectorAll("select")];
  const controls = [...control.form.querySelectorAll(".control")];
  const earlier = controls[controls.indexOf(control) - 1];
  const box = ranks[ranks.indexOf(from) - 1] ?? [...earlier?.querySelectorAll(".box :is(input, select)") ?? []].at(-1);
  if (box?.matches("select")) box.value = "";
  else if (!box && earlier) clear(earlier);
  (box ?? (earlier && entryOf(earlier)))?.focus();
}

function showSearch(control, options, typed) {
  const names = fitting(options, typed).map((it) => it.value);
  const several = `“${typed}” fits ${names.slice(0, MOST_NAMED).join("; ")}${names[MOST_NAMED] ? " and more" : ""}. Type more of the name.`;
  letters = typed;
  control.querySelector(".letters").textContent = typed && ([`Nothing has “${typed}”; Backspace undoes it.`, `“${typed}”`][names.length] ?? several);
}

// Letters never save by themselves, or the rest of the word would answer for the next item. Nor do
// they lapse, or a pause within one name would begin another.
function search(control, typed) {
  const found = match(optionsOf(control), typed);
  if (takesOne(control)) clear(control);
  if (found && takesOne(control)) choose(found);
  else if (found) found.focus();
  showSearch(control, optionsOf(control), typed);
}

function endSearch() {
  letters = "";
  for (const shown of document.querySelectorAll(".letters")) shown.textContent = "";
}

// Where several may be chosen, this ticks what the letters found, and stays for the next name.
function pressEnter(target, control) {
  const searched = letters, found = match(optionsOf(control), searched);
  if (searched && !found) return;
  endSearch();
  if (found && !takesOne(control)) return found.checked || choose(found);
  if (!moveOn(target)) save(control.form);
}

function keyInOptions(event, control) {
  const keyed = optionsOf(control).find((it) => it.dataset.key === event.key.toLowerCase());
  if (keyed && !letters) {
    choose(keyed);
    if ("oneKey" in control.form.dataset) save(control.form);
    else if (takesOne(control) && !moveOn(keyed)) control.form.querySelector("button.primary")?.focus();
  } else if (event.key === "Backspace" && letters) {
    search(control, letters.slice(0, -1));
  } else if (["Backspace", "Delete"].includes(event.key)) {
    if (event.key === "Backspace" && !control.querySelector(".option :checked")) moveBack(entryOf(control));
    else clear(control);
  } else if (event.key.length === 1 && (event.key !== " " || letters) && control.querySelector(".letters")) {
    search(control, letters + folded(event.key));
  } else {
    // Words typed here are a note, and their later letters must not be taken for answers.
    if (/^\S$/u.test(event.key)) control.form.elements.note?.focus();
    if (event.key.startsWith("Arrow")) endSearch();
    return;
  }
  event.preventDefault();
}

// The browser's own search knows only how a name starts, so takes "Dehn" for "David".
function keyInRank(event, control) {
  const rank = event.target, options = namesAt(rank);
  const unsettled = letters && !match(options, letters);
  if (event.key === "Enter") {
    // Enter on an empty rank must not end the card.
    if (!unsettled && !moveOn(rank)) control.form.querySelector("button.primary")?.focus();
  } else if (event.key === "Backspace" && !letters && !rank.value) {
    moveBack(rank);
  } else if (event.key === "Backspace" || (event.key.length === 1 && (event.key !== " " || letters))) {
    const typed = event.key === "Backspace" ? letters.slice(0, -1) : letters + folded(event.key);
    rank.value = match(options, typed)?.value ?? "";
    rank.dispatchEvent(new Event("change", { bubbles: true }));
    showSearch(control, options, typed);
  } else if (event.key !== "Tab" || !unsettled) {
    if (event.key.startsWith("Arrow") || event.key === "Delete") endSearch();
    return;
  }
  event.preventDefault();
}

function shortcut(event, control) {
  const form = control.form;
  if (letters && namesAt(event.target).some((it) => folded(it.value).includes(letters + event.key))) return false;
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
  const control = target.closest(".control") ?? document.querySelector("form.entry .control");
  if (event.key === "Backspace" && event.repeat && !letters && !target.matches("textarea, input[type=text]")) return; // or it would undo every answer
  if (!control || control.form.ariaBusy || event.ctrlKey || event.metaKey || event.altKey || event.isComposing) return;
  const inText = target.matches("textarea, input[type=text]");
  if (target.matches(".control select")) {
    if (!shortcut(event, control)) keyInRank(event, control);
  } else if (inText && !target.closest(".control")) {
    if (event.key === "Escape") entryOf(control).focus();
  } else if (event.key === "Enter") {
    if (!target.matches(".control input")) return;
    event.preventDefault();
    pressEnter(target, control);
  } else if (!shortcut(event, control) && !inText && optionsOf(control).length) {
    const alone = control.form.querySelectorAll(".control").length === 1;
    const pressesSomething = event.key === " " && !target.matches(".option input");
    if ((alone || target.closest(".control")) && !pressesSomething) keyInOptions(event, control);
  }
});

// Letters that are left behind still count: they tick what they found, or else stop the saving.
function leaveLetters(field) {
  const found = match(namesAt(field), letters);
  if (!found) field.setCustomValidity(`“${letters}” chose nothing here. Choose, or press Delete for no answer.`);
  else if (found.type === "checkbox") found.checked = true;
  letters = ""; // their echo stays, or the page would move under a click that has begun
}

document.addEventListener("focusout", ({ target, relatedTarget }) => {
  const control = target.closest(".control");
  if (!target.matches("select") && control === relatedTarget?.closest(".control")) return;
  if (letters && target.matches(".control :is(input, select)")) leaveLetters(target);
  else if (letters) endSearch();
});

for (const kind of ["keydown", "click", "change"]) {
  document.addEventListener(kind, ({ target }) => {
    const mended = target.matches("select") ? [target] : target.closest(".control")?.elements ?? [];
    for (const field of mended) field.setCustomValidity("");
  }, true);
}

document.addEventListener("click", ({ target, detail }) => {
  if (target.matches(".option input, .control select")) endSearch();
  if (target.matches(".clear")) clear(target.closest(".control"));
  // Arrow keys also click, but with no count.
  if (target.matches("[data-one-key] .option input") && detail) save(target.form);
});

document.addEventListener("change", ({ target }) => {
  const control = target.closest(".control");
  if (!control || !(target.checked || target.matches("select"))) return;
  if (target.matches(".missing input")) clear(control);
  for (const tick of control.querySelectorAll(".missing input")) tick.checked = tick === target;
});

document.addEventListener("desk:shown", endSearch);
