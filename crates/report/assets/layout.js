// Places the members of a connected graph so that distances in the drawing follow those along the merges.

function layOut(nodes, merges, width, height) {
  const depths = nodes.map((node) => {
    const reached = reach(node, merges);
    return nodes.map((other) => reached.get(other).depth);
  });
  // Start on a spiral, and minimise stress with a falling step size, so that the result is repeatable.
  const points = nodes.map((_, at) => ({ x: Math.sqrt(at) * Math.cos(at * 2.4), y: Math.sqrt(at) * Math.sin(at * 2.4) }));
  const ROUNDS = 40;
  const widest = Math.max(1, ...depths[0]) ** 2 * 4;
  for (let round = 0; round < ROUNDS; round++) {
    const step = widest * (0.02 / widest) ** (round / (ROUNDS - 1));
    points.forEach((p, i) => {
      for (let j = 0; j < i; j++) {
        const q = points[j];
        const dx = p.x - q.x;
        const dy = p.y - q.y;
        const length = Math.sqrt(dx * dx + dy * dy) || 1e-6;
        const pull = (Math.min(1, step / depths[i][j] ** 2) * (length - depths[i][j])) / (2 * length);
        p.x -= pull * dx;
        p.y -= pull * dy;
        q.x += pull * dx;
        q.y += pull * dy;
      }
    });
  }
  return fitted(levelled(points), width, height);
}

// Centres points and turns their long axis level.
function levelled(points) {
  const [cx, cy] = ["x", "y"].map((axis) => sum(points, (p) => p[axis]) / points.length);
  const centred = points.map(({ x, y }) => ({ x: x - cx, y: y - cy }));
  const angle = Math.atan2(2 * sum(centred, (p) => p.x * p.y), sum(centred, (p) => p.x ** 2 - p.y ** 2)) / 2;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return centred.map(({ x, y }) => ({ x: x * cos + y * sin, y: y * cos - x * sin }));
}

// Scales points into a box, in which no merge is drawn very long. The box shrinks to the height used.
function fitted(points, width, height) {
  const axis = (name, room, longest) => {
    const values = points.map((p) => p[name]);
    const [least, span] = [Math.min(...values), Math.max(...values) - Math.min(...values)];
    const scale = Math.min(longest, room / (span || 1));
    return { used: span * scale, place: (p) => (p[name] - least) * scale };
  };
  const [x, y] = [axis("x", width, 190), axis("y", height, 85)];
  return { height: y.used, points: points.map((p) => ({ x: x.place(p) + (width - x.used) / 2, y: y.place(p) })) };
}

