// The space-time diagram of a whole run, too small to read message by message. It shows the
// token's way down and up the tree, and where the odd events are.

const MOST_OVERVIEW_SIGNS = 150; // of each sort

// `diagram` gives the place of an event and of a lane.
function overviewParts(run, diagram) {
  const point = (position, vertex) => ({ x: diagram.x(position), y: diagram.y.get(vertex) });
  const lines = (traits, test) => {
    const messages = run.messages.filter((message) =>
      message.sent && message.receipt && test(message)
    );
    const d = messages.map((m) =>
      new Curve(point(m.sent, m.sender), point(m.receipt.at, m.receiver)).path()
    );
    return svg(
      "g",
      { class: messageClasses(traits) },
      svg("path", { class: "line", d: d.join("") }),
    );
  };
  const signs = (sort) => {
    const events = run.occurrences(sort).filter(({ ack }) => !ack);
    const stride = Math.ceil(events.length / MOST_OVERVIEW_SIGNS);
    return events.filter((_, index) => index % stride === 0).map((event) => diagram.signs(event));
  };
  const dense = run.events.length > 500;
  return svg(
    "g",
    { class: dense ? "overview dense" : "overview" },
    !dense && lines({}, ({ token }) => !token),
    lines({ token: true }, ({ token, receipt }) => token && !receipt.stale),
    lines({ token: true, stale: true }, ({ receipt }) => receipt.stale),
    lines({ overtaken: true }, ({ receipt }) => receipt.overtaken),
    ["lost", "cut", "crash", "recover", "error", "stopped"].map(signs),
  );
}
