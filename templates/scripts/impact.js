// What a failure does, exactly. A node is its position in `network.nodes`, and a quorum set is
// [threshold, validators, inner sets]. This file touches no page.
"use strict";

// Deciding a split is hard in general. Past this many steps the answer is "undecided", not "no".
const SPLIT_SEARCH_STEPS = 150000;

function satisfied([threshold, validators, inner], isPresent) {
  let agreeing = 0;
  for (const node of validators) agreeing += isPresent(node);
  for (const set of inner) agreeing += satisfied(set, isPresent);
  return agreeing >= threshold;
}

// The greatest subset of `nodes` that is satisfied by itself plus those for which `helps` is true.
function shrink(network, nodes, helps = () => false) {
  for (;;) {
    const kept = new Uint8Array(network.nodes.length);
    for (const node of nodes) kept[node] = 1;
    const isPresent = (node) => kept[node] === 1 || helps(node);
    const answers = [];
    const fewer = nodes.filter((node) => {
      const set = network.nodes[node].quorumSet;
      return (answers[set] ??= satisfied(network.quorumSets[set], isPresent));
    });
    if (fewer.length === nodes.length) return nodes;
    nodes = fewer;
  }
}

// A largest set of `allowed` core nodes whose complement is a DSet of the core; [] if none is.
function largestAccepted({ variables, branches, root }, allowed) {
  const level = (entry) => (entry < 2 ? variables.length : branches[entry][0]);
  const allowedBefore = [0];
  for (const node of variables) allowedBefore.push(allowedBefore.at(-1) + allowed.has(node));
  // best[entry] is the most nodes that a path from there to "true" can take. A variable that the
  // path skips may have either value, so it is taken if it is allowed.
  const best = [-Infinity, 0];
  const from = (position, entry) => allowedBefore[level(entry)] - allowedBefore[position] + best[entry];
  const gains = ([position, absent, present]) => [
    from(position + 1, absent),
    allowed.has(variables[position]) ? 1 + from(position + 1, present) : -Infinity,
  ];
  for (let entry = 2; entry < branches.length; entry++) best.push(Math.max(...gains(branches[entry])));
  if (best[root] === -Infinity) return [];

  const taken = new Set(variables.filter((node) => allowed.has(node)));
  for (let entry = root; entry >= 2; ) {
    const [position, absent, present] = branches[entry];
    const [without, within] = gains(branches[entry]);
    if (without > within) taken.delete(variables[position]);
    entry = without > within ? absent : present;
  }
  return [...taken];
}

// The intact nodes of the core, and those further out that stay intact by following them.
function followOutwards(network, core, failed) {
  const intact = new Set(core);
  for (const component of network.outer) {
    let nodes = component.filter((node) => !failed.has(node));
    for (;;) {
      nodes = shrink(network, nodes, (node) => intact.has(node));
      const standing = new Set(nodes);
      const astray = new Set(shrink(network, nodes, (node) => !intact.has(node) && !standing.has(node)));
      if (astray.size === 0) break;
      nodes = nodes.filter((node) => !astray.has(node));
    }
    for (const node of nodes) intact.add(node);
  }
  return intact;
}

// The greatest accepted sets are disjoint, and only a split core has more than one.
function intactNodes(network, failed) {
  const allowed = new Set(network.core.filter((node) => !failed.has(node)));
  const intact = new Set();
  for (let core; (core = largestAccepted(network.diagram, allowed)).length > 0; ) {
    for (const node of followOutwards(network, core, failed)) intact.add(node);
    for (const node of core) allowed.delete(node);
  }
  return intact;
}

// Core nodes of one kind have the same quorum set and are listed in the same places, so swapping
// two of them changes nothing.
function kinds(network) {
  const kind = network.nodes.map(({ quorumSet }) => `${quorumSet}:`);
  let place = 0;
  function visit([, validators, inner]) {
    place++;
    for (const node of validators) kind[node] += `${place},`;
    inner.forEach(visit);
  }
  for (const set of new Set(network.core.map((node) => network.nodes[node].quorumSet))) visit(network.quorumSets[set]);
  return kind;
}

// Two groups of `honest` core nodes that each make a quorum with the `faulty`: null if there are
// none, undefined if the search ran out of steps.
function disjointQuorums(network, honest, faulty) {
  const quorumIn = (nodes) => shrink(network, nodes, (node) => faulty.has(node));
  const kind = kinds(network);
  let steps = 0;
  // One side holds all of `chosen` and lies within `possible`; the other lies within `rest`.
  function search(chosen, possible, rest) {
    if (++steps > SPLIT_SEARCH_STEPS) return undefined;
    if (rest.length === 0 || !chosen.every((node) => possible.includes(node))) return null;
    const side = quorumIn(chosen);
    if (side.length > 0) return [side, rest];
    const next = possible.find((node) => !chosen.includes(node));
    if (next === undefined) return null;
    const found = search([...chosen, next], possible, quorumIn(rest.filter((node) => node !== next)));
    if (found !== null) return found;
    // What failed with `next` would fail with any other of its kind.
    return search(chosen, quorumIn(possible.filter((node) => kind[node] !== kind[next] || chosen.includes(node))), rest);
  }
  const all = quorumIn(honest);
  return search([], all, all);
}

// `down` and `faulty` are sets of nodes. `befouled` is null if the core's DSets are missing.
function impact(network, down, faulty) {
  const failed = new Set([...down, ...faulty]);
  const others = [...network.nodes.keys()].filter((node) => !failed.has(node));
  const running = new Set(shrink(network, others));
  const intact = network.diagram && intactNodes(network, failed);
  const honest = network.core.filter((node) => !failed.has(node));
  const oneDSet = network.diagram && largestAccepted(network.diagram, new Set(honest)).length === honest.length;
  const safe = oneDSet || (network.intersects && network.core.every((node) => !faulty.has(node)));
  return {
    halted: others.filter((node) => !running.has(node)),
    befouled: intact && others.filter((node) => !intact.has(node)),
    split: safe ? null : disjointQuorums(network, honest, faulty),
  };
}
