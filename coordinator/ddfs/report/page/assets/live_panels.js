// The controls of the live network. Each is made once and then brought up to date, so that the
// keyboard's focus stays where it is while snapshots arrive.

const card = (id, title, ...children) =>
  html("section", { id, class: "card" }, html("h2", {}, title), children);
const button = (text, onclick, attributes = {}) =>
  html("button", { type: "button", onclick, ...attributes }, text);
const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}.`;
const options = (names) => names.map((name, value) => html("option", { value }, name));

// Fills a list only when `key` has changed, and gives the focus to what takes its holder's place.
function refill(list, key, makeItems) {
  if (list.key === (key = JSON.stringify(key))) return;
  const stops = () => [...list.querySelectorAll("button, a")];
  const focused = stops().indexOf(document.activeElement);
  list.key = key;
  fill(list, makeItems());
  if (focused >= 0) (stops()[focused] ?? stops().at(-1))?.focus();
}

function settingsPanel({ titles, ask }) {
  const number = (id, max, label) =>
    html("input", { id, type: "number", min: 0, max, step: "any", required: "", "aria-label": label });
  const root = html("select", { id: "root" }, options(titles));
  const protocol = html("select", { id: "protocol" });
  const low = number("delay-low", 10000, "Shortest delay in milliseconds");
  const high = number("delay-high", 10000, "Longest delay in milliseconds");
  const loss = number("loss", 90, "Loss in per cent");
  const pause = button("", () => ask({ do: pause.paused ? "go-on" : "pause" }), {
    id: "pause",
    title: "Hold every message back, and choose which arrives next",
  });
  const onsubmit = (event) => {
    event.preventDefault();
    ask({
      do: "search",
      root: Number(root.value),
      protocol: protocol.selectedOptions[0].text,
      delay_ms: [low.valueAsNumber, high.valueAsNumber],
      loss: loss.valueAsNumber / 100,
    });
  };
  const element = html(
    "form",
    { id: "settings", class: "card", onsubmit, "aria-label": "The next search" },
    html("label", {}, "Root ", root),
    html("label", {}, "Protocol ", protocol),
    html("label", {}, "Delay ", low, " to ", high, " ms"),
    html("label", {}, "Loss ", loss, " %"),
    html("button", { id: "search", class: "primary" }, "Search again"),
    pause,
  );
  let shown;
  const update = ({ settings, protocols, paused }) => {
    Object.assign(pause, { paused, textContent: paused ? "Let messages flow" : "Pause messages" });
    if (shown === (shown = JSON.stringify(settings))) return; // or it would undo the user's typing
    fill(protocol, options(protocols)).value = protocols.indexOf(settings.protocol);
    root.value = settings.root;
    [low.value, high.value] = settings.delay_ms;
    loss.value = Number((settings.loss * 100).toFixed(4));
  };
  return { element, update };
}

function describeHolder([state, name]) {
  return {
    up: name,
    starting: "waiting for a node",
    down: `down (was ${name})`,
    removed: "taken away",
    lost: "gone: its node did not come back",
  }[state];
}

function breakPanel({ titles, links, ask, choose, chosen }) {
  const picker = html(
    "select",
    { id: "victim", "aria-label": "Vertex", onchange: () => choose(Number(picker.value)) },
    options(titles.map((title) => `Vertex ${title}`)),
  );
  const action = (id, text, title) =>
    button(text, () => ask({ do: id, vertex: chosen() }), { id, title });
  const kill = action("kill", "Kill its node", "Another node takes over from its journal");
  const remove = action("remove", "Take away", "The others search again without it");
  const back = action("bring-back", "Bring back", "A node takes it, and all search again");
  const [holder, list] = [html("p", { id: "holder" }), html("ul", { id: "links" })];
  const element = card(
    "break",
    "Break the network",
    html("p", { class: "quiet" }, "Click a vertex in the drawing, or pick it here."),
    picker,
    holder,
    html("div", { class: "bar" }, kill, remove, back),
    list,
  );
  const update = ({ holders, cut }) => {
    const vertex = (picker.value = chosen());
    const [state] = holders[vertex];
    const gone = state === "removed" || state === "lost";
    const focused = [remove, back].includes(document.activeElement);
    holder.textContent = sentence(`${state === "up" ? "held by " : ""}${describeHolder(holders[vertex])}`);
    kill.hidden = remove.hidden = gone;
    back.hidden = !gone;
    if (focused) (gone ? back : remove).focus();
    const isCut = new Set(cut.map(String));
    const absent = holders.map(([state]) => state === "removed" || state === "lost");
    refill(list, [vertex, cut, absent], () =>
      links.filter((link) => link.includes(vertex)).map((link) => {
        const other = link[0] + link[1] - vertex;
        const far = titles[other];
        const [what, text] = isCut.has(String(link)) ? ["restore", "Restore"] : ["cut", "Cut"];
        const label = { "aria-label": `${text} the link to ${far}` };
        return html(
          "li",
          { class: "row" },
          html("span", {}, `Link to ${far}${what === "cut" ? "" : " (cut)"}${absent[other] ? ", which is gone" : ""}`),
          button(text, () => ask({ do: what, link }), label),
        );
      }));
  };
  return { element, update };
}

function waitingPanel({ ask }) {
  const [list, hint] = [html("ul", {}), html("p", { class: "quiet" })];
  const element = card("waiting", "Waiting messages", hint, list);
  const update = ({ paused, waiting, round, stage }) => {
    element.hidden = !paused;
    hint.textContent = stage === "done"
      ? "None. Press “Search again” to deliver them by hand from the start."
      : "Choose the one that arrives next.";
    refill(list, [round, waiting], () =>
      waiting.map(({ message, kind, from, to }) =>
        html("li", {}, button(`${kind} from ${from} to ${to}`, () => ask({ do: "deliver", round, message })))
      ));
  };
  return { element, update };
}

function roundsPanel({ show, shown, address, save }) {
  const list = html("ul", {});
  const now = button("Back to the present", () => show(null), { id: "present", class: "chip" });
  const element = card("rounds", "Rounds", now, list);
  const item = (saves) => ({ number, verdict, gone, cutOff, weakPoints }) => {
    const facts = [
      gone && `${figure(gone)} gone`,
      cutOff && `${figure(cutOff)} cut off`,
      weakPoints && counted(weakPoints, "weak point"),
    ];
    const href = address(`rounds/${number}/zip`);
    return html(
      "li",
      { class: "row", "data-round": number },
      html(
        "span",
        {},
        button(`Round ${number}`, () => show(number), { class: "link" }),
        " ",
        html("b", { class: { passed: "pass", failed: "fail" }[verdict] ?? verdict }, verdict),
        " ",
        html("span", { class: "quiet" }, facts.filter(Boolean).join(", ")),
      ),
      html(
        "span",
        {},
        saves && button("Save", () => save(number), { class: "link", title: "As a run folder" }),
        html("a", { href, download: "", title: "A run folder, zipped" }, "Download"),
      ),
    );
  };
  const update = ({ rounds, saves }) => {
    now.hidden = shown() === null;
    refill(list, rounds, () =>
      rounds.length
        ? rounds.toReversed().map(item(saves))
        : html("li", { class: "quiet" }, "None has finished yet."));
  };
  return { element, update };
}

function newsPanel() {
  const list = html("ul", { "aria-live": "polite" });
  const element = card("news", "What happened", list);
  const update = ({ news }) => {
    element.hidden = !news.length;
    refill(list, news, () => news.toReversed().map((text) => html("li", {}, sentence(text))));
  };
  return { element, update };
}

function holdersPanel({ titles, choose }) {
  const list = html("ul", {});
  const item = (holder, vertex) =>
    html(
      "li",
      { class: "row", "data-state": holder[0] },
      button(titles[vertex], () => choose(vertex), { class: "link" }),
      html("span", { class: holder[0] === "up" ? "quiet" : "fail" }, describeHolder(holder)),
    );
  const update = ({ holders }) => refill(list, holders, () => holders.map(item));
  return { element: card("holders", "Who holds each vertex", list), update };
}
