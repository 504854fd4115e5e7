// Sends what is typed and shows what comes back. The server does all checking and all sums.

import { morph } from "./morph.js";

const PAUSE = 120; // milliseconds without typing
const main = document.getElementById("main");
const busy = document.getElementById("busy");
const offline = document.getElementById("offline");

let timer = null;
let waiting = null; // the form with changes that are not sent yet
let queue = Promise.resolve(); // one request at a time, so that the last change is the one that is saved
let changes = 0;
let underWay = 0;

function changed(form) {
  changes += 1;
  waiting = form;
  main.setAttribute("aria-busy", "true");
  clearTimeout(timer);
  timer = setTimeout(flush, PAUSE);
}

function flush(button = null) {
  const form = button?.form ?? waiting;
  clearTimeout(timer);
  waiting = null;
  if (form) {
    const pressed = button?.name ? [button.name, button.value] : null;
    underWay += 1;
    queue = queue.then(() => update(form, pressed)).finally(() => (underWay -= 1));
  }
  return queue;
}

function request(form, pressed = null, options = {}) {
  const body = new URLSearchParams([...new FormData(form)].filter(([, value]) => typeof value === "string"));
  if (pressed) body.append(...pressed);
  if (form.getAttribute("method") === "post") return fetch(location.pathname, { method: "POST", body, ...options });
  const address = `${location.pathname}?${new URLSearchParams([...body].filter(([, value]) => value))}`;
  history.replaceState(null, "", address);
  return fetch(address, options);
}

async function update(form, pressed) {
  const sent = changes;
  const entries = main.querySelectorAll(".entry").length;
  try {
    const page = await pageOf(await request(form, pressed));
    if (!page.querySelector("[data-live]")) {
      complain(`${page.querySelector("h1")?.textContent ?? "The change was refused"}. Reload the page.`);
    } else if (sent === changes || pressed) {
      show(page);
      if (pressed) refocus(entries);
    }
  } catch {
    waiting = form;
    complain("surveyplan does not answer, so the last change is not saved. Start it again, then type on.");
  }
  if (sent === changes) main.removeAttribute("aria-busy");
}

async function pageOf(response) {
  return new DOMParser().parseFromString(await response.text(), "text/html");
}

function show(page) {
  const fresh = page.getElementById("main");
  if (main.hasAttribute("aria-busy")) fresh.setAttribute("aria-busy", "true");
  morph(main, fresh);
  offline.hidden = true;
  const spoken = document.getElementById("spoken");
  const text = main.querySelector("[data-speak]")?.innerText ?? "";
  if (spoken.textContent !== text) spoken.textContent = text;
}

// After adding a rule or a stage, go to it; after removing one, stay nearby.
function refocus(entriesBefore) {
  const entries = main.querySelectorAll(".entry");
  if (entries.length > entriesBefore) entries[entries.length - 1].querySelector("select").focus();
  else if (document.activeElement === document.body) main.querySelector("[name=add]")?.focus();
}

function complain(text) {
  offline.textContent = text;
  offline.hidden = false;
}

function showBusy(form) {
  if (!form.dataset.busy) return;
  busy.firstElementChild.textContent = `${form.dataset.busy} …`;
  busy.hidden = false;
}

async function sendFile(input) {
  const form = input.form;
  if (!input.files.length) return;
  await flush();
  if (input.dataset.send === "post") Object.assign(form, { method: "post", enctype: "multipart/form-data" });
  showBusy(form);
  form.submit();
}

document.addEventListener("input", ({ target }) => {
  if (target.type !== "file" && target.form?.hasAttribute("data-live")) changed(target.form);
});

document.addEventListener("change", ({ target }) => {
  if (target.matches("[data-send]")) sendFile(target);
});

document.addEventListener("submit", async (event) => {
  const { target: form, submitter } = event;
  if (submitter?.hasAttribute("data-stay")) {
    event.preventDefault();
    flush(submitter);
  } else if (!busy.hidden) {
    event.preventDefault(); // a double click must not draw twice
  } else if (underWay) {
    event.preventDefault();
    await queue;
    form.requestSubmit(submitter);
  } else {
    clearTimeout(timer);
    waiting = null;
    showBusy(form);
  }
});

document.addEventListener("click", async (event) => {
  const link = event.target.closest("a[href]");
  if (!link) return;
  if (link.getAttribute("href").startsWith("#")) {
    if (goTo(link.hash)) event.preventDefault();
  } else if ((waiting || underWay) && !event.ctrlKey && !event.metaKey) {
    event.preventDefault();
    await flush();
    location.assign(link.href);
  }
});

function goTo(hash) {
  const target = document.getElementById(hash.slice(1));
  if (!target) return false;
  const fold = target.closest("details");
  if (fold) fold.open = true;
  (target.matches("fieldset") ? target.querySelector("input:not([type=hidden])") : target)?.focus();
  target.scrollIntoView({ block: target.matches("input, select, textarea, fieldset") ? "center" : "start" });
  return true;
}

addEventListener("pagehide", () => waiting && request(waiting, null, { keepalive: true }));
addEventListener("pageshow", (event) => event.persisted && location.reload());

// A file that is dropped beside the box would replace the app with the file.
for (const name of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(name, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    const box = document.querySelector(".drop");
    box?.classList.toggle("over", name === "dragover");
    if (box && name === "drop") {
      const input = box.querySelector("input");
      input.files = event.dataTransfer.files;
      sendFile(input);
    }
  });
}

async function poll() {
  try {
    const response = await fetch(location.href, { redirect: "manual" });
    if (response.status !== 202) return location.reload();
    show(await pageOf(response));
  } catch {
    complain("surveyplan does not answer. Start it again, and look under Surveys.");
  }
  setTimeout(poll, PAUSE);
}

if (main.querySelector("[data-poll]")) poll();
if (!goTo(location.hash)) {
  const held = main.querySelector("[data-first]");
  const wrong = held || !main.querySelector("[data-live]") ? main.querySelector("[aria-invalid]") : null;
  (wrong ?? held)?.focus();
}
