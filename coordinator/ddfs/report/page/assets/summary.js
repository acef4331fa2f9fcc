// The parts that speak of the whole run: the verdict, the checks, the messages, the weak points.

const CHECK_MEANINGS = {
  structure: "Fathers, sons and orders equal a local search",
  recognition: "No edge joins two branches of the tree",
  associative: "The associative algorithm finds the same tree",
  dag: "The parallel DAG algorithm finds the same tree",
  invariants: "The protocol's own invariants hold at each step",
};
const WEAK_POINTS_AT_FIRST = 8;

function drawHeader(run, player) {
  const { counts, verdict, checks } = run;
  const passed = checks.filter(({ status }) => status === "pass").length;
  const forest = counts.components === 1 ? "tree" : `forest of ${figure(counts.components)} trees`;
  const where = {
    sim: "in the simulator",
    process: `on ${counted(counts.processes, "process", "processes")} over MQTT`,
    docker: `on ${counted(counts.processes, "container")} over MQTT`,
  }[run.launcher] ?? `on ${counted(counts.processes, "node")}`;
  const size = `${countVertices(counts.vertices)} and ${counted(counts.edges, "edge")}`;
  const excess = run.overBound
    ? `, but its ${figure(counts.total)} messages are over the bound of ${figure(run.bound)}`
    : "";
  fill(dress(byId("verdict"), { class: verdict }), verdict.toUpperCase());
  byId("setting").textContent =
    `Distributed ${run.dfs ? "depth-first " : ""}search of ${size}: protocol ${run.protocol}, ${where}, seed ${run.seed}`;
  document.title = `ddfs: ${run.protocol} on ${size}, ${verdict}`;
  drawNotes(run.warnings.map((text) => `Warning: ${text}`));
  document.body.classList.toggle("any-tree", !run.dfs);
  Object.assign(byId("left-out"), {
    hidden: !run.leftOut.length,
    textContent: `${
      run.leftOut.join(" ")
    } The verdict and the counts cover the whole run, and so do the CSV, DOT and GraphML exports.`,
  });
  player.watch(["focus"], () => {
    const failure = player.check ?? checks.find(({ status }) => status === "fail");
    byId("headline").textContent = {
      passed: run.dfs
        ? `${passed} of ${checks.length} checks confirm the DFS ${forest}${excess}`
        : `The reports form a ${run.goal.replace(/tree$/, forest)}, which is the protocol's goal${excess}`,
      searching: "",
      failed: `Wrong result: ${failure?.reason}`,
      partial: run.broken ? run.error : `Only ${figure(run.placed)} of ${
        countVertices(counts.vertices)
      } reported a place in the tree: ${run.error}`,
    }[verdict];
  });
}

function drawChecks(run, player, view) {
  const item = (check) => {
    const word = { pass: "✓ pass", fail: "✗ fail", skipped: "skipped" }[check.status];
    const toggle = () => {
      player.focus({ check: player.check === check ? null : check });
      if (player.check) view.reveal(run.vertices[check.vertices[0]]);
    };
    const button = check.vertices.length > 0 && html("button", { class: "chip", onclick: toggle });
    if (button) {
      const witness = listed(check.vertices.map((index) => run.vertices[index].title));
      fill(button, `Witness: ${witness}`);
      player.watch(["focus"], () => button.setAttribute("aria-pressed", player.check === check));
    }
    return html(
      "li",
      {},
      html(
        "div",
        { class: "row" },
        html("b", {}, check.name),
        html("b", { class: check.status }, word),
      ),
      html(
        "p",
        { class: check.status === "fail" ? "" : "quiet" },
        check.reason || (run.dfs || check.name !== "structure" ? CHECK_MEANINGS[check.name] ?? "" : "Fathers and sons agree"),
      ),
      button,
    );
  };
  const [mistake] = run.occurrences("mistaken");
  const jump = mistake &&
    html(
      "button",
      { class: "link", onclick: () => player.seek(mistake.at) },
      `Go to event ${mistake.at}`,
    );
  fill(
    byId("checks"),
    html("h2", {}, "Checks"),
    run.searching
      ? html("p", { class: "quiet" }, "They run when the search is over.")
      : html("ul", {}, run.checks.map(item)),
    mistake && [
      html("div", { class: "row" }, html("h3", {}, "Where it goes wrong"), jump),
      html("p", {}, narrate(run, mistake.at)),
    ],
  );
}

function drawMessages(run, player) {
  const { counts, bound } = run;
  const over = run.overBound;
  const bar = html("div", {});
  bar.style.width = `${Math.min(counts.total / bound || 0, 1) * 100}%`;
  const against = bound === null
    ? "; the protocol states no bound"
    : `, ${over ? "over" : "within"} the bound of ${figure(bound)}`;
  const row = ([count, sort, one, many = one]) => {
    const events = run.occurrences(sort);
    const next = () =>
      player.seek((events.find((event) => event.at > player.position) ?? events[0]).at);
    const button = events.length > 0 &&
      html("button", { class: "link", onclick: next }, "Show next");
    return html("li", { class: "row" }, html("span", {}, counted(count, one, many)), button);
  };
  const faults = [
    [counts.lost, "lost", "lost"],
    [counts.cut_by_partition, "cut", "stopped by a partition"],
    [counts.duplicated, "duplicated", "duplicated"],
    [counts.resent, "resent", "resent"],
    [counts.crashes, "crash", "crash", "crashes"],
    [counts.broker_losses, null, "broker outage", "broker outages"],
    [counts.dropped, null, "bad message dropped", "bad messages dropped"],
  ];
  const rows = [
    [counts.stale_tokens, "stale", "stale token", "stale tokens"],
    [counts.overtaken, "overtaken", "overtaken"],
    ...faults.filter(([count]) => count > 0),
  ];
  fill(
    byId("messages"),
    html("h2", {}, "Messages"),
    html(
      "p",
      { class: over ? "fail" : "" },
      html("b", {}, `${figure(counts.total)} sent`),
      against,
    ),
    bound !== null && html("div", { class: over ? "meter fail" : "meter" }, bar),
    html(
      "p",
      { class: "quiet" },
      run.kinds.map(([kind, count]) => `${figure(count)}\u00a0${kind}`).join(", "),
    ),
    html("ul", {}, rows.map(row)),
  );
}

function drawWeakPoints(run, player, view, splits) {
  const panel = fill(byId("weak-points"), html("h2", {}, "Single points of failure"));
  const say = (text, classes = "") => panel.append(html("p", { class: classes }, text));
  if (run.searching) return say("They are known when the search is over.", "quiet");
  if (!run.weakPoints) {
    const why = run.verdict === "passed"
      ? `${run.protocol} does not work them out`
      : "the tree is not confirmed";
    return say(`Not known, since ${why}. The command ddfs info finds them.`, "quiet");
  }
  if (!run.weakPoints.cuts && !run.weakPoints.bridges) {
    return say("None. No one vertex or link splits the network if it fails.");
  }
  const item = ({ title, doubled, ends, isLink, size }) => {
    const onclick = () => {
      const vertex = isLink ? null : run.vertices[ends[0]];
      const isIt = ({ tail, head }) => ends.includes(tail) && ends.includes(head);
      player.focus({ vertex, bridge: isLink ? run.edges.find(isIt) : null });
      view.reveal(run.vertices[ends.at(-1)]);
    };
    const name = title + (doubled ? ", doubled" : "");
    return html(
      "li",
      { class: "row" },
      ends.length ? html("button", { class: "link", onclick }, name) : html("span", {}, name),
      html("span", { class: "quiet" }, `cuts off ${figure(size)}`),
    );
  };
  const section = (name, total, entries) => {
    const drawn = entries.filter(({ ends }) => ends.length).length;
    const list = html("ul", {}, entries.slice(0, WEAK_POINTS_AT_FIRST).map(item));
    const more = html("button", { class: "chip" }, `Show all ${figure(entries.length)}`);
    more.hidden = entries.length <= WEAK_POINTS_AT_FIRST;
    more.onclick = () => {
      fill(list, entries.map(item));
      more.remove();
    };
    panel.append(
      html("h3", {}, name + (drawn < total ? `, ${figure(drawn)} drawn` : "")),
      list,
      more,
    );
  };
  const { cuts, bridges } = run.weakPoints;
  const ofSort = (links) => splits.ranked.filter(({ isLink }) => isLink === links);
  section(counted(cuts, "cut vertex", "cut vertices"), cuts, ofSort(false));
  section(counted(bridges, "bridge"), bridges, ofSort(true));
}
