// Thousands of edges or vertices at once, on a canvas. An element for each would take seconds.
// These are plainer forms of the marks in glyphs.js and drawing.css.

class Crowd {
  constructor(canvas) {
    this.canvas = canvas;
    this.pen = canvas.getContext("2d");
    this.style = getComputedStyle(canvas);
  }

  colour(name) {
    return this.style.getPropertyValue(`--${name}`);
  }

  // `edges` hold {curve, look} and `vertices` {point, look}, where a look is the mark's classes.
  draw(edges, vertices, radius, offset) {
    const { canvas, pen } = this;
    canvas.hidden = !edges.length && !vertices.length;
    if (canvas.hidden) return;
    canvas.width = canvas.clientWidth * devicePixelRatio; // which also wipes it
    canvas.height = canvas.clientHeight * devicePixelRatio;
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.translate(offset.x, offset.y);
    const having = (items, name) => items.filter(({ look }) => look.includes(name));
    const wide = clamp(radius * 0.6, 1, 2.6);
    this.lines(having(edges, "unknown"), "faint", 0.6);
    this.lines(having(edges, "back"), "back", 0.6, [4, 3]);
    this.lines(having(edges, "cross"), "cross", wide, [10, 3, 2, 3]);
    this.lines(having(edges, "tree"), "tree", wide);
    this.lines(having(edges, "bridge"), "weak", wide * 2.4);
    this.lines(having(edges, "bridge"), "card", wide * 0.6);
    const r = radius * 0.7;
    this.dots(having(vertices, "unreached"), "faint", r);
    this.dots([...having(vertices, "open"), ...having(vertices, "done")], "tree", r);
    this.dots(having(vertices, "down"), "bad", r + 2);
    this.shapes(having(vertices, "cut"), diamondPath(r + 1.8), "weak", "fill");
    this.shapes(having(vertices, "root"), circlePath(r + 3.5), "ink", "stroke");
  }

  lines(edges, colour, lineWidth, dashes = []) {
    const pen = Object.assign(this.pen, { strokeStyle: this.colour(colour), lineWidth });
    pen.setLineDash(dashes);
    for (const { curve } of edges) {
      const { a, b, bend } = curve;
      const control = bend && curve.point(0.5, bend);
      pen.beginPath();
      pen.moveTo(a.x, a.y);
      if (control) pen.quadraticCurveTo(control.x, control.y, b.x, b.y);
      else pen.lineTo(b.x, b.y);
      pen.stroke();
    }
  }

  dots(vertices, colour, r) {
    this.pen.fillStyle = this.colour(colour);
    for (const { point } of vertices) this.pen.fillRect(point.x - r, point.y - r, 2 * r, 2 * r);
  }

  shapes(vertices, d, colour, method) {
    const path = new Path2D(d);
    const pen = Object.assign(this.pen, { [`${method}Style`]: this.colour(colour), lineWidth: 1 });
    for (const { point } of vertices) {
      pen.translate(point.x, point.y);
      pen[method](path);
      pen.translate(-point.x, -point.y);
    }
  }
}
