// A network's page: its header, its lists and its key, joined to the map.

const ROWS_AT_FIRST = 12;
const MOST_NAMED = 500;
const STATES = { split: "SPLIT", fragile: "FRAGILE", unsure: "IN DOUBT", redundant: "REDUNDANT" };
const countNodes = (number) => counted(number, "node");

function readNetwork(data) {
  const vertices = records(data.vertices).map((vertex, index) => ({ ...vertex, index, links: [] }));
  const splits = new Splits(data.weakPoints, vertices);
  for (const vertex of vertices) vertex.weak = splits.ofVertex(vertex.index);
  for (const [u, v] of data.links) {
    vertices[u].links.push(v);
    vertices[v].links.push(u);
  }
  const weakNodes = splits.ranked.filter(({ isLink }) => !isLink);
  return {
    ...data,
    vertices,
    splits,
    links: data.links.map((ends) => ({ ends })),
    weakLinks: splits.ranked.filter(({ ends }) => ends.length === 2),
    suggested: records(data.suggested),
    risks: data.risks.map((risk) => ({
      ...risk,
      members: () => risk.victims.map((index) => vertices[index]),
    })),
    // A node that cuts off this many is named even on a crowded map.
    notable: weakNodes.slice(0, ROWS_AT_FIRST).at(-1)?.size ?? 1,
  };
}

// What the reader's choice means
function story(network, { ends, split, title }) {
  const named = ({ isLink, title }) => (isLink ? `the link ${title}` : title);
  if (split) {
    const doubled = split.doubled ? " It has a parallel link, so both would have to fail." : "";
    const drawn = split.members().map(({ title }) => title);
    const which = drawn.length === split.size ? listed(drawn, MOST_NAMED) : split.which;
    const harm = `${counted(split.size, "node is", "nodes are")} cut off: ${which}.`;
    return [html("b", {}, `If ${named(split)} fails, `), harm + doubled];
  }
  if (title) return [html("b", {}, "Suggested new link: "), title];
  const vertex = network.vertices[ends[0]];
  if (!vertex) return "Click a row or a node to see what a failure does. Zoom in for more names.";
  const threats = network.splits.ranked.filter(({ cutsOff }) => cutsOff(vertex)).map(named);
  const shown = threats.reverse().slice(0, ROWS_AT_FIRST);
  if (shown.length < vertex.threats) shown.push(`${figure(vertex.threats - shown.length)} more`);
  const risk = vertex.gateway
    ? "is a gateway"
    : vertex.apart
    ? `is not connected to ${network.mainland}`
    : vertex.threats
    ? `is cut off by the failure of any one of these: ${listed(shown, Infinity)}`
    : "stays connected if any one other node or link fails";
  return [html("b", {}, vertex.title), ` ${risk}. Its own failure cuts off no other node.`];
}

// `choices` hold a focus and the cells of its row.
function drawList(panel, total, choices, choose) {
  const item = ({ focus, cells }) => {
    const onclick = ({ currentTarget }) => {
      choose(focus, true);
      currentTarget.setAttribute("aria-pressed", true);
      byId("graph-card").scrollIntoView({ block: "nearest", behavior: "smooth" });
    };
    return html("li", {}, html("button", { class: "row", onclick }, cells()));
  };
  const list = html("ul", {}, choices.slice(0, ROWS_AT_FIRST).map(item));
  const count = choices.length < total ? `${figure(choices.length)} of` : "all";
  const more = html("button", { class: "chip" }, `Show ${count} ${figure(total)}`);
  more.hidden = choices.length <= ROWS_AT_FIRST;
  more.onclick = () => {
    fill(list, choices.map(item));
    const rest = "This page leaves out the others. An export to .csv lists them all.";
    more.replaceWith(choices.length < total ? html("p", { class: "quiet" }, rest) : "");
  };
  panel.append(list, more);
}

function drawRisks({ risks, counts }, choose) {
  if (!risks.length) return;
  const panel = fill(
    Object.assign(byId("shared-risks"), { hidden: false }),
    html("h2", {}, "Shared risks, worst first"),
    html(
      "div",
      { class: "row heading quiet" },
      html("span", {}, "If these links fail together"),
      html("span", {}, "Nodes cut off"),
    ),
  );
  const riskRow = (split) => ({
    focus: { ends: [], split },
    cells: () => [html("span", { class: "name" }, split.title), html("b", {}, figure(split.size))],
  });
  drawList(panel, counts.risks, risks.map(riskRow), choose);
}

function drawLists(network, choose) {
  const { weakPoints: { cuts, bridges }, splits, advice } = network;
  const isNew = new Set(network.new);
  fill(
    Object.assign(byId("apart"), { hidden: !network.apart }),
    html("h2", {}, `Not connected to ${network.mainland}`),
    html("p", {}, network.apart),
  );
  const panel = fill(
    byId("weak-points"),
    html("h2", {}, "Single points of failure, worst first"),
    cuts + bridges === 0 ? html("p", {}, "None.") : html(
      "div",
      { class: "row heading quiet" },
      html("span", {}, "If this fails"),
      html("span", {}, "Nodes cut off"),
    ),
  );
  const weakRow = (split) => ({
    focus: { ends: split.ends, split },
    cells: () => [
      html("span", { class: "sort quiet" }, split.isLink ? "link" : "node"),
      html(
        "span",
        { class: "name" },
        split.title,
        isNew.has(split.rank) && html("small", { class: "new" }, "new since the baseline"),
        split.doubled && html("small", { class: "quiet" }, "has a parallel link"),
      ),
      html("b", {}, figure(split.size)),
    ],
  });
  drawList(panel, cuts + bridges, splits.ranked.map(weakRow), choose);
  drawRisks(network, choose);
  if (!advice) return;
  const links = fill(
    Object.assign(byId("suggested"), { hidden: false }),
    html("h2", {}, "Suggested new links"),
    html("p", { class: "quiet" }, advice),
  );
  const linkRow = (link) => ({
    focus: link,
    cells: () => html("span", { class: "name" }, link.title),
  });
  drawList(links, network.counts.suggested, network.suggested.map(linkRow), choose);
}

function drawNetworkKey({ vertices, weakLinks, suggested, risks, mainland }) {
  const [start, centre, end] = [0, 8, 30].map((x) => ({ x, y: 0 }));
  const spot = (classes, shape) => [16, svg("path", { class: classes, d: shape(centre) })];
  const wire = (...sorts) => [
    30,
    sorts.map((sort) => svg("path", { class: `wire ${sort}`, d: segment(start, end) })),
  ];
  const splits = `If it fails, some nodes lose their path to ${mainland}`;
  const some = (flag) => vertices.some((vertex) => vertex[flag]);
  drawKey(byId("graph-key"), [
    [some("gateway"), "gateway", spot("node gateway", disc(7)), "A path to any one will do"],
    [some("weak"), "critical node", spot("node weak", diamond(7)), splits],
    [weakLinks.length, "critical link", wire("weak"), splits],
    [
      weakLinks.some(({ doubled }) => doubled),
      "critical, with a parallel link",
      wire("doubled", "core"),
      "It survives the loss of one cable",
    ],
    [
      some("weak") || weakLinks.length || risks.length,
      "cut off",
      spot("halo", disc(8)),
      "By the chosen failure",
    ],
    [some("apart"), "not connected", spot("node apart", disc(4)), "Before anything fails"],
    [suggested.length, "suggested link", wire("suggested"), "It does not exist yet"],
  ]);
}

function bindMap(network, map) {
  bindZoom(map);
  const guess = `${countNodes(network.guessed)} without coordinates, placed by their links`;
  bindLayouts(network, map, guess);
  document.querySelector("[data-layout=untangled]").hidden = !network.layouts.given;
}

function main() {
  const network = readNetwork(JSON.parse(byId("data").textContent));
  document.title = `${network.name}: single points of failure`;
  fill(dress(byId("verdict"), { class: network.state }), STATES[network.state]);
  byId("headline").textContent = network.headline;
  byId("setting").textContent = network.setting;
  drawNotes(network.notes);
  drawNetworkKey(network);
  fill(byId("story"), story(network, { ends: [] }));

  const pick = (ends, reveal) =>
    choose({ ends, split: ends.length ? network.splits.byEnds.get(String(ends)) : null }, reveal);
  const map = new NetworkMap(network, pick);
  function choose(focus, reveal) {
    document.querySelector("aside [aria-pressed]")?.removeAttribute("aria-pressed");
    fill(byId("story"), story(network, focus));
    map.show(focus, reveal);
  }
  drawLists(network, choose);
  bindFinder(network, ({ index }) => pick([index], true), "node");
  bindMap(network, map);
  addEventListener("keydown", ({ key }) => key === "Escape" && pick([]));
}

main();
