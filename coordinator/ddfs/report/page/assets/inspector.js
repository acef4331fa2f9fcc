// What the selected vertex knows at the player's position, or what the selected bridge holds.

const MOST_LINKS_LISTED = 200;

function bindInspector(run, player, splits, select) {
  const panel = byId("inspector");
  const heading = (text) =>
    html(
      "div",
      { class: "row" },
      html("h2", {}, text),
      html("button", { class: "link", onclick: () => select(null) }, "Close"),
    );

  const consequence = ({ size, which }) =>
    `If it fails, it cuts off ${countVertices(size)}: ${which}.`;

  function standing(vertex, position) {
    const { phase, root, down } = run.vertexState(vertex, position);
    const atEnd = position === run.end && !run.broken;
    if (phase === "gone") return "It is not in this round's graph.";
    if (atEnd && vertex.silent) return "It never reported.";
    if (phase === "unreached") {
      return `${down ? "Down. " : ""}${atEnd ? "Never reached." : "Not reached yet."}`;
    }
    const father = run.vertices[atEnd ? vertex.parent : vertex.reachedFrom]?.title ?? "not drawn";
    const place = root ? "It is a root." : `Its father is ${father}.`;
    if (!atEnd) return `${down ? "Down" : phase === "open" ? "Searching" : "Finished"}. ${place}`;
    const orders = [["Pre-order", vertex.pre], ["Post-order", vertex.post]].filter(([, number]) =>
      number >= 0
    );
    return [place, ...orders.map(([name, number]) => `${name} ${number}.`)].join(" ");
  }

  function variables(vertex, position, moment) {
    const before = run.variables(vertex, position - 1);
    const row = ([name, text]) =>
      html("li", {}, `${name} = `, html(before.get(name) === text ? "span" : "b", {}, text));
    const rows = [...run.variables(vertex, position)].map(row);
    const renamed = !run.wholeGraph || run.vertices.some(({ id, index }) => id !== String(index));
    return rows.length > 0 && [
      html("h3", {}, `Its variables ${moment}`),
      html("ul", { id: "variables" }, rows),
      renamed &&
      html("p", { class: "quiet" }, "Here vertices are numbers: their places in graph.json, from 0."),
    ];
  }

  function describeVertex(vertex, position) {
    const marks = run.marks(vertex, position);
    const links = [...new Set([...vertex.links, ...marks.keys()])].sort((a, b) => a - b);
    const row = (far) =>
      html(
        "li",
        { class: "row" },
        html("button", {
          class: "link",
          onclick: () => select(run.vertices[far]),
        }, run.vertices[far].title),
        marks.has(far)
          ? html("b", {}, shortened(marks.get(far), 24))
          : html("span", { class: "quiet" }, "unvisited"),
      );
    const last = run.leftOut.length ? "when the replay stops" : "at the end";
    const moment = position === run.end
      ? last
      : position
      ? `after event ${figure(position)}`
      : "at the start";
    return [
      heading(`Vertex ${vertex.title}`),
      html("p", {}, standing(vertex, position)),
      vertex.cut && html("p", {}, `A cut vertex. ${consequence(splits.ofVertex(vertex.index))}`),
      variables(vertex, position, moment),
      html("h3", {}, `Its link marks ${moment}`),
      html("ul", {}, links.slice(0, MOST_LINKS_LISTED).map(row)),
      links.length > MOST_LINKS_LISTED &&
      html("p", { class: "quiet" }, `and ${figure(links.length - MOST_LINKS_LISTED)} more`),
      !run.wholeGraph &&
      html("p", { class: "quiet" }, "Links that are not drawn may be missing here."),
    ];
  }

  function describeBridge(edge) {
    return [
      heading(`Bridge ${run.vertices[edge.tail].title} – ${run.vertices[edge.head].title}`),
      html("p", {}, consequence(splits.ofBridge(edge))),
      edge.doubled &&
      html("p", {}, "It has a parallel link, so it survives the loss of one cable."),
    ];
  }

  player.watch(["position", "focus"], () => {
    const { vertex, bridge, position } = player;
    panel.hidden = !vertex && !bridge;
    fill(panel, vertex && describeVertex(vertex, position), bridge && describeBridge(bridge));
  });
  player.addEventListener("focus", () => panel.hidden || panel.parentElement.scrollTo(0, 0), {
    signal: player.watchers.signal,
  });
}
