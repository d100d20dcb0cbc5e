// Ticking suggestions, and how far the ticked lines and entries are from equal.

document.querySelector("[data-tick-all]")?.addEventListener("click", ({ target }) => {
  for (const box of target.form.querySelectorAll("[type=checkbox]")) box.checked = true;
});

document.querySelector("form[data-scale]")?.addEventListener("change", ({ currentTarget: form }) => {
  const ticked = [...form.querySelectorAll("[data-amount]:checked")].map((box) => box.dataset);
  const net = ticked.reduce((sum, { amount, side }) => sum + BigInt(amount) * BigInt(side), 0n);
  const scale = Number(form.dataset.scale);
  const digits = String(net < 0n ? -net : net).padStart(scale + 1, "0");
  const apart = scale ? `${digits.slice(0, -scale)}.${digits.slice(-scale)}` : digits;
  const verdict = net ? `the sides are ${apart} apart` : "the sides are equal";
  form.querySelector("output").value = ticked.length ? `${ticked.length} ticked; ${verdict}.` : "";
  const unequal = net !== 0n && new Set(ticked.map(({ side }) => side)).size === 2;
  form.querySelector("[data-unequal]").hidden = !unequal;
  form.querySelector("[data-equal]").style.display = unequal ? "none" : "";
});

// Enter in the account's field would press the form's first button, which takes no difference.
document.querySelector("[data-unequal] input")?.addEventListener("keydown", (event) => {
  if (event.key !== "Enter") return;
  event.preventDefault();
  event.target.form.requestSubmit(event.target.closest("[data-unequal]").querySelector("button"));
});
