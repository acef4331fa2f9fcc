// The keys under the graph and the diagram. Each lists only what this run can show.

function drawKey(list, entries) {
  fill(
    list,
    entries
      .filter(([needed]) => needed)
      .map(([, name, [width, picture], meaning]) =>
        html(
          "li",
          { title: meaning },
          svg("svg", { width, viewBox: `0 -10 ${width} 20` }, picture),
          name,
        )
      ),
  );
}

function drawKeys(run) {
  const line = new Curve({ x: 0, y: 0 }, { x: 30, y: 0 });
  const centre = { x: 8, y: 0 };
  const spot = (classes, parts) => [16, svg("g", { class: classes, transform: at(centre) }, parts)];
  const vertex = (state) => spot(vertexClasses(state), vertexParts(state, 5));
  const edge = (state) => [30, svg("g", { class: `edge ${state}` }, edgeParts(line, state, 7))];
  const flying = (traits) => spot(messageClasses(traits), messageBody(traits, 6));
  const arrow = (traits) => [30, messageArrow(line, traits)];
  const mark = (name) => [16, sign(name, centre)];
  const has = (sort) => run.occurrences(sort).length > 0;
  const hasEdge = (test) => run.edges.some(test);
  const others = run.otherKinds;
  const otherNames = shortened(others.join(", "), 30);
  const stale = "A token sent to a vertex that is reached already";

  drawKey(byId("graph-key"), [
    [true, "root", vertex({ phase: "done", root: true }), "Where the search started"],
    [true, "not reached", vertex({ phase: "unreached" }), "The token has not come here"],
    [true, "searching", vertex({ phase: "open" }), "Reached, and still trying its links"],
    [true, "finished", vertex({ phase: "done" }), "It has given the token back"],
    [true, "tree edge", edge("tree"), "From father to son"],
    [
      hasEdge((e) => e.kind !== "tree" && e.kind !== "severed"),
      "back edge",
      edge("back"),
      "It joins a vertex to an ancestor, and closes a cycle",
    ],
    [
      hasEdge((e) => e.kind === "cross"),
      "cross edge",
      edge("cross"),
      "It joins two branches. A DFS tree has none",
    ],
    [
      run.weakPoints?.cuts,
      "cut vertex",
      vertex({ phase: "done", cut: true }),
      "The network splits if it fails",
    ],
    [
      run.weakPoints?.bridges,
      "bridge",
      edge("tree bridge"),
      "The network splits if this link fails",
    ],
    [
      hasEdge((e) => e.doubled),
      "doubled bridge",
      edge("tree bridge doubled"),
      "A bridge with a parallel link",
    ],
    [
      run.falseSons.length,
      "false son",
      [30, falseSonArrow(line, 0)],
      "Claimed as a son, but has another father",
    ],
    [
      run.verdict === "failed",
      "witness",
      spot("halo witness", svg("circle", { r: 8 })),
      "What the chosen check objects to",
    ],
    [
      run.round || has("crash") || run.vertices.some((v) => v.silent),
      "down",
      vertex({ phase: "open", down: true }),
      "Its process is dead",
    ],
    [run.vertices.length > run.counts.vertices, "gone", vertex({ phase: "gone" }), "It has left"],
    [hasEdge((e) => e.kind === "severed"), "link down", edge("severed"), "Cut, or an end is gone"],
    [
      run.cutOff?.length,
      "cut off",
      spot("halo cut-off", svg("circle", { r: 8 })),
      "The root cannot reach it, so it is in another tree",
    ],
    [true, "token", flying({ token: true }), "The message that carries the search"],
    [has("stale"), "stale token", flying({ token: true, stale: true }), stale],
    [others.length, otherNames, flying({}), "The other messages"],
  ]);
  drawKey(byId("diagram-key"), [
    [
      true,
      "token",
      arrow({ token: true }),
      "The message that carries the search, forwards or back",
    ],
    [others.length, otherNames, arrow({}), "The other messages"],
    [has("stale"), "stale token", arrow({ token: true, stale: true }), stale],
    [
      has("overtaken"),
      "overtaken",
      arrow({ overtaken: true }),
      "It arrived after a later message on its link",
    ],
    [true, "reached", mark("discovered"), "The vertex gets the token for the first time"],
    [has("stopped"), "search over", mark("stopped"), "The vertex declares the search over"],
    [has("lost"), "lost", mark("lost"), "The network lost a message, or (thin) an acknowledgement"],
    [
      has("cut"),
      "partition",
      mark("cut"),
      "A partition stopped a message, or (thin) an acknowledgement",
    ],
    [has("duplicated"), "duplicated", mark("duplicated"), "The network made a second copy"],
    [has("resent"), "resent", mark("resent"), "No acknowledgement came, so it was sent again"],
    [has("crash"), "crash", mark("crash"), "The vertex's process died"],
    [has("recover"), "recovery", mark("recover"), "Another process took its place"],
    [has("error"), "exception", mark("error"), "The protocol's code failed"],
  ]);
}
