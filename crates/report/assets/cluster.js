// One cluster: its records, its drawing, and its blocked and made merges.

const MERGES_A_PAGE = 20;
const RECORDS_A_PAGE = 15;

function badgesOf(cluster) {
  return [
    cluster.contested && badge("warn", "contested"),
    cluster.wrong && badge("bad", "false merge"),
    cluster.partial && badge("plain", "missed pair"),
  ];
}

// The chain of merges between two members, and a decision on that very pair.
function chainOf(a, b) {
  const [reached, chain] = [reach(b, a.cluster.merges), []];
  for (let at = reached.get(a); at.merge; at = reached.get(at.from)) chain.push(at.merge);
  return [
    el("div.line", el("b", `${a.name} and ${b.name} are joined by ${counted(chain.length, "step")}`), choices(a.name, b.name)),
    paged(chain, MERGES_A_PAGE, "steps", (shown) => shown.map(mergeCard)),
  ];
}

function recordsCard(cluster, chosen) {
  const rows = rowsOf(cluster.members);
  const usual = commonest(rows);
  const truths = new Map([...new Set(cluster.members.map((member) => member.truth))].map((truth, at) => [truth, at + 1]));
  const chain = el("div.chain");
  let ticked = [];
  function tick(member, on) {
    ticked = [...ticked.filter((other) => other !== member), ...(on ? [member] : [])].slice(-2);
    for (const box of table.querySelectorAll("input")) box.checked = ticked.some((other) => other.name === box.value);
    replace(chain, ticked.length === 2 && chainOf(...ticked));
  }
  const several = cluster.members.length > 2;
  const heading = (member) => {
    const box = { type: "checkbox", value: member.name, checked: ticked.includes(member) || null, change: (event) => tick(member, event.target.checked) };
    const truth = cluster.wrong && member.truth != null && badge("plain", `truth ${truths.get(member.truth)}`);
    return el("label.member", several && el("input", box), el("span.name", member.name), truth);
  };
  const table = paged(rows, RECORDS_A_PAGE, "records", (shown) => recordTable(shown, usual, heading));
  table.reveal(rows.findIndex((row) => row.member === chosen));
  const hint = ["What departs from a column's commonest value is ", el("mark", "marked"), ".", several && " Tick two records to see what joins them."];
  return card("Records", table, cluster.members.length > 1 && el("p.quiet.hint", hint), chain);
}

function clusterView(chosen) {
  const { cluster } = chosen;
  const [blocked, made] = [cluster.blocked, cluster.merges].map((merges) => paged(merges, MERGES_A_PAGE, "merges", (shown) => shown.map(mergeCard)));
  function goTo(merge) {
    const [list, merges] = merge.blocked ? [blocked, cluster.blocked] : [made, cluster.merges];
    list.reveal(merges.indexOf(merge));
    const found = list.querySelectorAll(".merge")[merges.indexOf(merge) % MERGES_A_PAGE];
    found.scrollIntoView({ block: "center" });
    found.querySelector("button").focus();
  }
  const size = counted(cluster.members.length, cluster.cells ? "cell" : "object");
  const isLinked = cluster.merges.length + cluster.blocked.length > 0;
  return [
    el("div.line.heading", el("h2", titleOf(cluster.members[0])), el("span.quiet", `${cluster.kind} · ${size}`), badgesOf(cluster)),
    recordsCard(cluster, chosen),
    isLinked ? card("How it is joined", drawing(cluster, chosen, goTo)) : el("p.quiet", "It is merged with nothing."),
    cluster.blocked.length > 0 && card(`Blocked merges (${number(cluster.blocked.length)})`, blocked),
    cluster.merges.length > 0 && card(`Merges (${number(cluster.merges.length)})`, made),
  ];
}

