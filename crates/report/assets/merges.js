// One merge with its proof, and the buttons that decide on it.

function sourceOf(merge) {
  if (merge.kind === "accepted") return [badge("good", "accepted"), el("span.quiet", merge.source)];
  return [ruleLabel(merge.source), badge("plain", merge.kind)];
}

const pairOf = ({ pair: [a, b], blocked }) => el("span.pair", linkTo(a.name), blocked ? " ≠ " : " = ", linkTo(b.name));

// What a rule found, and the earlier steps that it rests on, each of which opens in turn.
function proofOf(merge) {
  const earlier = (at) => {
    const step = steps.get(at);
    if (!step) return el("p.quiet", `Step ${at} is in a cluster that this page leaves out.`);
    return el("div.earlier", el("div.line", el("span.quiet", `Step ${at}`), pairOf(step), sourceOf(step)), proofOf(step));
  };
  const premise = ({ text, steps: numbers }) => lazy(text, () => paged(numbers, 20, "steps", (shown) => shown.map(earlier)));
  return el(
    "ul.proof",
    merge.findings.map((finding) => findingOf(finding, merge.pair)),
    merge.premises?.map((each) => el("li.premise", premise(each))),
    merge.rows && el("li.quiet.rows", `Matched on ${merge.rows}`),
  );
}

function breachOf({ breach, pair }) {
  if (!breach) return el("div.breach", "Nothing forbids this merge: the solution is not maximal.");
  if (breach.rejected) return el("div.breach", `It would merge ${breach.rejected.join(" and ")}, which ${breach.source} rejects.`);
  return el(
    "div.breach",
    lazy(["It would violate ", el("b", breach.source)], () => el("pre", statements.get(breach.source))),
    el("ul.proof", breach.rows.map((row) => el("li", row)), breach.findings?.map((finding) => findingOf(finding, pair))),
  );
}

function mergeCard(merge) {
  const [a, b] = merge.pair.map((member) => member.name);
  const verdict = merge.correct == null ? null : badge(merge.correct === !merge.blocked ? "good" : "bad", merge.correct ? "true pair" : "false pair");
  const step = !merge.blocked && el("span.quiet", `Step ${merge.number}`);
  return el(
    "div.merge",
    { role: "group", "aria-label": `${a} and ${b}`, "data-pair": keyOf(a, b), "data-decision": decisionOn(keyOf(a, b)) },
    el("div.line", step, pairOf(merge), sourceOf(merge), verdict, choices(a, b)),
    merge.blocked && pairTable(merge.pair),
    proofOf(merge),
    merge.blocked && breachOf(merge),
    merge.blocked && merge.breach && el("p.caution.if-accepted", "The next run must then undo another merge, or it has no solution and says why."),
    merge.kind === "hard" && el("p.caution.if-rejected", "A hard rule makes this merge. Unless it rests on a soft merge, the next run has no solution and says why."),
  );
}

