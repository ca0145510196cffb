// The searchable list of clusters. The contested ones come first, and then the largest.

const FILTERS = new Map([
  ["Merged or contested", (cluster) => cluster.members.length > 1 || cluster.contested],
  ["Contested", (cluster) => cluster.contested],
  ...(page.evaluation ? [["With a false merge", (cluster) => cluster.wrong], ["With a missed pair", (cluster) => cluster.partial]] : []),
  ["Lone records", (cluster) => cluster.members.length === 1],
  ["Everything", () => true],
]);
let listed = [];
let listPages;
let shownMember;

// Search ignores case and accents.
const folded = (text) => (/[^\0-\x7f]/.test(text) ? text.normalize("NFKD").replace(/\p{M}/gu, "") : text).toLowerCase();
const textOf = (member) => `${member.name}\n${member.records.map((record) => record[2].join("\n")).join("\n")}`;
const searchText = (cluster) => (cluster.text ??= folded(cluster.members.map(textOf).join("\n")));
const searchWords = () => folded(byId("search").value).split(/\s+/).filter(Boolean);

function entryOf(cluster) {
  const words = searchWords();
  const fits = (member) => words.every((word) => folded(textOf(member)).includes(word));
  const member = cluster.members.find(fits) ?? cluster.members[0];
  const entry = el(
    "a.entry",
    { href: addressOf(member), tabindex: -1 },
    el("span.title", titleOf(member)),
    el("span.count", { title: "members" }, number(cluster.members.length)),
    el("span.line", el("span.quiet", cluster.kind), badgesOf(cluster)),
  );
  return Object.assign(entry, { cluster, member });
}

// The list is one stop for the Tab key, at the current entry. The arrow keys move within it.
function markCurrent(entries = [...byId("list").querySelectorAll(".entry")]) {
  const current = entries.find((entry) => entry.cluster === shownMember?.cluster);
  for (const entry of entries) {
    entry.setAttribute("aria-current", entry === current);
    entry.tabIndex = entry === (current ?? entries[0]) ? 0 : -1;
  }
  return entries;
}

const currentEntry = () => byId("list").querySelector('.entry[tabindex="0"]');

function showCluster(member) {
  shownMember = member;
  const nothing = el("p.quiet.empty", byId("search").value ? "No cluster fits the search." : "There is no such cluster.");
  replace(byId("cluster"), member ? clusterView(member) : nothing);
  byId("cluster").scrollTop = 0;
  listPages.reveal(listed.indexOf(member?.cluster));
  markCurrent().find((entry) => entry.cluster === member?.cluster)?.scrollIntoView({ block: "nearest" });
}

function filterList() {
  const [words, wanted, kind] = [searchWords(), FILTERS.get(byId("show").value), byId("kind").value];
  const hits = page.classes.filter((cluster) => (!kind || cluster.kind === kind) && words.every((word) => searchText(cluster).includes(word)));
  listed = hits.filter(wanted);
  const hidden = words.length > 0 ? hits.length - listed.length : 0;
  const showAll = () => {
    byId("show").value = "Everything";
    refilter();
    currentEntry().focus();
  };
  replace(byId("found"), counted(listed.length, "cluster"), hidden > 0 && [" · ", el("button.link", { click: showAll }, `${number(hidden)} more outside this filter`)]);
  listPages = paged(listed, 50, "clusters", (shown) => markCurrent(shown.map(entryOf)));
  replace(byId("list"), listPages);
}

// Shows a cluster without adding to the browser's history.
function visit(member) {
  history.replaceState(null, "", member ? addressOf(member) : "#clusters");
  if (member !== shownMember || !member) showCluster(member);
}

function refilter() {
  filterList();
  visit(currentEntry()?.member);
}

function moveInList(by) {
  const next = listed[listed.indexOf(shownMember?.cluster) + by];
  if (next) visit(entryOf(next).member);
  currentEntry()?.focus();
}

function setUpList() {
  replace(byId("show"), [...FILTERS.keys()].map((name) => el("option", name)));
  replace(byId("kind"), el("option", { value: "" }, "All kinds"), page.tallies.map(({ kind }) => el("option", { value: kind }, kind)));
  for (const id of ["search", "show", "kind"]) byId(id).addEventListener("input", refilter);
  byId("search").addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && event.key !== "ArrowDown") return;
    event.preventDefault();
    currentEntry()?.focus();
  });
  byId("list").addEventListener("keydown", (event) => {
    if (!event.target.matches(".entry")) return;
    if (event.key === "ArrowDown" || event.key === "ArrowUp") moveInList(event.key === "ArrowDown" ? 1 : -1);
    else if (event.key === "Enter") {
      visit(event.target.member);
      byId("cluster").focus();
    } else return;
    event.preventDefault();
  });
  filterList();
}

// Prepares the search texts a few at a time, so that the first search is as quick as the rest.
function prepareSearch(from = 0) {
  page.classes.slice(from, from + 300).forEach(searchText);
  if (from < page.classes.length) setTimeout(prepareSearch, 0, from + 300);
}

