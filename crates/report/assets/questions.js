// The pairs whose answers would teach most, one at a time. An answer is a decision like any other.

const ANSWERS = [["y", "accept", "Yes"], ["n", "reject", "No"], ["u", "unsure", "Unsure"]];
const questionKeys = page.questions.map(({ pair }) => keyOf(...pair));
// The place of the question that is shown. After the last comes what to do next.
let asked = null;

// The first question from a place on that has no answer, or else the end.
function nextOpen(from) {
  const found = questionKeys.findIndex((key, at) => at >= from && !decisionOn(key));
  return found < 0 ? questionKeys.length : found;
}

function showQuestion(at) {
  if (at < 0 || at > questionKeys.length) return;
  asked = at;
  const [view, focused] = [byId("questions"), document.activeElement.id];
  replace(view, questionsView());
  // The button that had the keyboard is made anew, or is gone.
  (byId(focused) ?? view).focus();
}

// Giving the same answer again withdraws it.
function answer(decision) {
  const key = questionKeys[asked];
  if (!key) return;
  const again = decisionOn(key) === decision;
  decide(key, again ? null : decision);
  showQuestion(again ? asked : nextOpen(asked + 1));
}

function onQuestionKey(event) {
  // A key that is held down would answer questions that nobody saw.
  const chosen = !event.repeat && ANSWERS.find(([key]) => key === event.key.toLowerCase());
  const step = { ArrowLeft: -1, k: -1, ArrowRight: 1, j: 1 }[event.key];
  if (chosen) answer(chosen[1]);
  else if (step) showQuestion(asked + step);
}

function comparedTable({ pair, fields }) {
  const line = ({ column, values, differs }) => {
    const field = (text, side) => ({ text, identity: differs ? side : null });
    const sides = values.map(field);
    return el("tr", el("th", { scope: "row" }, column), sides.map((own, side) => cellOf(own, sides[1 - side])));
  };
  const head = el("tr", [el("span.unseen", "Column"), ...pair.map((name) => linkTo(name))].map((text) => el("th", { scope: "col" }, text)));
  return el("table.compared", el("thead", head), el("tbody", fields.map(line)));
}

function questionsView() {
  asked ??= nextOpen(0);
  const [question, key, count] = [page.questions[asked], questionKeys[asked], questionKeys.length];
  const turn = (text, step, disabled) =>
    el("button", { id: `question-${text}`, "aria-label": `${text} question`, "aria-disabled": disabled, click: () => showQuestion(asked + step) }, text);
  const answered = questionKeys.filter(decisionOn).length;
  const pager = el("div.pager", turn("Previous", -1, asked === 0), el("span.quiet", `${answered} of ${count} answered`), turn("Next", 1, !question));
  if (!question) {
    const learns = page.questions[0].chance != null;
    return card(
      answered === count ? "All are answered" : "That was the last question",
      el("div.line.answers", pager),
      el("p", `Download your decisions, and then ${learns ? "fit the scores to them" : "apply them"}:`),
      el("pre", learns ? `laceplus learn ${page.title} --decisions decisions.csv -o learned.lace` : `laceplus solve ${page.title} --decisions decisions.csv`),
    );
  }
  const button = ([letter, choice, text]) =>
    el(`button.${choice}`, {
      id: `question-${choice}`,
      "data-pair": key,
      "data-choice": choice,
      "aria-pressed": decisionOn(key) === choice,
      "aria-keyshortcuts": letter,
      click: () => answer(choice),
    }, text, el("kbd", { "aria-hidden": true }, letter));
  return card(`Question ${asked + 1} of ${count}: are these the same?`, el("div.line.answers", ANSWERS.map(button), pager), comparedTable(question));
}

