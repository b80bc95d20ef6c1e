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
  if (trace.meta === "steps" && trace.x.at(-1) < now) {
    trace.x.push(now);
    trace.y.push(trace.y.at(-1));
  }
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
  data.forEach(drawToLatestRun);
  tickWholeNumbers(data, layout);
  spanAtLeastHours(data, layout);
  await Plotly.newPlot(element, data, { ...layout, template: { layout: sharedLook() } }, CHART_CONFIG);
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
