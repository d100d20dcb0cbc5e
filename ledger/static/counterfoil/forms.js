// What every staff form shares: account suggestions, sending once, and copying a secret.

const lookupAddress = document.querySelector('meta[name="account-lookup"]').content;

/** The accounts seen so far, under both code and id. */
export const accounts = new Map();

export function remember(found) {
  for (const account of found) accounts.set(account.code, account).set(account.id, account);
  document.dispatchEvent(new Event("accounts-found"));
}

const suggestions = document.body.appendChild(document.createElement("datalist"));
suggestions.id = "account-suggestions";

async function suggest(input) {
  const typed = input.value;
  const response = await fetch(`${lookupAddress}?${new URLSearchParams({ q: typed })}`).catch(() => null);
  // Suggestions are a convenience: without them, the server still checks what was typed.
  if (!response?.ok || response.redirected) return;
  const found = (await response.json()).accounts;
  remember(found);
  if (input !== document.activeElement || input.value !== typed) return;
  const offered = found.filter((account) => account.postable || input.dataset.account !== "postable");
  suggestions.replaceChildren(
    ...offered.map(({ code, name, asset }) => new Option(`${name || code} (${asset})`, code)),
  );
}

const timers = new WeakMap();
for (const type of ["focusin", "input"]) {
  document.addEventListener(type, ({ target }) => {
    if (!target.matches?.("[data-account]")) return;
    target.setAttribute("list", suggestions.id);
    clearTimeout(timers.get(target));
    timers.set(target, setTimeout(suggest, 120, target));
  });
}

// The server acts on a form once anyway, but a second request would discard the first one's answer.
const RESEND_AFTER_MS = 3000;
for (const form of document.querySelectorAll("form[data-once]")) {
  let sentAt = -Infinity;
  form.addEventListener("submit", (event) => {
    if (event.timeStamp - sentAt < RESEND_AFTER_MS) event.preventDefault();
    else sentAt = event.timeStamp;
  });
}

for (const all of document.querySelectorAll("[data-tick-all]")) {
  all.addEventListener("change", () => {
    for (const box of all.closest("table").querySelectorAll("tbody [type=checkbox]")) box.checked = all.checked;
  });
}

for (const button of document.querySelectorAll("[data-copy]")) {
  button.hidden = !navigator.clipboard;
  button.addEventListener("click", async () => {
    await navigator.clipboard.writeText(document.getElementById(button.dataset.copy).textContent);
    button.textContent = "Copied";
  });
}

// A suggestion only: it stops once the floor has been touched.
for (const type of document.querySelectorAll("[data-no-floor-for]")) {
  const { floor, no_floor: none } = type.form.elements;
  let touched = floor.value !== "0";
  for (const input of [floor, none]) input.addEventListener("input", () => (touched = true));
  type.addEventListener("change", () => {
    if (!touched) none.checked = type.dataset.noFloorFor.split(" ").includes(type.value);
  });
}

// A table that scrolls sideways takes the focus, so that the arrow keys can move it.
const scrollers = new ResizeObserver((changes) => {
  for (const { target } of changes) if (target.scrollWidth > target.clientWidth) target.tabIndex = 0;
});
for (const card of document.querySelectorAll("div.cf-card")) scrollers.observe(card);

// Unfold would copy a chosen file's name into the nearest text field. This tells it not to listen.
for (const input of document.querySelectorAll("[type=file]")) input.hasChangeListener = true;

// Unfold hides the page until its scripts have run, and a browser gives up on a hidden field.
addEventListener("load", () => {
  if (document.activeElement === document.body) document.querySelector("[autofocus]")?.focus();
});
