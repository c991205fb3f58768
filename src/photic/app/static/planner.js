// The page's side of the planner. It keeps no plan: it passes on what the user does, and shows what comes back.
"use strict";

const DAY = 86400000;
const PAUSE = { slider: 120, typing: 600 }; // ms after the last change
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const byId = (id) => document.getElementById(id);

let problems = {};
let sent = 0; // requests, which the planner acknowledges by number
let transfer = null; // aborts the upload or download under way
const waiting = new Map(); // a field's key -> its request and timer

// Requests

function send(request) {
  document.body.dataset.busy = "";
  Shiny.setInputValue("request", { ...request, number: ++sent }, { priority: "event" });
}

function sendWaiting() {
  for (const { request, timer } of waiting.values()) {
    clearTimeout(timer);
    send(request);
  }
  waiting.clear();
}

function act(request) {
  sendWaiting();
  send(request);
}

function typed(field, pause) {
  const { key } = field.dataset;
  const unit = field.querySelector("select.unit")?.value ?? field.dataset.unit;
  const request = { do: "type", key, text: field.querySelector(".value").value, unit, typing_in: field.closest(".panel").id };
  clearTimeout(waiting.get(key)?.timer);
  waiting.set(key, { request, timer: setTimeout(sendWaiting, pause) });
  document.body.dataset.busy = "";
}

// Sliders. One for a date counts days from an origin, which moves when a typed date is out of its reach.

const origins = new Map();

function placeSlider(field) {
  const [slider, box] = [field.querySelector("[type=range]"), field.querySelector(".value")];
  if (!slider) return;
  if (box.type !== "date") {
    const number = parseFloat(box.value.replace(",", "."));
    slider.value = Number.isNaN(number) ? slider.min : number;
  } else if (!(slider.disabled = !box.value)) {
    const days = (box.valueAsNumber - origins.get(slider.id)) / DAY;
    if (!(days >= slider.min && days <= slider.max)) origins.set(slider.id, box.valueAsNumber);
    slider.value = (box.valueAsNumber - origins.get(slider.id)) / DAY;
  }
  slider.setAttribute("aria-valuetext", box.value);
}

document.addEventListener("input", ({ target }) => {
  const field = target.closest(".field[data-key]");
  if (!field) return;
  const box = field.querySelector(".value");
  if (target.type !== "range") placeSlider(field);
  else if (box.type === "date") box.valueAsNumber = origins.get(target.id) + target.value * DAY;
  else box.value = target.value;
  if (target.type === "range") target.setAttribute("aria-valuetext", box.value);
  typed(field, target.type === "range" || target.tagName === "SELECT" ? PAUSE.slider : PAUSE.typing);
});

document.addEventListener("change", ({ target }) => {
  if (target.type === "file") upload(target);
  else if (target.matches("select.request") && target.value) act(JSON.parse(target.value));
  else if (target.dataset.change) act({ ...JSON.parse(target.dataset.change), text: target.value });
  else if (target.type === "text" || target.type === "range") sendWaiting();
});

document.addEventListener("keydown", ({ key, target }) => {
  if (key === "Enter" && target.id.startsWith("box-new.")) byId("add-measurement").click();
});

document.addEventListener("click", ({ target }) => {
  const button = target.closest("button");
  if (!button) return;
  const { request, tab, save: kind } = button.dataset;
  if (request) act(JSON.parse(request));
  else if (kind) save(kind);
  else if (tab) showTab(tab).scrollIntoView({ behavior: "smooth" });
  else if (button.matches("[role=tab]")) showTab(button.getAttribute("aria-controls"));
  else if ("find" in button.dataset) findProblem();
  else if (button.id === "reconnect") location.reload();
  else if (button.id === "stop-transfer") {
    transfer?.();
    tell("");
  }
});

// Tabs and messages

addEventListener("scroll", () => {
  document.body.classList.toggle("scrolled", document.querySelector(".figures")?.getBoundingClientRect().bottom < 0);
});

function showTab(name) {
  for (const tab of all("[role=tab]")) {
    const panel = byId(tab.getAttribute("aria-controls"));
    panel.hidden = panel.id !== name;
    tab.setAttribute("aria-selected", !panel.hidden);
  }
  document.querySelector(".form").scrollTop = 0;
  return document.querySelector(".form");
}

const marked = (within) => within.querySelector(".check, .error:not(:empty)");

function findProblem() {
  const forms = document.querySelector(".form");
  const found = forms.querySelector("[data-error]:not(:empty), .check") ?? marked(forms);
  if (!found) return;
  showTab(found.closest(".panel").id);
  found.scrollIntoView({ block: "center", behavior: "smooth" });
}

function showProblems() {
  for (const place of all("[data-error]")) {
    const message = problems[place.dataset.error] ?? "";
    if (place.textContent !== message) place.textContent = message;
    place.closest(".field")?.querySelector(".value")?.setAttribute("aria-invalid", Boolean(message));
    if (message) place.closest("details")?.setAttribute("open", "");
  }
  for (const tab of all("[role=tab]")) tab.classList.toggle("marked", Boolean(marked(byId(tab.getAttribute("aria-controls")))));
  const { state } = document.body.dataset;
  for (const button of all("[data-save=report], .needs-answer")) button.disabled = state !== "ready";
  for (const button of all("[data-save=plan]")) button.disabled = state === "wrong" || state === "asking";
}

// A panel that is drawn again keeps its focus, its open folds, and what is being typed in it.
function followRedrawing(panel) {
  let before = null;
  $(panel).on("shiny:value", () => {
    const active = panel.contains(document.activeElement) ? document.activeElement : null;
    const unsent = all(".field[data-key]", panel).filter((field) => waiting.has(field.dataset.key));
    const typing = active?.type === "text" && active.id !== "box-new.value" ? [active] : [];
    const boxes = [...unsent.map((field) => field.querySelector(".value")), ...typing];
    before = { active, caret: active?.selectionEnd, boxes, open: all("details[open]", panel).map((fold) => fold.id) };
  });
  new MutationObserver(() => {
    for (const id of before?.open ?? []) byId(id)?.setAttribute("open", "");
    for (const box of before?.boxes ?? []) if (byId(box.id)) byId(box.id).value = box.value;
    const { id, dataset } = before?.active ?? { dataset: {} };
    const same = id ? byId(id) : all("[data-request]", panel).find((each) => each.dataset.request === dataset.request);
    same?.focus({ preventScroll: true });
    if (same?.type === "text") same.setSelectionRange(before.caret, before.caret);
    all(".field[data-key]", panel).forEach(placeSlider);
    showProblems();
  }).observe(panel, { childList: true });
}

// Uploads and downloads

function tell(text, { share, failed = false } = {}) {
  const notice = byId("transfer");
  const bar = notice.querySelector("progress");
  notice.hidden = !text;
  notice.classList.toggle("bad", failed);
  notice.querySelector("span").textContent = text;
  notice.querySelector("button").textContent = failed ? "Close" : "Cancel";
  notice.querySelector("button").hidden = false;
  bar.hidden = failed;
  if (share === undefined) bar.removeAttribute("value");
  else bar.value = share;
}

async function until(holds) {
  while (!holds()) await new Promise((resume) => setTimeout(resume, 50));
}

const address = (what) => `windows/${sessionStorage.getItem("token")}/${what}`;

function post(file) {
  return new Promise((resolve) => {
    const request = new XMLHttpRequest();
    request.open("POST", `${address("files")}?name=${encodeURIComponent(file.name)}`);
    request.upload.onprogress = ({ loaded, total }) => tell(`Adding ${file.name}…`, { share: loaded / total });
    request.onload = () => resolve(request.status === 204 ? "" : request.responseText);
    request.onerror = () => resolve("It could not be added. If it is a folder, add the files within it.");
    request.onabort = () => resolve(null);
    transfer = () => request.abort();
    request.send(file);
  });
}

async function upload({ files, dataset: { purpose } }) {
  const [most, refusals] = [Number(document.body.dataset.mostBytes), []];
  document.body.dataset.busy = "";
  for (const file of [...files]) {
    const tooLarge = `It is larger than the limit of ${most / 1e6} MB. Keep only the place, columns and dates that you need.`;
    const refusal = file.size > most ? tooLarge : await post(file);
    if (refusal === null) break;
    if (refusal) refusals.push(`${file.name}: ${refusal}`);
  }
  transfer = null;
  for (const input of all("[type=file]")) input.value = ""; // so that a corrected file can be chosen again
  act({ do: "take_uploads", purpose });
  tell("Reading what you added…");
  byId("stop-transfer").hidden = true;
  await until(() => !("busy" in document.body.dataset));
  tell(refusals.join(" "), { failed: true });
}

document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  const purpose = byId("measurements").hidden ? "water" : "measurements";
  showTab(purpose);
  upload({ files: event.dataTransfer.files, dataset: { purpose } });
});

async function save(kind) {
  const control = new AbortController();
  transfer = () => control.abort();
  tell(`Writing the ${kind}…`);
  sendWaiting();
  const behind = () => "busy" in document.body.dataset || (kind === "report" && ["working", "adding"].includes(document.body.dataset.state));
  await until(() => !behind() || control.signal.aborted);
  try {
    const response = await fetch(address(kind), { signal: control.signal });
    if (!response.ok) return tell(await response.text(), { failed: true });
    const name = decodeURIComponent(response.headers.get("Content-Disposition").split("''")[1]);
    const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(await response.blob()), download: name });
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
    tell("");
  } catch {
    tell(control.signal.aborted ? "" : `The ${kind} could not be saved. Is the planner still running?`, { failed: true });
  }
}

// The connection

Shiny.addCustomMessageHandler("state", (message) => {
  problems = message.problems;
  sessionStorage.setItem("token", message.token);
  document.body.dataset.state = message.state;
  showProblems();
});
Shiny.addCustomMessageHandler("progress", ({ share }) => {
  if (share && byId("progress")) byId("progress").value = share;
});
Shiny.addCustomMessageHandler("taken", ({ number }) => {
  if (number === sent && !waiting.size) delete document.body.dataset.busy;
});
$("#header").on("shiny:value", () => origins.clear());
all(".shiny-html-output").forEach(followRedrawing);
$(document).on("shiny:sessioninitialized", () => send({ do: "hello", token: sessionStorage.getItem("token") }));
$(document).on("shiny:disconnected", () => (byId("lost").hidden = false));
