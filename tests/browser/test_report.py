"""The report's page, in headless Chromium. LACEPLUS names the binary."""

import csv
import json
import os
import shutil
import subprocess
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import pytest
from playwright.sync_api import Browser, Locator, Page, expect, sync_playwright

ROOT = Path(__file__).parents[2]
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
SPECIFICATION = """
entity person;
table Person(id: person, name, `<i>note</i>`, email, born) from "people.csv";
soft same_email: Person(id: x, email: e), Person(id: y, email: e) => x = y;
deny one_birthday: Person(id -> born);
"""
SCORED = """
entity person, firm;
table Person(id: person, `<i>name</i>`, born, employer: firm) from "people.csv";
table Firm(id: firm, vat) from "firms.csv";
table Order(buyer: person, item) from "orders.csv";
hard same_vat: Firm(x, v), Firm(y, v) => x = y;
score alike(Person):
  `<i>name</i>`: 6 if a = b else 3 if edit_distance(a, b) <= 1 else -3,
  born: 2 if a = b else -1,
  employer: 1.5 if a = b else -1.5,
  Order(buyer: id).item: 0.5 if a = b;
soft similar: Person(id: x) as s, Person(id: y) as t, alike(s, t) >= 4 => x = y;
"""


@dataclass
class Review:
    """A folder with case.lace, and a browser tab."""

    folder: Path
    page: Page

    def people(self, rows: Sequence[Sequence[str]]) -> None:
        (self.folder / "case.lace").write_text(SPECIFICATION)
        with (self.folder / "people.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([["id", "name", "<i>note</i>", "email", "born"], *rows])

    def scored(self, rows: Sequence[str], more: str = "") -> None:
        people = "\n".join(["id,<i>name</i>,born,employer", *rows])
        (self.folder / "case.lace").write_text(SCORED + more)
        (self.folder / "people.csv").write_text(people)
        (self.folder / "firms.csv").write_text("id,vat\nf1,7\nf2,7\n")
        (self.folder / "orders.csv").write_text("buyer,item\n1,lamp\n2,lamp\n")

    def example(self, name: str) -> None:
        shutil.copytree(ROOT / "docs/examples" / name, self.folder, dirs_exist_ok=True)
        (self.folder / f"{name}.lace").rename(self.folder / "case.lace")

    def laceplus(self, verb: str, *arguments: str) -> str:
        assert "LACEPLUS" in os.environ, "set LACEPLUS to the path of the laceplus binary"
        command = [str(Path(os.environ["LACEPLUS"]).resolve()), verb, "case.lace", *arguments]
        return subprocess.check_output(command, cwd=self.folder, text=True)

    def classes(self, *arguments: str) -> list[list[str]]:
        solved = json.loads(self.laceplus("solve", "--format", "json", *arguments))
        return list(solved["solutions"][0]["objects"])

    def open(self, *arguments: str, name: str = "report.html") -> None:
        self.laceplus("report", "-o", name, *arguments)
        self.page.goto((self.folder / name).as_uri())

    def search(self, text: str) -> None:
        self.page.keyboard.press("/")
        self.page.keyboard.type(text)

    def tab_to(self, selector: str, key: str = "Tab") -> None:
        for _ in range(100):
            self.page.keyboard.press(key)
            if self.page.locator(f"{selector}:focus").count():
                expect(self.page.locator(":focus")).to_have_css("outline-style", "solid")
                return
        pytest.fail(f"the keyboard does not reach {selector}")

    def download(self) -> str:
        self.tab_to("#download", "Shift+Tab")
        with self.page.expect_download() as started:
            self.page.keyboard.press("Enter")
        path = self.folder / started.value.suggested_filename
        started.value.save_as(path)
        return path.read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def browser() -> Iterator[Browser]:
    path = subprocess.check_output([ROOT / "scripts/chromium"], text=True).strip()
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def review(browser: Browser, tmp_path: Path) -> Iterator[Review]:
    """Every test also fails on a console message, a script error or a request for anything else."""
    faults: list[str] = []
    requests: list[str] = []
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error.message))
        page.on("request", lambda request: requests.append(request.url))
        yield Review(tmp_path, page)
    assert faults == []
    assert {url.split("#")[0] for url in requests} <= {f.as_uri() for f in tmp_path.glob("*.html")}


def test_a_merge_rejected_by_keyboard_splits_in_the_next_run(review: Review) -> None:
    review.example("authors")
    page, pair = review.page, review.classes()[1]
    review.open()
    review.search(pair[0])
    page.keyboard.press("Enter")
    page.keyboard.press("Enter")
    review.tab_to(f'.reject[aria-label*="{pair[0]}"][aria-label*="{pair[1]}"]')
    page.keyboard.press("Space")
    expected = f"left,right,decision\n{pair[0]},{pair[1]},reject\n"
    assert review.download() == expected

    page.reload()
    expect(page.locator('.reject[aria-pressed="true"]')).to_have_count(1)
    assert not any({*pair} <= {*group} for group in review.classes("--decisions", "decisions.csv"))

    page.evaluate("localStorage.clear()")
    review.open("--decisions", "decisions.csv", name="second.html")
    review.search(pair[0])
    expect(page.locator("#cluster")).to_contain_text("Blocked merges")
    assert review.download() == expected
    page.get_by_role("link", name="Decisions").click()
    expect(page.locator("#decisions")).to_contain_text("applied")
    page.locator("#decisions .reject").click()
    assert review.download() == "left,right,decision\n"


def test_accepting_a_blocked_merge_makes_it_in_the_next_run(review: Review) -> None:
    review.example("authors")
    review.open()
    review.search("Lee")
    blocked = review.page.locator(".merge", has_text="It would violate chair_is_author")
    blocked.locator(".accept").click()
    pair = review.download().splitlines()[1].split(",")[:2]
    assert pair not in review.classes()
    assert pair in review.classes("--decisions", "decisions.csv")


def test_markup_in_the_data_stays_text(review: Review) -> None:
    texts = ["</script><script>document.title='ran'</script>", "<!--<script>", "<img src=x.png>"]
    ids = ['a,"1"', "<b>%2/#</b>", "__proto__"]
    review.people([[i, text, text, texts[0], ""] for i, text in zip(ids, texts, strict=True)])
    review.open()
    review.search("script")
    page = review.page
    for text in [*texts, *ids, "<i>note</i>"]:
        expect(page.locator(".records")).to_contain_text(text)
    expect(page).to_have_title("case.lace · laceplus")
    assert (page.locator("script").count(), page.locator("img").count()) == (2, 0)

    page.get_by_role("checkbox").nth(0).check()
    page.get_by_role("checkbox").nth(1).check()
    page.locator(".chain .reject").first.click()
    review.download()
    assert [len(group) for group in review.classes("--decisions", "decisions.csv")] == [2]
    page.locator(".chain a", has_text=ids[1]).first.click()
    expect(page.locator("#cluster")).to_be_focused()
    expect(page.locator(".records")).to_contain_text(ids[1])

    review.open("--decisions", "decisions.csv", name="second.html")
    review.search("")
    expect(page.locator(".breach")).to_contain_text("decisions.csv, line 2 rejects")


def test_a_long_list_is_paged_searched_and_led_by_the_contested(review: Review) -> None:
    rows = [[f"p{n}", f"Name {n}", "", f"mail{n // 2}", ""] for n in range(4000)]
    rows += [["z1", "Zoë Ünal", "", "z", "1970"], ["z2", "Zoë Ünal", "", "z", "1999"]]
    review.people([*rows, ["alone", "Only One", "", "", ""]])
    review.open()
    page, entries = review.page, review.page.locator(".entry")
    review.search("")
    expect(entries).to_have_count(50)
    expect(entries.first).to_contain_text("contested")
    page.keyboard.press("ArrowDown")
    for _ in range(50):
        page.keyboard.press("ArrowDown")
    expect(page.locator("#list .pager")).to_contain_text("51\u2013100 of 2,002")
    expect(entries.first).to_be_focused()

    for text, count in [("unal ZOE", 2), ("p3999", 1), ("only one", 0)]:
        review.search(text)
        expect(entries).to_have_count(count)
        page.locator("#cluster").focus()
    page.get_by_role("button", name="1 more outside this filter").click()
    expect(page.locator("#cluster h2")).to_have_text("Only One")


def test_differences_proofs_and_scores_are_shown(review: Review) -> None:
    review.example("authors")
    (review.folder / "truth.csv").write_text("left,right\na1,a2\na3,a4\n")
    review.open("--truth", "author=truth.csv")
    page = review.page
    scores = json.loads(review.laceplus("eval", "--truth", "author=truth.csv", "--format", "json"))
    expect(page.locator("#summary .figure").last).to_contain_text(f"{scores['f1']:.4f}")
    page.get_by_role("link", name="Scores").click()
    page.locator("#scores").get_by_role("link", name="author:a5").first.click()
    expect(page.locator(".records mark")).to_have_text(["J", ".", "Oxford"])
    expect(page.locator("svg .edge")).to_have_count(2)
    step = page.locator(".merge", has_text="same_name_and_institution")
    for rule in ["alike_names_of_one_author", "coauthors_with_alike_names"]:
        step.locator("summary").last.click()
        expect(step).to_contain_text(rule)


def test_decisions_download_where_storage_is_refused(review: Review) -> None:
    review.people([["1", "", "", "e", ""], ["2", "", "", "e", ""]])
    refuse = "Object.defineProperty(window, 'localStorage', { get() { throw new Error(); } })"
    review.page.add_init_script(refuse)
    review.open()
    review.search("")
    review.page.locator(".accept").click()
    review.page.get_by_role("link", name="Decisions").click()
    expect(review.page.locator("#decisions .notice")).to_contain_text("Download your decisions")
    assert review.download() == "left,right,decision\nperson:1,person:2,accept\n"


def cells(table: Locator) -> list[list[str]]:
    return [row.locator("th, td").all_text_contents() for row in table.locator("tr").all()]


def extent(element: Locator) -> tuple[float, float]:
    box = element.bounding_box()
    assert box is not None
    return box["x"], box["x"] + box["width"]


def test_a_merge_has_a_bar_for_each_item_of_its_score(review: Review) -> None:
    review.scored(["1,<img src=a>,1990,f1", "2,<img src=b>,1991,f2"])
    review.open()
    review.search("img")
    page, table = review.page, review.page.locator(".sum")
    assert cells(table) == [
        ["<i>name</i>", "+3", "", "<img src=a>", "<img src=b>"],
        ["born", "\u22121", "", "1990", "1991"],
        ["employer", "+1.5", "", "firm:f1", "firm:f2"],
        ["Order.item", "+0.5", "", "lamp", "lamp"],
        ["Total", "4", "", "Threshold: at least 4"],
    ]
    assert page.locator("img").count() == 0
    zero, end = extent(table.locator(".adds").first)
    unit = (end - zero) / 3
    assert extent(table.locator(".takes")) == pytest.approx((zero - unit, zero), abs=1)
    assert extent(table.locator("tfoot .adds")) == pytest.approx((zero, zero + 4 * unit), abs=1)
    assert extent(table.locator(".threshold"))[0] == pytest.approx(zero + 4 * unit, abs=2)

    colour = "bar => getComputedStyle(bar).backgroundColor"
    light = table.locator(".takes").evaluate(colour)
    page.emulate_media(color_scheme="dark")
    assert table.locator(".takes").evaluate(colour) != light
    page.locator(".summed summary").click()
    expect(page.locator(".summed pre")).to_contain_text("born: 2 if a = b else -1")


def test_a_blocked_merge_and_its_breach_show_their_sums(review: Review) -> None:
    denial = """
    score close(Person): born: 1 if a = b else -4, employer: 1 if a = b else -1;
    deny far: Person(id: x) as s, Person(id: x) as t, close(s, t) < -2;
    """
    review.scored(["3,Ann,1990,f1", "4,Ann,1950,f2", "5,Bo,,", "6,Bo,1970,"], denial)
    review.open()
    review.search("Ann")
    page = review.page
    assert cells(page.locator(".merge > .proof .sum"))[3:] == [
        ["Order.item", "0", "", "no related rows agree"],
        ["Total", "6.5", "", "Threshold: at least 4"],
    ]
    # The firms are merged, so the employers count as one.
    born, employer, total = cells(page.locator(".breach .sum"))
    assert (born[1], {*born[3:]}, employer[1]) == ("\u22124", {"1990", "1950"}, "+1")
    assert total == ["Total", "\u22123", "", "Threshold: under \u22122"]
    page.locator("#cluster").focus()
    review.search("Bo")
    expect(page.locator("#cluster h2")).to_contain_text("Bo")
    values = {"person:5": "missing", "person:6": "1970"}
    pair = [values[name] for name in page.locator(".merge .pair a").all_text_contents()]
    assert cells(page.locator(".sum"))[1] == ["born", "0", "", *pair]


def test_the_spread_counts_pairs_on_both_sides_of_each_threshold(review: Review) -> None:
    rule = "soft sure: Person(id: x) as s, Person(id: y) as t, alike(s, t) >= 7.77 => x = y;"
    review.scored(["1,Ann,1990,", "2,Ann,1990,", "3,Anne,1990,", "4,Anna,1991,", "5,Bo,1,"], rule)
    review.open()
    card = review.page.locator(".card", has_text="Spread of the score alike")
    bins = [
        text.split(" to ")[0] + text[text.index(":") :]
        for text in card.locator("rect").all_text_contents()
    ]
    assert bins == ["2: 3 pairs", "5: 2 pairs", "8: 1 pair"]
    expect(card.locator("text.threshold")).to_have_text(["≥ 4", "≥ 7.77"])
    mark = extent(card.locator("line.threshold").first)[0]
    assert extent(card.locator("rect").first)[1] < mark < extent(card.locator("rect").nth(1))[0]
    assert cells(card.locator("tbody")) == [
        ["similar", "at least 4", "3"],
        ["sure", "at least 7.77", "1"],
    ]
    expect(card.locator(".sample")).to_have_count(0)
    card.locator("summary").click()
    expect(card.locator("pre")).to_contain_text("score alike(Person)")


def test_a_sampled_spread_says_so_and_ignores_the_order_of_the_rows(review: Review) -> None:
    names = [f"{n // 2:04}" * 2 for n in range(2400)]
    rows = [f"p{n},{name},{n if n % 6 else ''}," for n, name in enumerate(names)]
    seen = []
    for order, threads in [(rows, "1"), (rows[::-1], "2")]:
        review.scored(order)
        review.open("--threads", threads, name=f"{threads}.html")
        card = review.page.locator(".card", has_text="Spread of the score")
        expect(card.locator(".sample")).to_contain_text(
            "1,000 of the 2,400 distinct rows of Person"
        )
        expect(card.locator("tbody")).to_contain_text("about 1,200")
        seen.append(card.locator("rect").all_text_contents())
    assert len(seen[0]) == 2
    assert seen[0] == seen[1]


def test_questions_are_answered_by_key_and_button_and_teach_learn(review: Review) -> None:
    rows = [f"{n}{side},<b>Ann{n}</b> {side},19{n}0," for n in range(4) for side in "xy"]
    review.scored(rows)
    asked = json.loads(review.laceplus("ask", "-n", "20", "--format", "json"))["pairs"]
    pairs = [",".join(sorted(pair)) for pair in asked]
    review.open()
    page, view = review.page, review.page.locator("#questions")
    page.get_by_role("link", name="Questions").click()
    expect(view.locator("h3")).to_contain_text(f"Question 1 of {len(asked)}")
    expect(view.locator("thead a")).to_have_text(asked[0])
    expect(view.locator("tbody tr").first).to_contain_text("<b>Ann")
    expect(view.locator("tbody tr").first.locator("mark").first).to_be_visible()
    page.keyboard.press("y")
    page.keyboard.press("y")
    view.get_by_role("button", name="Unsure").click()
    expect(view.get_by_role("button", name="Unsure")).to_be_focused()
    expect(view.locator("thead a")).to_have_text(asked[3])
    page.keyboard.press("ArrowLeft")
    page.keyboard.press("ArrowLeft")
    expect(view.locator('[aria-pressed="true"]')).to_contain_text("Yes")
    page.keyboard.press("n")
    expect(view.locator("thead a")).to_have_text(asked[3])
    lines = [f"{pairs[0]},accept", f"{pairs[1]},reject", f"{pairs[2]},unsure"]
    assert review.download().splitlines() == ["left,right,decision", *lines]
    assert "of 2 answers" in review.laceplus("learn", "--decisions", "decisions.csv", "-o", "new")

    page.reload()
    expect(view.locator("thead a")).to_have_text(asked[3])
    for _ in asked[3:]:
        page.keyboard.press("u")
    expect(view).to_contain_text("All are answered")
    expect(view).to_contain_text("laceplus learn case.lace --decisions decisions.csv")


def test_unsure_lines_stay_in_the_download_and_no_questions_show_no_view(review: Review) -> None:
    review.people([["1", "Ann", "", "a@x", "1970"], ["2", "Ann", "", "a@x", "1984"]])
    lines = [
        "left,right,decision",
        "Person#1.name,Person#2.name,unsure",
        "person:1,person:2,unsure",
    ]
    (review.folder / "old.csv").write_text("\n".join(lines))
    review.open()
    expect(review.page.get_by_role("link", name="Questions")).to_be_visible()
    review.open("--decisions", "old.csv", name="second.html")
    expect(review.page.get_by_role("link", name="Questions")).to_be_hidden()
    review.page.get_by_role("link", name="Decisions").click()
    expect(review.page.locator('.unsure[aria-pressed="true"]')).to_have_count(2)
    assert review.download().splitlines() == lines


def test_the_download_has_lasting_names_and_keeps_skipped_lines(review: Review) -> None:
    review.people([["1", "Ann", "", "a@x", ""], ["2", "Anne", "", "a@x", ""]])
    (review.folder / "case.lace").write_text(SPECIFICATION.replace("person, n", "person = row, n"))
    gone = "person~0123456789abcdef,person~fedcba9876543210,accept"
    (review.folder / "old.csv").write_text(f"left,right,decision\n{gone}\n")
    review.open("--decisions", "old.csv", "--skip-gone")
    review.search("")
    review.page.locator(".reject").first.click()
    review.page.get_by_role("link", name="Decisions").click()
    expect(review.page.locator("#decisions")).to_contain_text("skipped")
    text = review.download()
    assert text.splitlines()[1] == gone
    assert text.splitlines()[2].count("person~") == 2
    (review.folder / "new.csv").write_text(text)
    rows = (review.folder / "people.csv").read_text().splitlines()
    (review.folder / "people.csv").write_text("\n".join([rows[0], "0,Bo,,b@x,", *rows[1:]]))
    assert review.classes() == [["person:2", "person:3"]]
    assert review.classes("--decisions", "new.csv", "--skip-gone") == []
