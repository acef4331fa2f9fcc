// How much room the vertices have.

const MOST_NUDGED = 250; // the work is quadratic

const extent = (points, axis) => points.reduce((most, point) => Math.max(most, point[axis]), 0);

// The median distance from a vertex to the nearest other, from a sample
function typicalGap(points) {
  const stride = Math.ceil(points.length / 100);
  const gaps = points
    .filter((_, index) => index % stride === 0)
    .map((a) => points.reduce((least, b) => Math.min(least, distance(a, b) || 1), 1));
  return gaps.sort((a, b) => a - b)[gaps.length >> 1];
}

// Moves points that are closer than `least` apart. Two towns on a map can be one on a screen.
function nudgeApart(points, least) {
  if (points.length > MOST_NUDGED) return;
  for (let round = 0, moved = true; moved && round < 20; round++) {
    moved = false;
    points.forEach((a, index) => {
      for (const b of points.slice(index + 1)) {
        if (Math.abs(a.x - b.x) >= least || distance(a, b) > least - 0.5) continue;
        const { way, length } = new Curve(a, b);
        for (const axis of ["x", "y"]) {
          a[axis] -= (way[axis] * (least - length)) / 2;
          b[axis] += (way[axis] * (least - length)) / 2;
        }
        moved = true;
      }
    });
  }
}
