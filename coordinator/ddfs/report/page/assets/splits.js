// Whom the failure of a cut vertex or a bridge cuts off from the largest part that remains.
// It needs a confirmed forest and the whole graph. A part is a list of ranges of the pre-order.

class Splits {
  constructor(run) {
    this.vertices = run.vertices;
    this.inOrder = [...run.vertices].sort((a, b) => a.pre - b.pre);
    this.subtrees = run.vertices.map(({ pre }) => ({ from: pre, to: pre + 1, low: pre, sons: [] }));
    for (const { index, parent, links } of [...this.inOrder].reverse()) {
      const own = this.subtrees[index];
      for (const far of links) {
        if (far !== parent) own.low = Math.min(own.low, run.vertices[far].pre);
      }
      const above = this.subtrees[parent];
      if (!above) continue;
      above.sons.unshift(own);
      above.to = Math.max(above.to, own.to);
      above.low = Math.min(above.low, own.low);
    }
    for (const { index, parent } of this.inOrder) {
      this.subtrees[index].component = this.subtrees[parent]?.component ?? this.subtrees[index];
    }
  }

  ofVertex(index) {
    const { from, sons, component } = this.subtrees[index];
    const parted = sons.filter((son) => son.low >= from);
    const rest = [
      { from: component.from, to: from },
      ...sons.filter((son) => son.low < from),
      { from: this.subtrees[index].to, to: component.to },
    ];
    return this.allButLargest([rest, ...parted.map((son) => [son])]);
  }

  ofBridge({ head }) {
    const { from, to, component } = this.subtrees[head];
    const rest = [{ from: component.from, to: from }, { from: to, to: component.to }];
    return this.allButLargest([rest, [{ from, to }]]);
  }

  allButLargest(parts) {
    const size = (ranges) => ranges.reduce((sum, { from, to }) => sum + to - from, 0);
    const ranges = parts.sort((a, b) => size(b) - size(a)).slice(1).flat();
    return {
      size: size(ranges),
      members: () => ranges.flatMap(({ from, to }) => this.inOrder.slice(from, to)),
    };
  }
}
