// The messages on their way across the graph.
//
// Event n happens as the player's time passes n - 0.5, so at rest every message is between its
// ends, and one that is overtaken is seen to be passed.

const MOST_FLYING = 400;
const MOST_NAMED = 10;

class Traffic {
  constructor(run, player, view) {
    Object.assign(this, { run, player, view, flying: [] });
    player.addEventListener("position", () => this.draw());
    player.addEventListener("move", () => this.move());
  }

  draw() {
    const { run, view } = this;
    const { position } = this.player;
    const messages = run.inFlight(position).sort((a, b) => a.token - b.token).slice(-MOST_FLYING);
    const named = messages.length <= MOST_NAMED && view.radius >= 9;
    this.flying = messages.map((message) => {
      const { token, kind } = message;
      const stale = run.isStale(message, position);
      const lastFrame = message.frames.findLast((frame) => frame.at <= position);
      const lost = ["lost", "cut"].includes(lastFrame?.kind);
      const element = svg(
        "g",
        { class: messageClasses({ token, stale }) },
        messageBody({ token, stale }, clamp(view.radius * 0.65, 6, 9)),
        lost && sign("lost", { x: 0, y: 0 }),
        named && (token || run.otherKinds.length > 1) &&
          tag(shortened(kind, 16), { x: 0, y: token ? -16 : -11 }),
      );
      return { message, element, curve: view.curve(message.sender, message.receiver) };
    });
    const moving = messages.some((message) => message.token && !run.isStale(message, position));
    fill(
      byId("traffic"),
      this.flying.map(({ element }) => element),
      !moving && this.restingToken(run.holder(position)),
    );
    this.move();
  }

  // Its holder is waiting for an answer.
  restingToken(holder) {
    if (!holder) return null;
    const { x, y } = this.view.points[holder.index];
    const shoulder = { x: x + this.view.radius * 0.9, y: y - this.view.radius * 0.9 };
    return svg(
      "g",
      { class: "message token resting", transform: at(shoulder) },
      messageBody({ token: true }, 6),
    );
  }

  move() {
    for (const { message, element, curve } of this.flying) {
      const arrival = message.receipt?.at ?? this.run.end * 2;
      const share = this.run.searching
        ? this.run.shareOfWay(message)
        : clamp((this.player.time + 0.5 - message.sent) / (arrival - message.sent), 0, 1);
      const rim = Math.min((this.view.radius + 5) / curve.length, 0.3);
      // Each keeps to its right, so that messages that meet on a link do not hide each other.
      const aside = this.view.radius * 0.3;
      element.setAttribute("transform", at(curve.point(rim + share * (1 - 2 * rim), aside)));
    }
  }
}
