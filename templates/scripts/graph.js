// Picks out one organization's lines in the trust graph.
"use strict";

const graph = document.getElementById("graph");
const chosen = document.getElementById("highlight");

function highlight(spot) {
  const near = new Set([spot]);
  for (const edge of graph.querySelectorAll("[data-ends]")) {
    const [source, target] = edge.dataset.ends.split(" ");
    edge.classList.toggle("out", source === spot);
    edge.classList.toggle("in", target === spot);
    if (source === spot || target === spot) near.add(source).add(target);
  }
  for (const link of graph.querySelectorAll("[data-spot]")) link.classList.toggle("near", near.has(link.dataset.spot));
  graph.classList.toggle("highlighting", spot !== "");
}

if (graph) {
  for (const type of ["pointerover", "focusin"]) {
    graph.parentElement.addEventListener(type, ({ target }) => highlight(target.closest("[data-spot]")?.dataset.spot ?? chosen.value));
  }
  for (const type of ["pointerleave", "focusout"]) graph.parentElement.addEventListener(type, () => highlight(chosen.value));
  chosen.addEventListener("change", () => highlight(chosen.value));
  // On a phone the graph scrolls sideways, and the core should be what shows first.
  const frame = graph.parentElement;
  frame.scrollLeft = (frame.scrollWidth - frame.clientWidth) / 2;
}
