// What each item of a score adds or takes away. Weights are in thousandths.

const points = (weight) => number(weight / 1000).replace("-", "−");
const signed = (weight) => (weight > 0 ? "+" : "") + points(weight);
const SIGNS = { reaches: "at least", under: "under", average: "on average at least" };

// An item's name and weight, and the values on each side if it has sides. See `Addend` in src/model.rs.
function addendOf(stored, [name, columns], pair) {
  const [weight, ...sides] = Array.isArray(stored) ? stored : [stored, 0, 1];
  const values = (side, at) => (Array.isArray(side) ? side : [pair[side].records[0][2][columns[at]]].filter(Boolean));
  return { name, weight, sides: sides.map(values) };
}

function sumTable(test, stored, pair) {
  const items = stored.map((addend, at) => addendOf(addend, test.items[at], pair));
  const total = sum(items, (item) => item.weight);
  const ends = [0, total, test.threshold, ...items.map((item) => item.weight)];
  const least = Math.min(...ends);
  const span = Math.max(...ends) - least || 1;
  const place = (weight) => `left: ${(100 * (weight - least)) / span}%`;
  const track = (weight, ...marks) => {
    const style = `${place(Math.min(0, weight))}; width: ${(100 * Math.abs(weight)) / span}%`;
    return el("td.track", el("div", weight !== 0 && el(weight > 0 ? "i.adds" : "i.takes", { style }), el("i.zero", { style: place(0) }), marks));
  };
  const side = (values) => el("td", values.length > 0 ? el("span.values", { title: values.join("\n") }, values.join(" or ")) : el("span.quiet", "missing"));
  const row = ({ name, weight, sides }) =>
    el("tr", el("th", { scope: "row" }, name), el("td.number", signed(weight)), track(weight), sides.length > 0 ? sides.map(side) : el("td.quiet", { colspan: 2 }, "no related rows agree"));
  const last = el(
    "tr",
    el("th", { scope: "row" }, "Total"),
    el("td.number", points(total)),
    track(total, el("i.threshold", { style: place(test.threshold) })),
    el("td.quiet", { colspan: 2 }, `Threshold: ${SIGNS[test.sign]} ${points(test.threshold)}`),
  );
  return el("div.scrolls", el("table.sum", { "aria-label": `The items of ${test.score}` }, el("tbody", items.map(row)), el("tfoot", last)));
}

// A finding about the merge of a pair: its sentence, which opens to the score's statement if it has a sum.
function findingOf(finding, pair) {
  if (!Array.isArray(finding)) return el("li", finding);
  const [text, at, stored] = finding;
  const test = page.score_tests[at];
  return el("li.summed", lazy(text, () => el("pre", scoreStatements.get(test.score))), sumTable(test, stored, pair));
}
