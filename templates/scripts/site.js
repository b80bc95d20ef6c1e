// What every page gains from JavaScript: the age of its data, and tables that sort and search.
"use strict";

function ago(seconds) {
  const units = { year: 31557600, month: 2629800, day: 86400, hour: 3600, minute: 60 };
  const found = Object.entries(units).find(([, length]) => seconds >= 2 * length);
  return found ? `${Math.floor(seconds / found[1])} ${found[0]}s ago` : "just now";
}

// Only the browser knows the time, so only it can tell that the monitor has stopped.
function showAge() {
  const seconds = (Date.now() - Date.parse(latestRun.time)) / 1000;
  const stale = document.getElementById("stale");
  const source = latestRun.outdated ? ` · on data of ${latestRun.outdated}` : "";
  document.querySelector(".age").textContent = `Latest run ${latestRun.label} · ${ago(seconds)}${source}`;
  const ahead = seconds < -86400;
  stale.hidden = seconds <= latestRun.staleAfter && !ahead;
  const message = ahead
    ? "The latest run is dated in the future, so its age is not known."
    : `This data is stale: the latest run was ${ago(seconds)}, and the network may have changed since.`;
  if (!stale.hidden && stale.textContent !== message) stale.textContent = message;
  // What was fine then may not be now.
  if (!stale.hidden) for (const tag of document.querySelectorAll(".verdict .good, #verified .good")) tag.classList.replace("good", "unknown");
}

// Most pages are built only when the network changes, so they learn of the latest run from here.
function showTrust() {
  const [tag, text] = document.getElementById("verified")?.children ?? [];
  if (tag) {
    Object.assign(tag, { className: `tag ${latestRun.verified.tone}`, textContent: latestRun.verified.label });
    text.textContent = latestRun.verified.text;
  }
  const doubts = document.getElementById("doubts");
  if (!doubts) return;
  doubts.replaceChildren();
  doubts.hidden = !latestRun.doubts.length;
  for (const { tone, label, text } of latestRun.doubts) {
    const notice = Object.assign(document.createElement("p"), { className: `notice ${tone}` });
    notice.append(Object.assign(document.createElement("strong"), { textContent: `${label[0].toUpperCase()}${label.slice(1)}.` }), ` ${text}`);
    doubts.append(notice);
  }
}

function marginNow(row) {
  const tag = row.querySelector("[data-live]");
  return Number(tag.hidden ? tag.parentElement.dataset.value : (tag.textContent.match(/\d+/) ?? 0));
}

function countryName(text) {
  return text.replace(/(?<!\S)[A-Z]{2}(?![^\s,.])/g, (code) => new Intl.DisplayNames("en", { type: "region" }).of(code));
}

function sortBy(header) {
  const table = header.closest("table");
  const numeric = header.classList.contains("n");
  const before = header.getAttribute("aria-sort");
  const descending = before ? before === "ascending" : numeric;
  for (const other of table.querySelectorAll("[aria-sort]")) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", descending ? "descending" : "ascending");

  const rows = [...table.tBodies[0].rows].map((row) => {
    const cell = row.cells[header.cellIndex];
    const text = cell.dataset.value ?? cell.textContent.trim();
    return { row, value: numeric ? parseFloat(text) : text };
  });
  rows.sort((a, b) => {
    // A row without a figure goes last either way.
    const unknown = Number.isNaN(a.value) - Number.isNaN(b.value);
    const order = numeric ? a.value - b.value : a.value.localeCompare(b.value, "en", { numeric: true });
    return unknown || (descending ? -order : order) || 0;
  });
  table.tBodies[0].append(...rows.map(({ row }) => row));
}

function makeSortable(header) {
  const button = document.createElement("button");
  button.append(...header.childNodes);
  button.addEventListener("click", () => sortBy(header));
  header.append(button);
}

function makeSearchable(input) {
  const section = input.closest("section");
  const nothing = Object.assign(document.createElement("span"), { className: "note", role: "status" });
  input.after(nothing);
  const filter = () => {
    const words = input.value.toLowerCase().split(/\s+/);
    const rows = [...section.querySelectorAll("[data-search]")];
    for (const row of rows) {
      const text = `${row.dataset.search} ${row.textContent}`.toLowerCase();
      row.hidden = !words.every((word) => text.includes(word));
    }
    nothing.textContent = input.value && rows.every((row) => row.closest("[hidden]")) ? "Nothing matches." : "";
  };
  input.addEventListener("input", filter);
  // A switch shows another panel, in which the same words may match nothing.
  for (const choices of section.querySelectorAll(".switch")) choices.addEventListener("click", filter);
}

// A section's switches choose among its panels: data-panel lists the choices that show one.
function showPanels(section) {
  const chosen = [...section.querySelectorAll("[data-choice][aria-pressed=true]")];
  for (const panel of section.querySelectorAll("[data-panel]")) {
    panel.hidden = !chosen.every((button) => panel.dataset.panel.split(" ").includes(button.dataset.choice));
  }
}

function makeChoice(button) {
  const section = button.closest("section");
  button.addEventListener("click", () => {
    for (const other of button.parentElement.children) other.setAttribute("aria-pressed", other === button);
    showPanels(section);
  });
  showPanels(section);
}

showTrust();
showAge();
setInterval(showAge, 60000);
for (const control of document.querySelectorAll(".needs-script")) control.hidden = false;
for (const tag of document.querySelectorAll("[data-down]")) tag.hidden = !latestRun.down.includes(tag.dataset.down);
for (const tag of document.querySelectorAll("[data-live]")) {
  if (Object.hasOwn(latestRun.live, tag.dataset.live)) Object.assign(tag, { hidden: false, textContent: latestRun.live[tag.dataset.live].tag });
}
for (const line of document.querySelectorAll("[data-live-line]")) {
  const now = Object.hasOwn(latestRun.live, line.dataset.liveLine) && latestRun.live[line.dataset.liveLine];
  line.hidden = !now;
  if (now) line.append(now.who ? ` With the nodes that are down, ${now.who} would be enough.` : " The nodes that are down leave it no quorum.");
}
// Those whom outages have weakened join the most exposed at the top of the list.
for (const body of document.querySelectorAll(".sortable.exposures tbody")) {
  const weakened = [...body.rows].filter((row) => row.querySelector(".weaker, [data-live]:not([hidden])"));
  body.prepend(...weakened.sort((a, b) => marginNow(a) - marginNow(b) || 0));
}
for (const link of document.querySelectorAll('a[href="#scores"]')) link.addEventListener("click", () => (document.querySelector(".full").open = true));
for (const item of document.querySelectorAll("[data-country]")) item.textContent = countryName(item.textContent);
document.querySelectorAll(".sortable thead tr:last-child th").forEach(makeSortable);
document.querySelectorAll("[data-filter]").forEach(makeSearchable);
document.querySelectorAll("[data-choice]").forEach(makeChoice);
