// The failure explorer's page. The address is its only state: #down=nodes:KEY&malicious=isps:NAME.
"use strict";

const network = JSON.parse(document.getElementById("network").textContent);
const core = new Set(network.core);
const FAILURES = ["down", "malicious"];
const STATES = ["intact", "befouled", "halted", "down", "malicious", "running"];
const choices = new Map();

function element(name, properties, ...children) {
  const made = Object.assign(document.createElement(name), properties);
  made.append(...children);
  return made;
}

function plural(number, noun) {
  return `${number} ${noun}${number === 1 ? "" : "s"}`;
}

function nameList(nodes) {
  return element("ul", { className: "names" }, ...nodes.map((node) => element("li", {}, network.nodes[node].name)));
}

function addChoice(unit, { key, name, members }) {
  const id = `${unit}:${key}`;
  const title = unit === "countries" ? countryName(name) : name;
  const inCore = members.filter((node) => core.has(node)).length;
  const counted = `${plural(members.length, "node")}${inCore ? `, ${inCore} in the core` : ""}`;
  const note = unit === "nodes" ? (inCore ? "core" : "") : counted;
  const boxes = FAILURES.map((failure) =>
    element("input", { type: "checkbox", name: failure, value: id, ariaLabel: `${title}: ${failure}` }),
  );
  const heading = element("th", { scope: "row" }, title, " ", element("small", {}, note));
  const row = element("tr", {}, heading, ...boxes.map((box) => element("td", {}, element("label", {}, box))));
  row.dataset.search = key;
  document.getElementById(unit).append(row);
  choices.set(id, { title, members, boxes });
}

function go(address) {
  history.replaceState(null, "", `#${address}`);
  update();
}

// Ticking one of a row's boxes clears the other.
function tick({ target }) {
  const address = new URLSearchParams([...new URLSearchParams(location.hash.slice(1))].filter(([, id]) => id !== target.value));
  if (target.checked) address.append(target.name, target.value);
  go(address.toString().replaceAll("%3A", ":"));
}

function verdict({ halted, befouled, split }, failed) {
  const stopped = network.core.every((node) => failed.has(node) || halted.includes(node));
  if (split) return ["critical", stopped ? "They can halt the network, or split it." : "The core can be split."];
  const undecided = split === undefined ? " Whether it can be split is too hard for a browser." : "";
  if (stopped) return ["critical", `The network halts.${undecided}`];
  if (undecided) return ["unknown", `The core goes on.${undecided}`];
  if (befouled?.some((node) => core.has(node))) return ["warning", "The core goes on, but some of its nodes are befouled."];
  if (halted.length || befouled?.length) return ["warning", "The core goes on, but some followers are affected."];
  if (!befouled) return ["unknown", "Nobody else halts. Who is befouled is not known."];
  if (!network.intersects) return ["warning", "This side of the network goes on, and nobody else in it is affected."];
  if (!failed.size) return ["accent", "With nobody ticked, every node is intact."];
  return [latestRun.doubts.length ? "accent" : "good", "The network goes on, and nobody else is affected."];
}

function showTotals(outcome, failed) {
  const others = network.nodes.length - failed.size;
  const totals = {
    Failed: failed.size,
    Halted: outcome.halted.length,
    Befouled: outcome.befouled?.length ?? "unknown",
    Intact: outcome.befouled ? others - outcome.befouled.length : "unknown",
  };
  const tiles = Object.entries(totals).map(([name, total]) =>
    element("div", {}, element("dt", {}, name), element("dd", { className: total === "unknown" ? "unknown-total" : "number", id: `total-${name.toLowerCase()}` }, total)),
  );
  document.getElementById("totals").replaceChildren(...tiles);
}

function showMap(stateOf) {
  const mark = (state, title = "") => element("i", { className: `mark ${state}`, title });
  const grouped = new Set(network.groups.organizations.flatMap(({ members }) => members));
  const alone = [...network.nodes.keys()].filter((node) => !grouped.has(node));
  const clusters = [...network.groups.organizations, ...alone.map((node) => ({ name: network.nodes[node].name, members: [node] }))];
  const parts = [true, false].flatMap((inCore) => {
    const items = clusters.flatMap(({ name, members }) => {
      const marks = members.filter((node) => core.has(node) === inCore).map((node) => mark(stateOf(node), `${network.nodes[node].name}: ${stateOf(node)}`));
      return marks.length ? [element("li", {}, element("span", {}, ...marks), element("span", { title: name }, name))] : [];
    });
    return items.length ? [element("h3", {}, inCore ? "Core" : "Followers"), element("ul", { className: "map" }, ...items)] : [];
  });
  const possible = STATES.filter((state) => (network.diagram ? state !== "running" : !["intact", "befouled"].includes(state)));
  const legend = element("ul", { className: "legend" }, ...possible.map((state) => element("li", {}, mark(state), state)));
  document.getElementById("map").replaceChildren(legend, ...parts);
}

function showLists({ halted, befouled, split }) {
  const lists = [
    ["side-a", "One side of the split", split?.[0]],
    ["side-b", "The other side", split?.[1]],
    ["halted", "Halted", halted],
    ["befouled", "Befouled", befouled],
  ];
  const shown = lists.filter(([, , nodes]) => nodes?.length).map(([id, title, nodes]) =>
    element("details", { id, open: nodes.length <= 24 }, element("summary", {}, `${title}: ${plural(nodes.length, "node")}`), nameList(nodes)),
  );
  document.getElementById("lists").replaceChildren(...shown);
}

function update() {
  const address = new URLSearchParams(location.hash.slice(1));
  for (const { boxes } of choices.values()) {
    for (const box of boxes) box.checked = address.getAll(box.name).includes(box.value);
  }
  const [down, faulty] = FAILURES.map((failure) => new Set(address.getAll(failure).flatMap((id) => choices.get(id)?.members ?? [])));
  const failed = new Set([...down, ...faulty]);
  const outcome = impact(network, down, faulty);

  const [tone, sentence] = verdict(outcome, failed);
  const strangers = FAILURES.flatMap((failure) => address.getAll(failure)).filter((id) => !choices.has(id));
  const answer = document.getElementById("answer");
  answer.className = `answer ${tone}`;
  answer.replaceChildren(sentence);
  for (const failure of FAILURES) {
    const titles = address.getAll(failure).flatMap((id) => choices.get(id)?.title ?? []);
    if (titles.length) answer.append(element("small", { className: "clamp" }, `${failure === "down" ? "Down" : "Malicious"}: ${titles.join(", ")}`));
  }
  if (strangers.length) answer.append(element("small", {}, `Ignored, since not in this network: ${strangers.join(", ")}`));

  const [halted, befouled] = [new Set(outcome.halted), new Set(outcome.befouled)];
  const marked = [["malicious", faulty], ["down", down], ["halted", halted], ["befouled", befouled]];
  showTotals(outcome, failed);
  showMap((node) => marked.find(([, nodes]) => nodes.has(node))?.[0] ?? (outcome.befouled ? "intact" : "running"));
  showLists(outcome);
}

// A link may tick rows of any list, and the reader should see the ticks.
function followLink() {
  update();
  const list = document.querySelector(".choices :checked")?.closest("tbody");
  if (list) document.querySelector(`[data-choice=${list.id}]`).click();
}

network.nodes.forEach(({ key, name }, node) => addChoice("nodes", { key, name, members: [node] }));
for (const [unit, groups] of Object.entries(network.groups)) for (const group of groups) addChoice(unit, group);

const downNow = latestRun.down.map((key) => `nodes:${key}`).filter((id) => choices.has(id));
Object.assign(document.getElementById("down-now"), {
  hidden: downNow.length === 0,
  onclick: () => go(new URLSearchParams(downNow.map((id) => ["down", id]))),
});
document.getElementById("clear").addEventListener("click", () => go(""));
document.querySelector(".choices").addEventListener("change", tick);
// Following the skip link would replace the address, and the choice with it.
document.querySelector(".skip").addEventListener("click", (event) => {
  event.preventDefault();
  Object.assign(document.getElementById("main"), { tabIndex: -1 }).focus();
});
addEventListener("hashchange", followLink);
followLink();
