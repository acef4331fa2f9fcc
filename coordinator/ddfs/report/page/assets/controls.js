// The buttons, the slider, the keyboard and the address bar.

const SPEEDS = [0.5, 1, 2, 5, 20, 100, 1000]; // events a second
const REPLAY_SECONDS = 100; // the longest that a replay should take at the first speed

function bindPlayer(run, player) {
  byId("play").onclick = () => player.toggle();
  byId("first").onclick = () => player.seek(0);
  byId("back").onclick = () => player.step(-1);
  byId("forward").onclick = () => player.step(1);
  byId("last").onclick = () => player.seek(run.end);
  const scrub = Object.assign(byId("scrub"), {
    max: run.end,
    oninput: () => player.seek(scrub.valueAsNumber),
  });

  player.eventsPerSecond = SPEEDS.find((speed) => speed >= 1 && run.end / speed <= REPLAY_SECONDS);
  const speed = fill(
    byId("speed"),
    SPEEDS.map((value) => html("option", { value }, `${counted(value, "event")}/s`)),
  );
  speed.value = player.eventsPerSecond;
  speed.onchange = () => (player.eventsPerSecond = Number(speed.value));

  player.watch(["position", "mode"], () => {
    const { position, playing } = player;
    scrub.value = position;
    byId("play").textContent = playing ? "Pause" : position === run.end ? "Replay" : "Play";
    byId("position").value = position === run.end
      ? "Result"
      : `Event ${figure(position)} of ${figure(run.end - 1)}`;
    // A screen reader cannot keep up with a replay.
    dress(byId("narration"), {
      "aria-live": playing ? "off" : "polite",
      class: run.event(position)?.mistaken ? "fail" : "",
    });
    const flying = run.inFlight(position).length;
    const unseen = ` (Only ${MOST_FLYING} of the ${figure(flying)} messages in flight are drawn.)`;
    byId("narration").textContent = narrate(run, position) + (flying > MOST_FLYING ? unseen : "");
  });

  const ticks = (sort) =>
    svg("path", {
      class: sort,
      d: run.occurrences(sort).map((event) => `M${event.at},0v1`).join(""),
    });
  fill(
    dress(byId("ticks"), { viewBox: `0 0 ${run.end} 1` }),
    ["overtaken", "stale", "mistaken", "crash", "error"].map(ticks),
  );
}

function bindView(run, view) {
  bindZoom(view);
  const guess = `${countVertices(run.guessed)} without coordinates, placed by the links`;
  bindLayouts(run, view, guess);
  byId("fold").onclick = () => {
    byId("fold").textContent = document.body.classList.toggle("folded") ? "Show" : "Hide";
  };
}

function bindKeys(player) {
  const press = (id) => () => byId(id).click();
  const step = (events) => (event) => player.step(event.shiftKey ? events * 10 : events);
  const actions = {
    " ": press("play"),
    ArrowLeft: step(-1),
    ArrowRight: step(1),
    Home: press("first"),
    End: press("last"),
    "+": press("zoom-in"),
    "=": press("zoom-in"),
    "-": press("zoom-out"),
    0: press("zoom-fit"),
    "/": () => byId("find").select(),
    Escape: () => player.select(null),
  };
  document.onkeydown = (event) => {
    const spokenFor = event.target.closest("#finder, select, form") ||
      (event.key === " " && event.target.matches("button"));
    if (spokenFor || event.ctrlKey || event.metaKey || event.altKey || !actions[event.key]) return;
    event.preventDefault();
    actions[event.key](event);
  };
  // A clicked button gives up the focus, or Space would press it again instead of playing.
  document.onclick = (event) => event.detail && event.target.closest("button")?.blur();
}

// report.html#event=12&vertex=4 opens at that moment, and the address follows the reader.
function bindAddress(run, player, select) {
  const read = () => {
    const wanted = new URLSearchParams(location.hash.slice(1));
    player.seek(/^\d+$/.test(wanted.get("event")) ? Number(wanted.get("event")) : run.end);
    select(run.vertices.find(({ id }) => id === wanted.get("vertex")) ?? null);
  };
  read();
  addEventListener("hashchange", read);
  let timer;
  player.watch(["position", "focus"], () => {
    clearTimeout(timer); // browsers limit how often the address may change
    timer = setTimeout(() => {
      const shown = new URLSearchParams();
      if (player.position < run.end) shown.set("event", player.position);
      if (player.vertex) shown.set("vertex", player.vertex.id);
      if (location.hash.slice(1) !== String(shown)) history.replaceState(null, "", `#${shown}`);
    }, 300);
  });
}
