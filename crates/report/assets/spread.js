// The spread of a score around its thresholds.

const CHART = { width: 1000, height: 230, left: 72, right: 24, top: 24, bottom: 26, ticks: 14 };

// Pairs that differ outnumber those that match by far, so the counts are on a logarithmic scale.
function histogram({ score, start, width, bins, thresholds, sample }) {
  const marked = [...new Set(thresholds.map(({ at }) => at))];
  const count = Math.max(bins.findLastIndex((pairs) => pairs > 0), Math.floor((marked.at(-1) - start) / width)) + 2;
  const decades = Math.max(1, Math.ceil(Math.log10(Math.max(...bins))));
  const floor = CHART.height - CHART.bottom;
  const x = (weight) => CHART.left + ((weight - start) / (count * width)) * (CHART.width - CHART.left - CHART.right);
  // The axis starts under 1, so that a lone pair has a bar.
  const y = (pairs) => floor - ((Math.log10(pairs) + 0.3) / (decades + 0.3)) * (floor - CHART.top);
  const level = (pairs) => [
    shape("line", { class: "level", x1: CHART.left, x2: CHART.width - CHART.right, y1: y(pairs), y2: y(pairs) }),
    shape("text", { class: "pairs", x: CHART.left - 6, y: y(pairs) + 4 }, pairs.toLocaleString("en-US", { notation: "compact" })),
  ];
  const bin = (pairs, at) => {
    const from = start + at * width;
    const box = { class: from >= marked[0] ? "bin reaches" : "bin", x: x(from) + 0.5, y: y(pairs), width: x(from + width) - x(from) - 1, height: floor - y(pairs) };
    return pairs > 0 && shape("rect", box, shape("title", {}, `${points(from)} to under ${points(from + width)}: ${sample ? "about " : ""}${counted(pairs, "pair")}`));
  };
  const step = width * [1, 2, 5, 10, 20].find((bins) => bins * CHART.ticks >= count);
  const ticks = [];
  for (let at = Math.ceil(start / step) * step + 0; at <= start + count * width; at += step) {
    ticks.push(shape("line", { class: "axis", x1: x(at), x2: x(at), y1: floor, y2: floor + 4 }), shape("text", { x: x(at), y: floor + 17 }, points(at)));
  }
  const mark = (at) => [
    shape("line", { class: "threshold", x1: x(at), x2: x(at), y1: CHART.top - 6, y2: floor }),
    shape("text", { class: "threshold", x: x(at), y: CHART.top - 11 }, `≥ ${points(at)}`),
  ];
  return shape(
    "svg",
    { class: "spread", viewBox: `0 0 ${CHART.width} ${CHART.height}`, role: "img", "aria-label": `Pairs of rows by their score in ${score}` },
    Array.from({ length: decades + 1 }, (_, power) => level(10 ** power)),
    bins.map(bin),
    shape("line", { class: "axis", x1: CHART.left, x2: CHART.width - CHART.right, y1: floor, y2: floor }),
    ticks,
    marked.map(mark),
  );
}

function spreadCard(spread) {
  const { score, start, thresholds, sample, related } = spread;
  const row = ({ at, rule, average, pairs }) => [ruleLabel(rule), `${SIGNS[average ? "average" : "reaches"]} ${points(at)}`, (sample ? "about " : "") + number(pairs)];
  const [probes, records, table] = sample ?? [];
  return card(
    ["Spread of the score ", el("span.score", score)],
    histogram(spread),
    el(
      "p.quiet.hint",
      `Pairs of rows that score ${points(start)} or more, on a logarithmic scale. They are scored before any merge${related ? " and without the related items" : ""}, which can only add. `,
      sample && el("b.sample", `The numbers are estimated from a sample: the pairs of ${number(probes)} of the ${number(records)} distinct rows of ${page.tables[table].name}.`),
    ),
    grid(["Rule", "Threshold", "Pairs that reach it"], thresholds.map(row), 2),
    lazy("The score's statement", () => el("pre", scoreStatements.get(score))),
  );
}
