// The ranked weak points, and which of the drawn vertices each cuts off.
// Every vertex has a place in a line, where those cut off by one failure stand together.

class Splits {
  constructor({ ranked, places }, vertices) {
    this.ranked = records(ranked).map((row) => {
      const cutsOff = ({ index }) =>
        places[index] >= row.start && places[index] < row.start + row.size;
      return {
        ...row,
        isLink: row.titles.length === 2,
        title: row.titles.join(" – "),
        cutsOff,
        members: () => vertices.filter(cutsOff),
      };
    });
    this.byEnds = new Map(this.ranked.map((split) => [String(split.ends), split]));
  }

  ofVertex(index) {
    return this.byEnds.get(String(index));
  }

  ofBridge({ tail, head }) {
    return this.byEnds.get(`${Math.min(tail, head)},${Math.max(tail, head)}`);
  }
}
