// The buttons above a drawing, and the notes above those, on a run's page and on a network's.

function drawNotes(notes) {
  byId("notes").hidden = !notes.length;
  fill(byId("notes"), notes.map((note) => html("li", {}, note)));
}

function bindZoom(view) {
  byId("zoom-in").onclick = () => view.viewport.zoom(1.6);
  byId("zoom-out").onclick = () => view.viewport.zoom(1 / 1.6);
  byId("zoom-fit").onclick = () => view.fit();
}

// `guess` is what to say of the vertices that have no coordinates.
function bindLayouts({ layouts, guessed }, view, guess) {
  const buttons = document.querySelectorAll("[data-layout]");
  const describe = () => {
    for (const button of buttons) {
      button.setAttribute("aria-pressed", button.dataset.layout === view.layoutName);
    }
    byId("placing").textContent = guessed && view.layoutName === "given" ? guess : "";
  };
  for (const button of buttons) {
    button.hidden = button.dataset.layout === "given" && !layouts.given;
    button.onclick = () => {
      view.arrange(button.dataset.layout);
      describe();
    };
  }
  describe();
}
