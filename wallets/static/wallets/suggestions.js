// Suggests wallets or owners by code or name. The server still checks what was typed.

for (const input of document.querySelectorAll("[data-suggest]")) {
  const list = document.body.appendChild(document.createElement("datalist"));
  list.id = `${input.id}-suggestions`;
  input.setAttribute("list", list.id);

  const suggest = async () => {
    const typed = input.value;
    const response = await fetch(`${input.dataset.suggest}?${new URLSearchParams({ q: typed })}`).catch(() => null);
    if (!response?.ok || response.redirected) return;
    const { found } = await response.json();
    if (input.value === typed) list.replaceChildren(...found.map(({ code, name }) => new Option(name, code)));
  };

  let timer;
  for (const type of ["focus", "input"]) {
    input.addEventListener(type, () => {
      clearTimeout(timer);
      timer = setTimeout(suggest, 120);
    });
  }
}
