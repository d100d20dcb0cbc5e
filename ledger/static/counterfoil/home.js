// Keeps the home page fresh. The socket says only that something happened; the server then draws
// the page again, so that no figure is worked out here.

const LEAST_PAUSE = 3000;
const LONGEST_RETRY = 60000;
const SILENCE = 45000; // three heartbeats

const home = document.querySelector("[data-stream]");
const indicator = home.querySelector("[data-live]");
let socket, timer, watchdog;
let notBefore = 0;
let failures = 0;
let behind = false; // something has happened since the last drawing began
let drawing = false;

function show(text, tone) {
  indicator.textContent = text;
  indicator.className = `cf-badge hm-live cf-${tone}`;
  indicator.hidden = false;
}

function connect() {
  const address = new URL(home.dataset.stream, location.href.replace(/^http/, "ws"));
  let cursor = address.searchParams.get("cursor");
  const watch = () => {
    clearTimeout(watchdog);
    watchdog = setTimeout(retry, SILENCE);
  };
  socket = new WebSocket(address);
  socket.onclose = retry;
  socket.onmessage = ({ data }) => {
    const message = JSON.parse(data);
    if (!message.cursor) return;
    watch();
    if (message.type === "stream.ready") show("Live", "good");
    else failures = 0;
    if (message.cursor !== cursor) plan();
    cursor = message.cursor;
  };
  watch();
}

function disconnect() {
  clearTimeout(watchdog);
  if (!socket) return;
  socket.onclose = socket.onmessage = null;
  socket.close();
  socket = null;
}

// Each drawing brings a new ticket, so that is also how to connect again.
function retry() {
  disconnect();
  show("Reconnecting", "warn");
  const pause = Math.min(1000 * 2 ** failures++, LONGEST_RETRY) * (0.5 + Math.random() / 2);
  notBefore = Math.max(notBefore, performance.now() + pause);
  plan();
}

function plan() {
  behind = true;
  clearTimeout(timer);
  if (!drawing && !document.hidden) timer = setTimeout(draw, notBefore - performance.now());
}

async function draw() {
  const began = performance.now();
  [drawing, behind] = [true, false];
  const answer = await fetchPage();
  drawing = false;
  // However busy the books, a tab takes at most a tenth of one thread's time.
  notBefore = performance.now() + Math.max(LEAST_PAUSE, 9 * (performance.now() - began));
  if (answer.refused) {
    disconnect();
    show("Not live: reload", "muted");
  } else if (!answer.page) {
    retry();
  } else if (answer.page.dataset.tenant !== home.dataset.tenant) {
    location.reload(); // Another tab has switched tenant.
  } else {
    replace(answer.page);
    if (!socket && !document.hidden) connect();
    if (behind) plan();
  }
}

async function fetchPage() {
  try {
    const answer = await fetch("?live", { redirect: "manual", signal: AbortSignal.timeout(SILENCE) });
    if (!answer.ok) return { refused: answer.status < 500 };
    const drawn = new DOMParser().parseFromString(await answer.text(), "text/html");
    return { page: drawn.querySelector("[data-stream]") };
  } catch {
    return {};
  }
}

// Parts that have not changed stay as they are, with any text selected in them.
function replace(page) {
  home.dataset.stream = page.dataset.stream;
  page.querySelector("[data-live]").replaceWith(indicator.cloneNode(true));
  const focused = document.activeElement;
  const [old, fresh] = [[...home.children], [...page.children]];
  fresh.forEach((part, index) => {
    if (!old[index]) home.append(part);
    else if (!part.isEqualNode(old[index])) old[index].replaceWith(part);
  });
  old.slice(fresh.length).forEach((part) => part.remove());
  if (!indicator.isConnected) home.querySelector("[data-live]").replaceWith(indicator);
  if (!focused.isConnected) {
    [...home.querySelectorAll("a")].find((link) => link.href === focused.href)?.focus({ preventScroll: true });
  }
}

document.addEventListener("visibilitychange", () => {
  if (!document.hidden) return plan();
  disconnect();
  clearTimeout(timer);
  show("Paused", "muted");
});
if (!document.hidden) connect();
