// Records side by side, with each cell marked where it departs from its column's commonest value.

// A record's cells by column name, without an object's own id. Merged objects have the same `identity`.
function fieldsOf(member, [table, own, cells]) {
  const fields = new Map();
  page.tables[table].columns.forEach(([column, entity], at) => {
    if (at === own && !member.cluster.cells) return;
    const object = entity && cells[at] ? `${entity}:${cells[at]}` : null;
    fields.set(column, { text: cells[at], object, identity: named.get(object)?.cluster ?? cells[at], own: at === own });
  });
  return fields;
}

const rowsOf = (some) => some.flatMap((member) => member.records.map((record) => ({ member, fields: fieldsOf(member, record) })));

// For each column of some rows, its commonest field that is not missing.
function commonest(rows) {
  const columns = new Map();
  for (const { fields } of rows) {
    for (const [column, field] of fields) {
      if (!columns.has(column)) columns.set(column, { counts: new Map(), most: 0, field: null });
      if (!field.text) continue;
      const seen = columns.get(column);
      const count = (seen.counts.get(field.identity) ?? 0) + 1;
      seen.counts.set(field.identity, count);
      if (count > seen.most) Object.assign(seen, { most: count, field });
    }
  }
  return new Map([...columns].map(([column, { field }]) => [column, field]));
}

// Marks the words that the usual text lacks.
function differences(text, usual) {
  const WORD = /([\p{L}\p{M}\p{N}]+)/u;
  const known = new Set(usual.split(WORD));
  return text.split(WORD).map((part) => (known.has(part) || !part.trim() ? part : el("mark", part)));
}

const LONGEST_CELL = 300;

function cellOf(field, usual) {
  if (!field) return el("td");
  if (!field.text) return el("td.missing", { "aria-label": "missing" }, "–");
  const differs = Boolean(usual) && usual.identity !== field.identity;
  const shown = (text) => (differs ? differences(text, usual.text) : text);
  let content;
  if (field.object) content = linkTo(field.object, field.text);
  else if (field.text.length <= LONGEST_CELL) content = shown(field.text);
  else content = lazy([shown(field.text.slice(0, LONGEST_CELL)), "…"], () => field.text.slice(LONGEST_CELL));
  const classes = [differs && "differs", field.own && "own", field.text.length <= 16 && "short", field.text.length > 40 && "long"];
  return el(["td", ...classes.filter(Boolean)].join("."), content, differs && el("span.unseen", " (differs)"));
}

// `heading(member)` fills the first cell of a member's rows.
function recordTable(rows, usual, heading) {
  const columns = [...usual.keys()].filter((column) => usual.get(column));
  const head = el("tr", ["", ...columns].map((column) => el("th", { scope: "col" }, column || el("span.unseen", "Member"))));
  const line = ({ member, fields }) =>
    el("tr", el("th", { scope: "row" }, heading(member)), columns.map((column) => cellOf(fields.get(column), usual.get(column))));
  return el("div.scrolls", el("table.records", el("thead", head), el("tbody", rows.map(line))));
}

// The first records of two members.
function pairTable(pair) {
  const rows = pair.flatMap((member) => rowsOf([member]).slice(0, 1));
  return recordTable(rows, commonest(rows), (member) => linkTo(member.name));
}

