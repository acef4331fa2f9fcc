// What the reader is looking at, shared by every view.
//
// Signals: "move" (each frame), "position" (another event is current), "mode" (play or pause)
// and "focus" (the selected vertex, bridge or check changed).

const STEP_EVENTS_PER_SECOND = 4;

class Player extends EventTarget {
  constructor(run) {
    super();
    this.run = run;
    this.eventsPerSecond = 1;
    this.frame = 0;
    this.restart();
  }

  // Goes to the last position of a run that has just been loaded, and forgets its watchers.
  restart() {
    const { run } = this;
    cancelAnimationFrame(this.frame);
    this.watchers?.abort();
    this.watchers = new AbortController();
    this.position = this.time = this.goal = run.last; // `time` is fractional while messages fly
    this.playing = false;
    this.vertex = run.vertices.find(({ id }) => id === this.vertex?.id) ?? null;
    this.bridge = null;
    const failures = run.checks.filter((check) => check.status === "fail");
    // That it is no DFS tree at all is the gravest failure.
    this.check = failures.find(({ name }) => name === "recognition") ?? failures[0] ?? null;
  }

  // Calls the listener now, and at each of the signals.
  watch(signals, listener) {
    const { signal } = this.watchers;
    for (const name of signals) this.addEventListener(name, listener, { signal });
    listener();
  }

  signal(name) {
    this.dispatchEvent(new Event(name));
  }

  focus(changes) {
    Object.assign(this, changes);
    this.signal("focus");
  }

  select(vertex) {
    this.focus({ vertex, bridge: null });
  }

  seek(position) {
    this.head(position, false);
    this.moveTo(this.goal);
  }

  step(events) {
    const goal = (this.playing ? this.position : this.goal) + events;
    const still = matchMedia("(prefers-reduced-motion: reduce)").matches;
    if (still || Math.abs(goal - this.time) > 2) return this.seek(goal);
    this.head(goal, false);
    this.glide();
  }

  toggle() {
    if (this.playing) return this.seek(this.position);
    if (this.position === this.run.end) this.seek(0);
    this.head(this.run.end, true);
    this.glide();
  }

  head(goal, playing) {
    cancelAnimationFrame(this.frame);
    this.goal = clamp(goal, 0, this.run.last);
    this.playing = playing;
    this.signal("mode");
  }

  glide(before = performance.now()) {
    this.frame = requestAnimationFrame((now) => {
      const seconds = clamp(now - before, 0, 250) / 1000; // a hidden tab gets no frames
      const reach = seconds * (this.playing ? this.eventsPerSecond : STEP_EVENTS_PER_SECOND);
      this.moveTo(clamp(this.goal, this.time - reach, this.time + reach));
      if (this.time === this.goal) this.head(this.goal, false);
      else this.glide(now);
    });
  }

  moveTo(time) {
    this.time = time;
    if (this.position !== Math.round(time)) {
      this.position = Math.round(time);
      this.signal("position");
    }
    this.signal("move");
  }
}
