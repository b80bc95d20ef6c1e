// Draws each .chart from the Plotly figure inside it, in the colours of the current theme.
"use strict";

const CHART_CONFIG = { displayModeBar: false, showSendToCloud: false, responsive: true };
const HOUR = 3600000;

function plotlyDate(timestamp) {
  return timestamp.replace("T", " ").replace("Z", "");
}

function themed(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(name).trim();
}

function sharedLook() {
  // Fixed ranges leave a finger free to scroll the page.
  const axis = {
    automargin: true,
    fixedrange: true,
    zeroline: false,
    gridcolor: themed("--line"),
    ticklabelstandoff: 6,
    title: { standoff: 8 },
    spikecolor: themed("--line-strong"),
    spikethickness: -2,
  };
  return {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: themed("--quiet") },
    paper_bgcolor: themed("--surface"),
    plot_bgcolor: themed("--surface"),
    margin: { l: 8, r: 12, t: 8, b: 8 },
    showlegend: true,
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom" },
    hoverlabel: { bgcolor: themed("--surface"), bordercolor: themed("--line-strong"), font: { color: themed("--ink") } },
    xaxis: axis,
    yaxis: axis,
  };
}

// A page is built when something changes, and its last values hold until the latest run.
function drawToLatestRun(trace) {
  const now = plotlyDate(latestRun.time);
  if (trace.meta === "steps" && trace.y.at(-1) !== null && trace.x.at(-1) < now) {
    trace.x.push(now);
    trace.y.push(trace.y.at(-1));
  }
}

// A value is known only while runs were made: end the line at each gap, and start it again after.
function breakAtGaps(trace) {
  if (trace.meta !== "steps") return;
  let points = trace.x.map((date, at) => [date, trace.y[at]]);
  for (const [start, end] of latestRun.gaps) {
    const [before, after] = [points.filter(([date]) => date <= start), points.filter(([date]) => date >= end)];
    const [date, value = null] = before.at(-1) ?? [];
    if (value === null || !after.length) continue;
    if (date < start) before.push([start, value]);
    // A figure that became unknown in the run after the gap has no dot there.
    if (after[1]?.[0] === end && after[1][1] === null) after.shift();
    points = [...before, [start, null], ...(after[0][0] > end ? [[end, value]] : []), ...after];
  }
  [trace.x, trace.y] = [points.map(([date]) => date), points.map(([, value]) => value)];
}

// Chances read as odds.
function hoverInWords(trace) {
  if (!trace.words) return;
  const words = new Map(trace.words);
  Object.assign(trace, { text: trace.y.map((value) => words.get(value) ?? ""), hovertemplate: "%{text}" });
}

// Equal values would hide each other, so the lines run a few pixels apart. The data stays exact.
function setSideBySide(element) {
  const lines = element.data.some((trace) => trace.meta === "steps") ? element.querySelectorAll(".xy .scatterlayer .trace") : [];
  lines.forEach((line, number) => {
    const offset = (number - (lines.length - 1) / 2) * Math.min(3.5, 10 / (lines.length - 1));
    line.setAttribute("transform", `translate(${offset} ${offset})`);
  });
}

// Over a short range Plotly would put ticks at halves.
function tickWholeNumbers(data, layout) {
  for (const name of ["x", "y"]) {
    const axis = layout[`${name}axis`];
    if (axis?.meta === "whole" && data.every((trace) => trace[name].every((value) => value <= 7))) axis.dtick = 1;
  }
}

// Around a single moment Plotly would put ticks at fractions of a second.
function spanAtLeastHours(data, { xaxis }) {
  if (xaxis.type !== "date") return;
  const times = data.flatMap((trace) => trace.x).map((date) => Date.parse(`${date.replace(" ", "T")}Z`));
  const [first, last] = [Math.min(...times), Math.max(...times)];
  if (last - first < HOUR) xaxis.range = [first - 3 * HOUR, last + 3 * HOUR].map((time) => plotlyDate(new Date(time).toISOString()));
}

async function draw(element, source) {
  const { data, layout } = JSON.parse(source, (key, value) => (key.endsWith("color") ? themed(value) : value));
  for (const prepare of [drawToLatestRun, breakAtGaps, hoverInWords]) data.forEach(prepare);
  if (layout.yaxis?.meta === "countries") layout.yaxis.ticktext = layout.yaxis.ticktext.map(countryName);
  tickWholeNumbers(data, layout);
  spanAtLeastHours(data, layout);
  await Plotly.newPlot(element, data, { ...layout, template: { layout: sharedLook() } }, CHART_CONFIG);
  setSideBySide(element);
  element.on("plotly_afterplot", () => setSideBySide(element));
  element.on("plotly_click", ({ points }) => {
    const alert = points.find((point) => point.data.meta === "alerts");
    if (alert) location.href = document.documentElement.dataset.root + alert.customdata;
  });
  element.dataset.drawn = "";
}

for (const element of document.querySelectorAll(".chart")) {
  const source = element.querySelector("script").textContent;
  setTimeout(() => draw(element, source));
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => draw(element, source));
}
