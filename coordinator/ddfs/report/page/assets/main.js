// Joins the parts. What takes up room is filled in first, since the drawings fit what is left.

function main() {
  const run = new Run(JSON.parse(byId("data").textContent));
  const player = new Player(run);
  const splits = run.weakPoints && new Splits(run.weakPoints, run.vertices);
  drawHeader(run, player);
  drawKeys(run);
  bindPlayer(run, player);

  const view = new GraphView(run, player, splits);
  const select = (vertex) => {
    player.select(vertex);
    if (vertex) view.reveal(vertex);
  };
  new Diagram(run, player, select);
  drawChecks(run, player, view);
  drawMessages(run, player);
  drawWeakPoints(run, player, view, splits);
  bindInspector(run, player, splits, select);
  bindFinder(run, select);
  bindView(run, view);
  bindKeys(player);
  bindAddress(run, player, select);
}

main();
