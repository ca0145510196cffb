//! Tables with enough rows for the indexes, under every measure and every kind of item.

use std::collections::BTreeSet;

use fastrand::Rng;
use laceplus::{Data, Merges, Problem, Run, Specification};
use laceplus_model::Row;

use super::reference::{Before, Counts, Outcome};
use super::{run, seeds};

const COLUMNS: &str =
    r#"name: folded, words, tags = split(tags, ";"), sum: number(point), day: date(ymd), place, firm: firm"#;
const HEADER: &str = "id,name,words,tags,sum,day,place,firm\n";

const TESTS: [(&str, &str); 20] = [
    ("name", "jaro(a, b) >= 0.8"),
    ("name", "jaro_winkler(a, b) >= 0.88"),
    ("name", "levenshtein(a, b) >= 0.7"),
    ("name", "damerau_distance(a, b) <= 1"),
    ("name", "soundex(a) = soundex(b) and edit_distance(a, b) <= 2"),
    ("name", "nick(a, b)"),
    ("name", "trigram_tfidf(a, b) >= 0.5"),
    ("words", "tfidf(fold(a), fold(b)) >= 0.6"),
    ("words", "jaccard(a, b) >= 0.5 or prefix(a, 4) = prefix(b, 4)"),
    ("words", "containment(a, b) >= 1"),
    ("words", "trigram(sort_tokens(a), sort_tokens(b)) >= 0.5"),
    ("words", "same_name(a, b)"),
    ("tags", "a = b"),
    ("tags", "edit_distance(a, b) <= 1"),
    ("sum", "number_distance(a, b) <= 2"),
    ("sum", "relative_distance(a, b) <= 0.05"),
    ("day", "date_distance(a, b) <= 3"),
    ("day", "time_distance(a, b) <= 100000"),
    ("place", "geo_distance(a, b) <= 20"),
    ("place", "digits(a) = digits(b)"),
];

const ITEMS: [&str; 12] = [
    "name: 4 * jaro_winkler(a, b) - 2",
    "name: 3 if a = b else 1.5 if damerau(a, b) >= 0.7 else 0.5 if nick(a, b) else -2",
    "name: 0.5 * rarity(prefix(a, 3), prefix(b, 3)) + 1 * damerau(a, b) - 1",
    "words: 3 * trigram_tfidf(a, b) + 1 * jaccard(a, b) - 0.5",
    "words: 3 * tfidf(a, b) if tfidf(a, b) >= 0.3 else -1",
    "name with words: 1 if prefix(a, 2) = prefix(b, 2)",
    "tags: 0.5 * rarity(a, b) if a = b else -1",
    "sum: -1 if a = b else 2 if number_distance(a, b) <= 4",
    "day: 2 if date_distance(a, b) <= 2 else -0.5 if date_distance(a, b) <= 9 else -1",
    "place: 2 if geo_distance(a, b) <= 30 else -1",
    "firm: 2 if a = b else -1",
    "sum: 1.5 if a = b",
];

fn word(rng: &mut Rng, letters: &str, lengths: std::ops::Range<usize>) -> String {
    (0..rng.usize(lengths)).map(|_| rng.choice(letters.chars().collect::<Vec<_>>()).unwrap()).collect()
}

fn cell(rng: &mut Rng, column: usize) -> String {
    let several = |rng: &mut Rng, between| {
        Vec::from_iter((0..rng.usize(1..4)).map(|_| word(rng, "abcdé", 1..4))).join(between)
    };
    match column {
        _ if rng.u8(..8) == 0 => String::new(),
        0 => word(rng, "abelmnrst", 3..8),
        1 => several(rng, " "),
        2 => several(rng, ";"),
        3 => rng.u32(..300).to_string(),
        4 => format!("2020-{:02}-{:02}", rng.u32(1..7), rng.u32(1..29)),
        5 => format!("\"{}.{}, 3\"", rng.u32(..9), rng.u32(..10)),
        _ => format!("f{}", rng.u32(..25)),
    }
}

/// Lines of CSV, many of which are near copies of earlier ones.
fn lines(rng: &mut Rng, count: usize) -> Vec<String> {
    let mut rows: Vec<Vec<String>> = Vec::new();
    for at in 0..count {
        let mut row = if at > 0 && rng.u8(..5) < 2 + u8::from(at + 6 > count) * 2 {
            rows[rng.usize(..at)].clone()
        } else {
            Vec::from_iter((0..7).map(|it| cell(rng, it)))
        };
        for _ in 0..rng.usize(..4) {
            match rng.usize(..10) {
                column @ ..7 => row[column] = cell(rng, column),
                column => row[column - 7].push(['a', 'z', 'ж'][rng.usize(..3)]),
            }
        }
        rows.push(row);
    }
    rows.iter().enumerate().map(|(id, row)| format!("{id},{}\n", row.join(","))).collect()
}

/// The statements that all cases share, their files, and the lines to look up in `P`.
fn world(rng: &mut Rng) -> (String, Vec<(String, String)>, Vec<String>) {
    let mut rows = lines(rng, 96);
    let name = |line: &String| line.split(',').nth(1).unwrap().to_owned();
    let nicks: String = (0..96)
        .rev()
        .step_by(2)
        .map(|at| format!("{},{}\n", name(&rows[at]), name(&rows[rng.usize(..90)])))
        .collect();
    let new = rows.split_off(90);
    let text = format!(
        r#"entity p, q, firm; similarity nick from "nick.csv";
           table P(id: p, {COLUMNS}) from "p.csv"; table Q(id: q, {COLUMNS}) from "q.csv";"#
    );
    let files = [
        ("p.csv", HEADER.to_owned() + &rows[..60].concat()),
        ("q.csv", HEADER.to_owned() + &rows[30..].concat()),
        ("nick.csv", format!("a,b\n{nicks}")),
    ];
    (text, files.map(|(name, content)| (name.to_owned(), content)).into(), new)
}

fn score(rng: &mut Rng, tables: &str) -> String {
    let mut items = Vec::from(ITEMS);
    items.extend((tables != "P").then_some("day: 1 if a < b else -1"));
    rng.shuffle(&mut items);
    format!("score alike({tables}): {};", items[..5].join(", "))
}

/// The old objects that the record is merged with: by the look-up, and by solving again.
fn clusters(&Outcome { found, before, after, db, run, .. }: &Outcome) -> [BTreeSet<String>; 2] {
    let class = |merges: &Merges, name: &String| {
        merges.objects.iter().find(|it| it.contains(name)).cloned().unwrap_or(vec![name.clone()])
    };
    let own = db.name(db.tables[0].columns[0].node(Row::new(db.tables[0].rows - 1)));
    let solved = class(&after.solve(run).unwrap().unwrap().merges(), &own);
    [
        found.matches.iter().filter(|it| it.joins).flat_map(|it| class(before, &it.member)).collect(),
        solved.into_iter().filter(|name| *name != own).collect(),
    ]
}

#[test]
fn without_denials_a_record_joins_what_solving_again_joins_it_to() {
    let (mut counts, mut joined) = (Counts::default(), 0);
    for seed in seeds(20) {
        let mut rng = Rng::with_seed(seed);
        let (mut text, files, new) = world(&mut rng);
        let other = ["P", "Q"][rng.usize(..2)];
        let picked = [TESTS[seed as usize % TESTS.len()], TESTS[rng.usize(..TESTS.len())]];
        if picked[0].0 != picked[1].0 {
            let [(c, first), (d, second)] = picked;
            text += &format!("similarity one(a, b) = {first}; similarity two(a, b) = {second};")
                .replace("similarity one(a, b) = nick(a, b)", r#"similarity one from "nick.csv""#)
                .replace("similarity two(a, b) = nick(a, b)", r#"similarity two from "nick.csv""#);
            text += &format!(
                "soft similar: P(id: x, {c}: k, {d}: m), {other}(id: y, {c}: l, {d}: n), one(k, l), two(m, n) => x = y;"
            );
        }
        text += &score(&mut rng, ["P", "P, Q"][usize::from(other == "Q")]);
        let threshold = [3.5, 4.5, 5.5][rng.usize(..3)];
        text +=
            &format!("soft scored: P(id: x) as s, {other}(id: y) as t, alike(s, t) >= {threshold} => x = y;");
        Before::new(&text, &files, false, run(seed)).unwrap().check("P", &new, &mut counts, |outcome| {
            let [looked_up, solved] = clusters(&outcome);
            assert_eq!(looked_up, solved, "{}", outcome.context);
            assert!(outcome.found.matches.iter().all(|it| it.joins));
            joined += usize::from(!solved.is_empty());
        });
    }
    assert!(joined * 4 > counts.records, "{joined} of {counts:?}");
}

#[test]
fn merged_cells_and_denials_count_in_a_score() {
    let mut counts = Counts::default();
    for seed in seeds(6) {
        let mut rng = Rng::with_seed(seed);
        let (text, files, new) = world(&mut rng);
        let text = format!(
            "{text} {} soft scored: P(id: x) as s, P(id: y) as t, alike(s, t) >= 4.5 => x = y;
             hard firms: P(id: x, firm: f), P(id: x, firm: g) => f = g;
             soft names: P(day: d) as s, P(day: d) as t => s.name = t.name;
             hard phrases: P(id: x) as s, P(id: x) as t => s.words = t.words;
             deny one_sum: P(id -> sum);",
            score(&mut rng, "P")
        );
        Before::new(&text, &files, false, run(seed)).unwrap().check("P", &new[..4], &mut counts, |_| {});
    }
    counts.assert_telling();
}

/// A record that comes earlier in the order can change the groups of the others. Where it has one partner that is
/// alone, or none, it cannot.
#[test]
fn an_average_agrees_with_solving_again_unless_the_groups_change() {
    let (mut compared, mut agreed, mut joined) = (0, 0, 0);
    for seed in seeds(12) {
        let mut rng = Rng::with_seed(seed);
        let (text, files, new) = world(&mut rng);
        let other = ["P", "P", "Q"][seed as usize % 3];
        let rule = |how: &str| {
            format!("soft r: P(id: x) as s, {other}(id: y) as t, alike(s, t) >= 4 {how} => x = y;")
        };
        let text = text + &score(&mut rng, ["P", "P, Q"][usize::from(other == "Q")]);
        let mut partners = Vec::new();
        let plain = Before::new(&(text.clone() + &rule("")), &files, false, run(seed)).unwrap();
        plain.check("P", &new, &mut Counts::default(), |outcome| partners.push(clusters(&outcome)[0].len()));
        let (how, mut partners) =
            (["on average", "on average with (floor = 2)"][rng.usize(..2)], partners.into_iter());
        Before::new(&(text + &rule(how)), &files, false, run(seed)).unwrap().check(
            "P",
            &new,
            &mut Counts::default(),
            |outcome| {
                let [looked_up, solved] = clusters(&outcome);
                assert!(partners.next().unwrap() > 1 || looked_up == solved, "{}", outcome.context);
                (compared, agreed) = (compared + 1, agreed + usize::from(looked_up == solved));
                joined += usize::from(looked_up.len() > 1);
            },
        );
    }
    assert!(agreed * 10 >= compared * 9 && joined * 10 >= compared, "{agreed} and {joined} of {compared}");
}

#[test]
fn threads_share_one_lookup_and_change_nothing() {
    let mut rng = Rng::with_seed(1);
    let text = format!(
        r#"entity p, firm; similarity nick from "nick.csv"; table P(id: p, {COLUMNS}) from "p.csv"; {}
           soft r: P(id: x) as s, P(id: y) as t, alike(s, t) >= 4 => x = y; deny one_sum: P(id -> sum);"#,
        score(&mut rng, "P")
    );
    let cells = |line: &String| {
        Vec::from_iter(line.trim_end().replace(", 3", "").replace('"', "").split(',').map(str::to_owned))
    };
    let (rows, header) =
        (Vec::from_iter(lines(&mut rng, 200).iter().map(cells)), HEADER.trim_end().split(','));
    let data = Data::new().table("P", header.clone(), rows[..150].to_vec()).table(
        "nick",
        ["a", "b"],
        [["abe", "al"]],
    );
    let run = Run::new();
    let problem = Problem::new(&Specification::parse("s.lace", &text).unwrap(), &data, &run).unwrap();
    let solution = problem.solve(&run).unwrap().unwrap();
    let (merges, lookup) = (solution.merges(), solution.lookup().unwrap());
    let all = || {
        Vec::from_iter(
            rows[150..].iter().map(|row| lookup.record("P", header.clone().zip(row), &run).unwrap()),
        )
    };
    let alone = all();
    assert!(alone.iter().filter(|found| !found.matches.is_empty()).count() > 5);
    std::thread::scope(|scope| (0..3).for_each(|_| _ = scope.spawn(|| assert_eq!(all(), alone))));
    assert_eq!(problem.solve(&run).unwrap().unwrap().merges(), merges);
    fn is_shared<T: Send + Sync>(_: T) {}
    is_shared(lookup);
}
