// Follows the address, and starts the page.

const VIEWS = new Map([["summary", summaryView], ["decisions", decisionsView]]);
if (page.evaluation) VIEWS.set("scores", scoresView);
if (page.questions.length > 0) VIEWS.set("questions", questionsView);

function memberAt(encoded) {
  try {
    return named.get(decodeURIComponent(encoded));
  } catch {
    return undefined;
  }
}

function route() {
  const [wanted, name] = location.hash.slice(1).split("/");
  const view = VIEWS.has(wanted) || wanted === "clusters" ? wanted : "summary";
  const fromContent = document.activeElement.closest("main") && !document.activeElement.closest("aside");
  for (const link of document.querySelectorAll("nav a")) {
    link.setAttribute("aria-current", link.hash === `#${view}` ? "page" : "false");
    byId(link.hash.slice(1)).hidden = link.hash !== `#${view}`;
  }
  if (view !== "clusters") return replace(byId(view), VIEWS.get(view)());
  showCluster(name ? memberAt(name) : (shownMember ?? currentEntry()?.member));
  // The link that led here is gone, so the keyboard needs a new place.
  if (fromContent) byId("cluster").focus();
}

function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.matches("[type=search], select")) return;
  if (event.key === "/") {
    event.preventDefault();
    if (byId("clusters").hidden) {
      history.pushState(null, "", "#clusters");
      route();
    }
    byId("search").focus();
    byId("search").select();
  } else if (!byId("clusters").hidden) {
    if (event.key === "j" || event.key === "k") moveInList(event.key === "j" ? 1 : -1);
    if (event.key === "Escape") currentEntry()?.focus();
  } else if (!byId("questions").hidden) {
    onQuestionKey(event);
  }
}

document.title = `${page.title} · laceplus`;
byId("title").textContent = page.title;
for (const view of ["scores", "questions"]) document.querySelector(`nav a[href="#${view}"]`).hidden = !VIEWS.has(view);
byId("download").addEventListener("click", downloadDecisions);
addEventListener("hashchange", route);
addEventListener("keydown", onKey);
// Another tab may show the same report.
addEventListener("storage", () => {
  loadDecisions();
  showDecisions();
});
addEventListener("beforeunload", (event) => {
  if (!storageWorks && !downloaded) event.preventDefault();
});
loadDecisions();
setUpList();
route();
showDecisions();
setTimeout(prepareSearch, 100);
