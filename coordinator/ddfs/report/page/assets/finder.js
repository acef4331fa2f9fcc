// Finding a vertex by its id or its label.

const MOST_MATCHES = 8;

function bindFinder(run, select, noun = "vertex") {
  const [input, list] = [byId("find"), byId("matches")];
  const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const entries = run.vertices.map((vertex) => ({
    vertex,
    names: [vertex.id, vertex.label, vertex.title].map(folded),
  }));

  function matches(typed) {
    const query = folded(typed.trim());
    const tests = [
      ({ vertex }) => vertex.id === typed,
      ({ names }) => names.includes(query),
      ({ names }) => names.some((name) => name.startsWith(query)),
      ({ names }) => names.some((name) => name.includes(query)),
    ];
    return [...new Set(tests.flatMap((test) => entries.filter(test)))].map(({ vertex }) => vertex);
  }

  function close() {
    list.hidden = true;
    document.activeElement.blur();
  }

  input.oninput = input.onfocus = () => {
    list.hidden = !input.value.trim();
    const found = list.hidden ? [] : matches(input.value);
    const choose = (vertex) => () => {
      close();
      select(vertex);
    };
    const some = run.vertices.length < run.counts.vertices;
    const none = `No such ${noun}${some ? " among those drawn" : ""}`;
    fill(
      list,
      found.slice(0, MOST_MATCHES).map((vertex) =>
        html("button", { onclick: choose(vertex) }, vertex.title)
      ),
      found.length > MOST_MATCHES &&
        html("p", { class: "quiet" }, `and ${figure(found.length - MOST_MATCHES)} more`),
      !found.length && html("p", { class: "quiet" }, none),
    );
  };

  byId("finder").onkeydown = (event) => {
    const stops = [input, ...list.querySelectorAll("button")];
    const move = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (move) stops[stops.indexOf(event.target) + move]?.focus();
    else if (event.key === "Enter" && event.target === input) stops[1]?.click();
    else if (event.key === "Escape") close();
    else return;
    event.preventDefault();
  };
  document.onpointerdown = (event) => {
    list.hidden ||= !event.target.closest("#finder");
  };
}
