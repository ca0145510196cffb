// The summary and the scores.

const figure = (value, label) => el("div.figure", el("b", value), el("span.quiet", label));
const bar = (share, colour = "var(--accent)") => el("span.bar", el("i", { style: `width: ${share > 0 ? Math.max(0.5, 100 * share) : 0}%; background: ${colour}` }));
const classesOf = (tally, least = 1) => sum(tally.sizes, ([size, count]) => (size >= least ? count : 0));
const membersOf = (tally) => sum(tally.sizes, ([size, count]) => size * count);

// Sizes up to 4 have a bar each. From there on, each bar spans twice as many.
function sizeChart(tallies) {
  const counts = [];
  for (const [size, count] of tallies.flatMap((tally) => tally.sizes)) {
    const bin = size <= 4 ? size - 1 : Math.ceil(Math.log2(size)) + 1;
    counts[bin] = (counts[bin] ?? 0) + count;
  }
  const filled = Array.from(counts, (count) => count ?? 0);
  const label = (bin) => (bin < 4 ? `${bin + 1}` : `${number(2 ** (bin - 2) + 1)}–${number(2 ** (bin - 1))}`);
  return grid(["Objects", "", "Clusters"], filled.map((count, bin) => [label(bin), bar(count / Math.max(...filled)), number(count)]), 2);
}

function kindTable() {
  const row = (tally) => [
    [tally.kind, " ", tally.cells && badge("plain", "cells")],
    ...[membersOf(tally), classesOf(tally, 2), tally.sizes.at(-1)[0], tally.contested].map(number),
  ];
  return grid(["Kind", "Members", "Merged clusters", "Largest", "Contested"], page.tallies.map(row), 1);
}

function ruleTable() {
  const most = Math.max(1, ...page.rules.map((rule) => rule.matches.pairs));
  const scored = (...cells) => (page.evaluation ? cells : []);
  const local = (cell) => (cellKinds.size > 0 ? [cell] : []);
  const row = ({ name, hard, matches, merged, only, only_cells: cells }) => [
    lazy([ruleLabel(name), " ", hard && badge("plain", "hard")], () => el("pre", statements.get(name))),
    bar(matches.pairs / most, colourOf(name)),
    number(matches.pairs),
    ...scored(ratio(matches.precision)),
    number(merged),
    number(only.pairs),
    ...scored(ratio(only.precision)),
    ...local(number(cells)),
  ];
  return [
    grid(["Rule", "", "Matches", ...scored("Precision"), "Merged", "Only by it", ...scored("Precision"), ...local("Cells only by it")], page.rules.map(row), 2),
    el("p.quiet.hint", "Matches are the distinct pairs in the rows that a rule matches. “Only by it” counts the merged pairs of objects that the other rules cannot reach without it."),
  ];
}

function summaryView() {
  const objects = page.tallies.filter((tally) => !tally.cells);
  const [before, after] = [sum(objects, membersOf), sum(objects, classesOf)];
  const contested = sum(page.tallies, (tally) => tally.contested);
  const omitted = `To stay small enough to open, this page leaves out ${counted(page.omitted, "cluster")}. The figures count them all.`;
  const fewer = `This page shows only ${number(page.blocked.length)} of the blocked merges: a few for each cluster, the strongest first.`;
  return [
    page.omitted > 0 && el("p.notice", omitted),
    (page.more_blocked || page.blocked.length < page.all_blocked) && el("p.notice", fewer),
    page.warnings.map((warning) => el("p.notice", `Warning: ${warning}`)),
    el(
      "div.figures",
      figure(number(before), `objects in ${counted(sum(page.tables, (table) => table.rows), "row")}`),
      figure(number(after), "after merging"),
      figure(number(sum(objects, (tally) => classesOf(tally, 2))), "clusters of two or more"),
      figure(number(contested), `contested, by ${page.more_blocked ? "over " : ""}${counted(page.all_blocked, "blocked merge")}`),
      page.evaluation && figure(ratio(page.evaluation.pairs.f1), "pairwise F1"),
    ),
    el("p", el("a", { href: "#clusters" }, contested > 0 ? "Review the clusters, contested ones first →" : "Browse the clusters →")),
    el("div.columns", card("Cluster sizes", sizeChart(objects)), card("Entities and columns", kindTable())),
    card("What each rule contributes", ruleTable()),
    page.spreads.map(spreadCard),
  ];
}

function scoreTable(by) {
  const { entities } = page.evaluation;
  const lines = [...entities, ...(entities.length > 1 ? [{ ...page.evaluation, entity: el("b", "overall") }] : [])];
  const row = ({ entity, [by]: score }) => [entity, ...[score.precision, score.recall, score.f1].map(ratio), ...[score.found, score.expected, score.correct].map(number)];
  return grid(["Entity", "Precision", "Recall", "F1", "Found", "True", "Correct"], lines.map(row), 1);
}

function mistakesCard(title, { total, listed: pairs }) {
  const table = (shown) => grid(["Left", "Right", "Decision"], shown.map((pair) => [...pair.map(described), choices(...pair)]));
  return card(
    `${title} (${number(total)})`,
    total > 0 ? paged(pairs, 10, title.toLowerCase(), table) : el("p.quiet", "None."),
    total > pairs.length && el("p.quiet.hint", `Only ${number(pairs.length)} are listed. The filters under Clusters reach the rest.`),
  );
}

function scoresView() {
  const { pairs, clusters, false_merges: wrong, missed_pairs: missed } = page.evaluation;
  const figures = [[pairs.precision, "pairwise precision"], [pairs.recall, "pairwise recall"], [pairs.f1, "pairwise F1"], [clusters.f1, "cluster F1"]];
  return [
    el("div.figures", figures.map(([value, label]) => figure(ratio(value), label))),
    el("div.columns", card("Pairs", scoreTable("pairs")), card("Whole clusters", scoreTable("clusters"))),
    mistakesCard("False merges", wrong),
    mistakesCard("Missed pairs", missed),
  ];
}

