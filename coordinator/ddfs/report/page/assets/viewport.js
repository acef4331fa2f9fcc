// Zoom and pan, by wheel, drag and pinch. A point p of the layout is at p * scale + offset.

const MOST_ZOOM = 2000;
const DRAG_PIXELS = 4;

class Viewport {
  constructor(element, { onChange, onClick }) {
    Object.assign(this, { element, onChange, scale: 1, fitScale: 1, offset: { x: 0, y: 0 } });
    this.pointers = new Map();
    const place = ({ clientX, clientY }) => {
      const { left, top } = element.getBoundingClientRect();
      return { x: clientX - left, y: clientY - top };
    };
    const wheel = (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
      this.zoom(Math.exp(-pixels * (event.ctrlKey ? 0.01 : 0.002)), place(event));
    };
    element.addEventListener("wheel", wheel, { passive: false });
    element.onpointerdown = (event) => {
      if (event.button !== 0) return;
      element.setPointerCapture(event.pointerId);
      this.pressedAt = this.pointers.size ? null : place(event);
      this.pointers.set(event.pointerId, place(event));
    };
    element.onpointermove = (event) => {
      if (this.pointers.has(event.pointerId)) this.drag(event.pointerId, place(event));
    };
    element.onpointercancel = (event) => this.pointers.delete(event.pointerId);
    element.onpointerup = (event) => {
      if (this.pointers.delete(event.pointerId) && this.pressedAt) {
        onClick(this.inWorld(place(event)));
      }
    };
  }

  get centre() {
    return { x: this.element.clientWidth / 2, y: this.element.clientHeight / 2 };
  }

  // World pixels are scaled but not yet moved, so a pan changes none of them.
  inWorld({ x, y }) {
    return { x: x - this.offset.x, y: y - this.offset.y };
  }

  // The visible part of the world
  box() {
    const { x, y } = this.inWorld({ x: 0, y: 0 });
    return {
      left: x,
      top: y,
      right: x + this.element.clientWidth,
      bottom: y + this.element.clientHeight,
    };
  }

  shows({ x, y }, margin = 0) {
    const { left, top, right, bottom } = this.box();
    return x >= left + margin && x <= right - margin && y >= top + margin && y <= bottom - margin;
  }

  drag(id, to) {
    if (this.pressedAt && distance(this.pressedAt, to) < DRAG_PIXELS) return;
    this.pressedAt = null;
    const from = this.pointers.get(id);
    const other = [...this.pointers].find(([key]) => key !== id)?.[1];
    this.pointers.set(id, to);
    if (other) return this.zoom(distance(other, to) / (distance(other, from) || 1), other);
    this.offset = { x: this.offset.x + to.x - from.x, y: this.offset.y + to.y - from.y };
    this.onChange();
  }

  zoom(factor, about = this.centre) {
    const scale = clamp(this.scale * factor, this.fitScale / 2, this.fitScale * MOST_ZOOM);
    const { x, y } = this.inWorld(about);
    this.offset = { x: about.x - (x * scale) / this.scale, y: about.y - (y * scale) / this.scale };
    this.scale = scale;
    this.onChange();
  }

  centreOn({ x, y }, scale = this.scale) {
    this.scale = scale;
    this.offset = { x: this.centre.x - x * scale, y: this.centre.y - y * scale };
    this.onChange();
  }

  // Shows the layout from (0, 0) to `size`.
  fit(size, mostScale) {
    const [width, height] = [this.centre.x * 2 - 90, this.centre.y * 2 - 44].map((room) =>
      Math.max(room, 40)
    );
    this.fitScale = Math.min(width / size.x, height / size.y, mostScale);
    this.centreOn({ x: size.x / 2, y: size.y / 2 }, this.fitScale);
  }
}
