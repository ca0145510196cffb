// The embedded page, with its references resolved. See src/model.rs for its fields.

const page = JSON.parse(byId("data").textContent);
const members = [];
const named = new Map();
const steps = new Map();
const statements = new Map(page.statements);
const scoreStatements = new Map(page.score_statements);
const cellKinds = new Set(page.tallies.filter((tally) => tally.cells).map((tally) => tally.kind));

for (const cluster of page.classes) {
  cluster.merges = [];
  cluster.blocked = [];
  cluster.cells = cellKinds.has(cluster.kind);
  for (const member of cluster.members) {
    member.cluster = cluster;
    members.push(member);
    named.set(member.name, member);
  }
}
for (const merge of page.merges) {
  merge.pair = merge.pair.map((place) => members[place]);
  merge.pair[0].cluster.merges.push(merge);
  steps.set(merge.number, merge);
}
for (const merge of page.blocked) {
  merge.pair = merge.pair.map((place) => members[place]);
  merge.blocked = true;
  for (const end of merge.pair) end.cluster.blocked.push(merge);
}

// A cell's value, or the values of an object's first record.
function valuesOf(member) {
  if (member.records.length === 0) return [];
  const [table, own, cells] = member.records[0];
  const { columns } = page.tables[table];
  return cells.filter((cell, at) => cell && (member.cluster.cells ? at === own : !columns[at][1]));
}

// A few words to know a member by: the first value that looks like a name, or else the longest.
function titleOf(member) {
  const values = valuesOf(member);
  const longest = values.reduce((best, value) => (value.length > best.length ? value : best), "");
  return values.find((value) => /\p{L}\.? \p{L}/u.test(value)) ?? (longest || member.name);
}

const addressOf = (member) => `#clusters/${encodeURIComponent(member.name)}`;
const linkTo = (name, text = name) => (named.has(name) ? el("a.name", { href: addressOf(named.get(name)) }, text) : el("span.name", text));

const COLOURS = 8;
const ruleNumbers = new Map(page.rules.map((rule, at) => [rule.name, at]));
const colourOf = (source) => (ruleNumbers.has(source) ? `var(--rule-${ruleNumbers.get(source) % COLOURS})` : "var(--ink)");
const ruleLabel = (source) => el("span.rule", el("i", { style: `background: ${colourOf(source)}` }), source);

// For each member that some merges reach from `start`, the member before it, the merge between, and its depth.
function reach(start, merges) {
  const around = new Map();
  for (const merge of merges) {
    merge.pair.forEach((end, side) => {
      if (!around.has(end)) around.set(end, []);
      around.get(end).push([merge.pair[1 - side], merge]);
    });
  }
  const reached = new Map([[start, { depth: 0 }]]);
  for (const [from, { depth }] of reached) {
    for (const [next, merge] of around.get(from) ?? []) {
      if (!reached.has(next)) reached.set(next, { from, merge, depth: depth + 1 });
    }
  }
  return reached;
}

