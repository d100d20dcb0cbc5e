"use strict";

// A row shows when every row that it folds into is open.
function refold(card) {
  let closedAt = Infinity;
  for (const row of card.querySelectorAll("tbody tr")) {
    const depth = Number(row.dataset.depth);
    row.hidden = depth > closedAt;
    if (!row.hidden) closedAt = row.querySelector("[aria-expanded=false]") ? depth : Infinity;
  }
  const closed = card.querySelector("[aria-expanded=false]");
  card.querySelector("[data-unfold-all]").textContent = closed ? "Open all" : "Close all";
}

document.addEventListener("click", ({ target }) => {
  const card = target.closest(".rp-card");
  if (target.matches("[data-print]")) {
    window.print();
  } else if (target.matches("button.rp-fold")) {
    target.setAttribute("aria-expanded", target.getAttribute("aria-expanded") === "false");
    refold(card);
  } else if (target.matches("[data-unfold-all]")) {
    const open = card.querySelector("[aria-expanded=false]") !== null;
    for (const fold of card.querySelectorAll("button.rp-fold")) fold.setAttribute("aria-expanded", open);
    refold(card);
  }
});

// Filters that are left empty stay out of the address.
document.querySelector("[data-filters]")?.addEventListener("formdata", ({ formData }) => {
  for (const [name, value] of [...formData]) if (!value) formData.delete(name);
});

// A datalist matches the whole text, so after a comma each suggestion repeats what came before.
for (const input of document.querySelectorAll("[data-many][list]")) {
  const options = [...input.list.options].map((option) => [option, option.value]);
  input.addEventListener("input", () => {
    const before = input.value.match(/^.*,\s*/)?.[0] ?? "";
    for (const [option, code] of options) option.value = before + code;
  });
}

// Colours that read on light, on dark and on paper, since a canvas does not follow the theme.
const SERIES = ["#14918f", "#d08a2e"];
const INK = "#7d8590";
const GRID = "#7d859030";

for (const figure of document.querySelectorAll(".rp-chart")) {
  const { days, amounts, bars, asset } = JSON.parse(figure.querySelector("script").textContent);
  const datasets = Object.entries(bars ?? { "": amounts }).map(([label, texts], index) => ({
    label,
    texts,
    data: texts.map((text) => Number(text.replaceAll(",", ""))),
    borderColor: SERIES[index],
    backgroundColor: SERIES[index],
    borderWidth: 2,
    pointRadius: 0,
  }));
  const label = ({ dataset, dataIndex }) => `${dataset.label} ${dataset.texts[dataIndex]} ${asset}`.trim();
  new Chart(figure.querySelector("canvas"), {
    type: bars ? "bar" : "line",
    data: { labels: days, datasets },
    options: {
      animation: false,
      maintainAspectRatio: false,
      interaction: { mode: "index", intersect: false },
      plugins: {
        legend: { display: Boolean(bars), labels: { color: INK, boxWidth: 12 } },
        tooltip: { displayColors: false, callbacks: { label } },
      },
      scales: {
        x: { grid: { display: false }, ticks: { color: INK, maxRotation: 0, autoSkipPadding: 32 } },
        y: { grid: { color: GRID }, border: { display: false }, ticks: { color: INK, maxTicksLimit: 6 } },
      },
    },
  });
}
