// The journal form's lines and running difference. Amounts are BigInts of minor units.

import { accounts, remember } from "./forms.js";

const lines = document.querySelector("[data-lines]");
const totals = document.querySelector("[data-totals]");
const count = document.querySelector('[name="lines-TOTAL_FORMS"]');
const field = (line, name) => line.querySelector(`[name$="-${name}"]`);

/** Minor units, or null for text that the server would refuse. */
function parse(text, scale) {
  const match = /^([1-9]\d{0,2}(?:,\d{3})+|\d*)(?:\.(\d*))?$/.exec(text.trim());
  const fraction = (match?.[2] ?? "").replace(/0+$/, "");
  if (!match || fraction.length > scale) return null;
  return BigInt(match[1].replaceAll(",", "") + fraction.padEnd(scale, "0"));
}

function format(amount, scale) {
  const unit = 10n ** BigInt(scale);
  const whole = (amount / unit).toLocaleString("en-US");
  return scale ? `${whole}.${String(amount % unit).padStart(scale, "0")}` : whole;
}

function element(className, ...content) {
  const made = Object.assign(document.createElement("div"), { className });
  made.append(...content);
  return made;
}

function totalRow([asset, { debit, credit, scale, unreadable }]) {
  const [gap, side] = debit > credit ? [debit - credit, "credits"] : [credit - debit, "debits"];
  let verdict = `${asset} balances`;
  if (gap) verdict = `${asset} difference: ${side} are ${format(gap, scale)} short`;
  if (unreadable) verdict = `Check the ${asset} amounts: positive, with ${scale} decimal places at most`;
  return element(
    "cf-line cf-strong",
    element(gap || unreadable ? "cf-bad" : "cf-good", verdict),
    element("cf-num", format(debit, scale)),
    element("cf-num", format(credit, scale)),
  );
}

function update() {
  const sums = new Map();
  const types = new Set();
  for (const line of lines.children) {
    const account = accounts.get(field(line, "account").value.trim());
    const about = account ? [account.name, `Balance ${account.balance}`] : [];
    line.querySelector("[data-about]").textContent = about.filter(Boolean).join(" · ");
    if (!account) continue;
    types.add(account.type);
    const sum = sums.get(account.asset) ?? { debit: 0n, credit: 0n, scale: account.scale };
    sums.set(account.asset, sum);
    for (const side of ["debit", "credit"]) {
      const amount = parse(field(line, side).value, account.scale);
      if (amount === null) sum.unreadable = true;
      else sum[side] += amount;
    }
  }
  const used = [...sums].filter(([, sum]) => sum.debit || sum.credit || sum.unreadable);
  totals.replaceChildren(...used.map(totalRow));
  // Income or expenses against equity and nothing else is how a year is closed by hand.
  const closes = types.has("equity") && types.size > 1 && !types.has("asset") && !types.has("liability");
  document.querySelector("[data-closing]").hidden = !closes;
}

function addLine() {
  const blank = document.getElementById("blank-line").innerHTML;
  lines.insertAdjacentHTML("beforeend", blank.replaceAll("__prefix__", count.value++));
  return lines.lastElementChild;
}

document.querySelector("[data-add]").addEventListener("click", () => field(addLine(), "account").focus());
document.querySelector("[data-word]")?.addEventListener("click", ({ target }) => {
  lines.toggleAttribute("data-worded", true);
  target.remove();
  field(lines.firstElementChild ?? addLine(), "description").focus();
});
lines.addEventListener("click", ({ target }) => {
  target.closest("[data-remove]")?.closest(".cf-line").remove();
  update();
});
// Enter moves to the next line, so that a half-typed entry is never posted by habit.
lines.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !event.target.matches("input")) return;
  event.preventDefault();
  const line = event.target.closest(".cf-line");
  if (event.target === field(line, "account")) field(line, "debit").focus();
  else field(line.nextElementSibling ?? addLine(), "account").focus();
});
lines.addEventListener("input", update);
document.addEventListener("accounts-found", update);
remember(JSON.parse(document.getElementById("known-accounts").textContent));
