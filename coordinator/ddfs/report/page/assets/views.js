// Joins the parts. What takes up room is filled in first, since the drawings fit what is left.

class Views {
  constructor(data) {
    const run = (this.run = new Run(data));
    const player = (this.player = new Player(run));
    this.select = (vertex) => {
      player.select(vertex);
      if (vertex) this.view.reveal(vertex);
    };
    this.drawFrame();
    this.view = new GraphView(run, player, this.splits);
    this.diagram = new Diagram(run, player, this.select);
    this.drawPanels();
    bindView(run, this.view);
    bindKeys(player);
  }

  // Shows another run, or more of this one, and keeps the zoom and the selected vertex.
  load(data) {
    const { run, player } = this;
    run.load(data);
    player.restart();
    this.drawFrame();
    this.view.load(this.splits);
    this.diagram.load();
    this.drawPanels();
  }

  drawFrame() {
    const { run, player } = this;
    this.splits = run.weakPoints && new Splits(run.weakPoints, run.vertices);
    drawHeader(run, player);
    drawKeys(run);
    bindPlayer(run, player);
  }

  drawPanels() {
    const { run, player, view, splits, select } = this;
    drawChecks(run, player, view);
    drawMessages(run, player);
    drawWeakPoints(run, player, view, splits);
    bindInspector(run, player, splits, select);
    bindFinder(run, select);
  }
}
