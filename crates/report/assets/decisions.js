// The reviewer's decisions: those that the run applied, overlaid with those made in this browser.

const STORAGE_KEY = `laceplus ${page.title} ${page.identity}`;
const SPOKEN = { accept: "Accepted", reject: "Rejected", unsure: "Unsure" };
const keyOf = (a, b) => JSON.stringify(a < b ? [a, b] : [b, a]);
const keyed = (lines) => new Map(lines.map(([a, b, decision]) => [keyOf(a, b), decision]));
// A line whose record is gone stays in the download, as the record may come back.
const skipped = keyed(page.skipped);
const applied = new Map([...skipped, ...keyed(page.decisions)]);
// A file names cells and numbered rows by their content, which stays when rows move.
const lasting = new Map(Object.entries(page.lasting));
for (const question of page.questions) question.pair.forEach((name, at) => lasting.set(name, question.lasting[at]));
// Here `null` withdraws an applied decision.
let changes = new Map();
let storageWorks = true;
let downloaded = true;

function loadDecisions() {
  try {
    changes = new Map(JSON.parse(localStorage.getItem(STORAGE_KEY)));
  } catch {
    storageWorks = false;
  }
}

const decisionOn = (key) => (changes.has(key) ? changes.get(key) : applied.get(key)) ?? null;
const allDecisions = () => [...new Map([...applied, ...changes])].filter(([, decision]) => decision);

function decide(key, decision) {
  if (decision || applied.has(key)) changes.set(key, decision);
  else changes.delete(key);
  downloaded = false;
  try {
    localStorage.setItem(STORAGE_KEY, JSON.stringify([...changes]));
  } catch {
    storageWorks = false;
  }
  byId("spoken").textContent = `${SPOKEN[decision] ?? "Undecided"}: ${JSON.parse(key).join(" and ")}`;
  showDecisions();
}

function showDecisions() {
  byId("decided").textContent = number(allDecisions().length);
  for (const node of document.querySelectorAll("[data-pair]")) {
    const decision = decisionOn(node.dataset.pair);
    if (node.dataset.choice) node.setAttribute("aria-pressed", node.dataset.choice === decision);
    else node.dataset.decision = decision ?? "";
  }
}

// The buttons for a pair of names. Pressing the chosen one again withdraws the decision.
function choices(a, b, mayBeUnsure = false) {
  const key = keyOf(a, b);
  const button = (choice, text) =>
    el(`button.${choice}`, {
      "data-pair": key,
      "data-choice": choice,
      "aria-label": `${text}${choice === "unsure" ? " about" : ""} the merge of ${a} and ${b}`,
      "aria-pressed": decisionOn(key) === choice,
      click: () => decide(key, decisionOn(key) === choice ? null : choice),
    }, text);
  return el("span.choices", button("accept", "Accept"), button("reject", "Reject"), mayBeUnsure && button("unsure", "Unsure"));
}

function csvField(text) {
  // A spreadsheet would run such a name as a formula. laceplus drops the apostrophe again.
  const safe = /^[=+\-@]/.test(text) ? `'${text}` : text;
  return /[",;|\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

function downloadDecisions() {
  const names = (key) => JSON.parse(key).map((name) => lasting.get(name) ?? name);
  const rows = allDecisions().map(([key, decision]) => `${[...names(key), decision].map(csvField).join(",")}\n`);
  const href = URL.createObjectURL(new Blob(["left,right,decision\n", ...rows], { type: "text/csv" }));
  el("a", { href, download: "decisions.csv" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  downloaded = true;
}

const described = (name) => [linkTo(name), named.has(name) && el("div.quiet.values", valuesOf(named.get(name)).join(" · "))];

function decisionsView() {
  const row = ([key, decision]) => {
    const pair = JSON.parse(key);
    const fate = skipped.has(key) ? "skipped" : "applied";
    return [...pair.map(described), applied.get(key) === decision ? fate : "new", choices(...pair, true)];
  };
  const all = allDecisions();
  const table = (shown) => grid(["Left", "Right", "In this run", "Decision"], shown.map(row));
  return [
    !storageWorks && el("p.notice", "This browser does not let the page store anything. Download your decisions before you close it."),
    card("Decisions", all.length > 0 ? paged(all, 50, "decisions", table) : el("p.quiet", "None yet. Accept or reject merges under Clusters.")),
    card(
      "Applying them",
      el("p", "The download holds every decision above, so it replaces any earlier file. An accepted pair must be merged, and a rejected one must stay apart. An unsure one is only not asked about again."),
      el("pre", `laceplus solve ${page.title} --decisions decisions.csv`),
      el("p", "Or add this statement to the specification:"),
      el("pre", 'decisions from "decisions.csv";'),
    ),
  ];
}

