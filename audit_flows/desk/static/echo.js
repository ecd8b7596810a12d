// Shows how a number is understood, as it is typed.

const ECHO_MS = 150;
let echoTimer;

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
