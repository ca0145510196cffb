// A cluster's merges as a tree, with its blocked merges leading out to other clusters.

const MOST_DRAWN = 300;
const MOST_BLOCKED_DRAWN = 30;
const MOST_LABELLED = 40;

// Gives a label the first place beside its point that covers no point and no earlier label, if any.
function labeller(points) {
  const taken = points.map(({ x, y }) => ({ x, y, half: 6 }));
  return ({ x, y }, length) => {
    const half = 3.4 * length;
    const places = [[0, 18], [0, -18], [half + 12, 0], [-half - 12, 0]].map(([dx, dy]) => ({ x: x + dx, y: y + dy, half }));
    const free = places.find((p) => taken.every((q) => Math.abs(p.x - q.x) > p.half + q.half || Math.abs(p.y - q.y) > 12));
    if (free) taken.push(free);
    return free;
  };
}

// `onMerge` is told of a click on a merge. The lists below the drawing are its form for the keyboard.
function drawing(cluster, start, onMerge) {
  const inside = new Set([...reach(start, cluster.merges).keys()].slice(0, MOST_DRAWN));
  const made = cluster.merges.filter((merge) => merge.pair.every((end) => inside.has(end)));
  const blocked = cluster.blocked.filter((merge) => merge.pair.some((end) => inside.has(end))).slice(0, MOST_BLOCKED_DRAWN);
  const nodes = [...new Set([...inside, ...blocked.flatMap((merge) => merge.pair)])];
  const [WIDTH, SIDE, TOP] = [900, 90, 28];
  const labelled = nodes.length <= MOST_LABELLED;
  const { height, points } = layOut(nodes, [...made, ...blocked], WIDTH - 2 * SIDE, Math.min(420, 60 + 14 * nodes.length));
  const at = new Map(nodes.map((node, index) => [node, points[index]]));

  const edge = (merge) => {
    const [p, q] = merge.pair.map((end) => at.get(end));
    const ends = { x1: p.x, y1: p.y, x2: q.x, y2: q.y };
    const key = keyOf(...merge.pair.map((end) => end.name));
    return shape(
      "g",
      { class: `edge ${merge.blocked ? "blocked" : merge.kind}`, "data-pair": key, "data-decision": decisionOn(key), click: () => onMerge(merge) },
      shape("title", {}, `${merge.blocked ? "blocked: " : ""}${merge.source}`),
      shape("line", { ...ends, class: "halo" }),
      shape("line", { ...ends, style: merge.blocked ? null : `stroke: ${colourOf(merge.source)}` }),
      merge.blocked && shape("text", { x: (p.x + q.x) / 2, y: (p.y + q.y) / 2 + 5 }, "×"),
    );
  };
  const placeLabel = labeller(points);
  const dot = (node) => {
    const { x, y } = at.get(node);
    const id = [...(cluster.cells ? node.name : node.name.slice(node.name.indexOf(":") + 1))];
    const place = labelled && placeLabel({ x, y }, Math.min(20, id.length));
    const outside = !inside.has(node);
    return shape(
      "g",
      { class: outside ? "node outside" : "node", click: outside ? () => location.assign(addressOf(node)) : null },
      shape("title", {}, `${node.name}\n${valuesOf(node).join(" · ")}`),
      shape("circle", { cx: x, cy: y, r: labelled ? 7 : 4 }),
      place && shape("text", { x: place.x, y: place.y + 4 }, id.length > 20 ? `…${id.slice(-19).join("")}` : id.join("")),
    );
  };
  const label = `${counted(made.length, "merge")} and ${counted(blocked.length, "blocked merge")}, as listed below`;
  const cut = made.length < cluster.merges.length || blocked.length < cluster.blocked.length;
  const sources = new Set(made.map((merge) => (merge.kind === "accepted" ? "accepted by a decision" : merge.source)));
  return el(
    "figure",
    shape("svg", { viewBox: `${-SIDE} ${-TOP} ${WIDTH} ${height + 2 * TOP}`, role: "img", "aria-label": label }, [...made, ...blocked].map(edge), nodes.map(dot)),
    el(
      "figcaption.line",
      [...sources].map(ruleLabel),
      blocked.length > 0 && el("span.rule", el("i.dashed"), "blocked"),
      cut && el("span.quiet", `Only ${counted(made.length, "merge")} and ${number(blocked.length)} blocked ones are drawn.`),
    ),
  );
}

