//! Each part of the language is drawn often enough, and matters often enough where it is.

use std::collections::{BTreeMap, BTreeSet};

use super::Medium;
use crate::Case;
use crate::matching::Induced;
use crate::model::{Body, Literal, Match, Model, Row, Term};
use crate::search::Lasting;
use crate::state::State;

const SEEDS: u64 = 150;

/// What some cases have, and for each feature whether it makes a difference there.
#[derive(Default)]
struct Features(BTreeMap<String, bool>);

impl Features {
    fn note(&mut self, name: impl Into<String>, drawn: bool, matters: bool) {
        if drawn {
            *self.0.entry(name.into()).or_default() |= matters;
        }
    }

    /// A statement matters through `effective`: the matches by which it merges, is violated or answers.
    fn of_body(&mut self, model: &Model, kind: &str, text: &str, body: &Body, effective: &[Match]) {
        let mut note = |name: &str, drawn| self.note(format!("{kind}: {name}"), drawn, !effective.is_empty());
        let holds_objects =
            |(atom, column): (usize, usize)| model.tables[body.atoms[atom].table].columns[column].1.is_some();
        let is_object = |term| body.places(term).first().is_some_and(|&place| holds_objects(place));
        let constant = |object| {
            body.terms()
                .any(|(place, term)| matches!(term, Term::Constant(_)) && holds_objects(place) == object)
        };
        note(&format!("{} atoms", body.atoms.len()), true);
        note("value constant", constant(false));
        note("id constant", constant(true));
        for (name, part) in [
            ("link table", " L("),
            ("reference", "ref"),
            ("present", "present("),
            ("at least", "at least"),
            ("priority", "priority"),
            ("listed", "listed("),
            ("computed", "alike("),
            ("dependency", "->"),
            ("one_to_one", "one_to_one"),
        ] {
            note(name, text.contains(part));
        }
        let left = text.split_once("->").map_or("", |sides| sides.0);
        note("dependency on a value", ["name", "zip", "tag"].iter().any(|column| left.contains(column)));
        let mut negated = false;
        for literal in &body.literals {
            let name = match *literal {
                Literal::Dissimilar(..) => "not",
                Literal::Different(u, _) if is_object(u) => "objects differ",
                Literal::Different(..) => "values differ",
                Literal::DifferentRows(s, t) if body.atoms[s].table == body.atoms[t].table => "rows differ",
                Literal::DifferentRows(..) => "rows of two tables differ",
                _ => continue,
            };
            note(name, true);
            negated = true;
        }
        note("no negation", kind == "denial" && !negated);

        let rows: BTreeSet<usize> = effective.iter().flat_map(|found| found.rows).copied().collect();
        for (index, row) in
            model.rows.iter().enumerate().filter(|(_, row)| model.tables[row.table].name != "L")
        {
            let id = row.things[0];
            let same_id = model.rows.iter().filter(|other| other.table == row.table && other.things[0] == id);
            let lacks_a_cell = row.things.iter().flatten().any(|&thing| model.things[thing].content == 0);
            let key = |row: &Row| row.things.get(2).copied().flatten().map(|cell| model.things[cell].content);
            let shares_key = key(row) != Some(0)
                && rows.iter().any(|&other| other != index && key(&model.rows[other]) == key(row));
            self.note("missing id", id.is_none(), shares_key);
            self.note("repeated id", id.is_some() && same_id.count() > 1, rows.contains(&index));
            self.note("missing cell", lacks_a_cell, rows.contains(&index));
        }
    }

    fn of(case: &Case) -> Self {
        let (model, spec, mut features) = (&case.model, case.spec(), Self::default());
        let text =
            |name: &str| spec.lines().find(|line| line.split([' ', ':', '(']).nth(1) == Some(name)).unwrap();
        let [unmerged, upper] =
            [&State::unmerged(model), &model.upper].map(|state| Induced::new(model, state));
        let way = model.walk(&mut super::Dice::new(0));
        let solutions: Vec<&State> = way.iter().filter(|state| model.is_solution(state)).collect();

        for rule in &model.rules {
            let merges = |found: &Match| model.head(rule, found.rows).is_some_and(|(a, b)| a != b);
            let fired = Vec::from_iter(rule.matches().filter(merges));
            for body in &rule.bodies {
                features.of_body(
                    model,
                    "rule",
                    text(&rule.name),
                    body,
                    &Vec::from_iter(body.matches().filter(merges)),
                );
            }
            let [left, right] = rule
                .head
                .map(|(atom, column)| &model.tables[rule.bodies[0].atoms[atom].table].columns[column].1);
            let (strength, kind) =
                (if rule.hard { "hard" } else { "soft" }, if left.is_some() { "object" } else { "value" });
            features.note(format!("{strength} {kind} rule"), true, !fired.is_empty());
            features.note("rule across entities", left != right, !fired.is_empty());
            features.note(
                "rule that waits for a merge",
                true,
                fired.iter().any(|&found| !unmerged.arises(found)),
            );
            let scores: BTreeSet<u64> = fired.iter().map(|&found| unmerged.score(found).to_bits()).collect();
            features.note("graded scores", !rule.hard, scores.len() > 3);
        }
        let mut repairable = vec![];
        for denial in &model.denials {
            for body in &denial.bodies {
                let (repaired, lasting): (Vec<_>, Vec<_>) =
                    body.matches().partition(|&found| upper.repairs(found));
                features.of_body(model, "denial", text(&denial.name), body, &lasting);
                repairable.extend(repaired);
            }
        }
        for body in model.queries["ask"].iter().flat_map(|query| &query.bodies) {
            features.of_body(model, "query", text("ask"), body, &Vec::from_iter(body.matches()));
        }

        let lower = Induced::new(model, &model.lower);
        let is_repaired = |state: &State| {
            let induced = Induced::new(model, state);
            repairable
                .iter()
                .any(|&found| induced.arises(found) && induced.repairs(found) && !lower.repairs(found))
        };
        features.note("repair", !repairable.is_empty(), way.iter().any(is_repaired));
        let is_mended = |state: &&State| {
            model.steps(state).into_iter().any(|pair| !model.violates(&model.forced(state.with(pair))))
        };
        let lasting = Lasting::new(model);
        let mut violated = way.iter().filter(|state| model.violates(state) && !lasting.rule_out(state));
        features.note(
            "repair in several steps",
            spec.contains("prepare"),
            violated.any(|state| !is_mended(&state)),
        );
        features.note("accepted pair", !model.accepted.is_empty(), !solutions.is_empty());
        features.note(
            "rejected pair",
            !model.rejected.is_empty(),
            model.rejected.iter().any(|&pair| model.upper.merges(pair)),
        );
        features.note("tolerance", case.tolerates(), !solutions.is_empty());
        let answers = |state: &State| Induced::new(model, state).answers(&model.queries["ask"]);
        features.note("answers that merges change", true, answers(&model.lower) != answers(&model.upper));
        features.note("solution", true, !solutions.is_empty());
        features.note("no solution", true, lasting.rule_out(&model.lower));
        features.note(
            "lower bound to repair",
            true,
            model.violates(&model.lower) && !lasting.rule_out(&model.lower),
        );
        features.note("contest", true, !solutions.is_empty() && model.violates(&lasting.tight_bound()));
        let objects = (0..model.things.len()).filter(|&thing| model.things[thing].object);
        let largest = objects.map(|object| model.upper.members(object).count()).max();
        features.note("class of 20", true, largest >= Some(20));
        assert!((8..=60).contains(&model.rows.len()));
        features.note("40 rows", true, model.rows.len() >= 40);
        features
    }
}

/// Asserts of each list of features that each is drawn, and matters, in at least these numbers of cases.
fn assert_counts(family: Medium, least: &[(usize, usize, &[&str])]) {
    let mut counts = BTreeMap::<String, (usize, usize)>::new();
    for seed in 0..SEEDS {
        for (name, matters) in Features::of(&Case::medium(seed, family)).0 {
            let count = counts.entry(name).or_default();
            *count = (count.0 + 1, count.1 + usize::from(matters));
        }
    }
    println!("{family:?}, of {SEEDS}: {counts:?}");
    for &(drawn, matters, names) in IN_EVERY_FAMILY.iter().chain(least) {
        for &name in names {
            let found = counts.get(name).copied().unwrap_or_default();
            assert!(found.0 >= drawn && found.1 >= matters, "`{name}` is drawn and matters in {found:?}");
        }
    }
}

const IN_EVERY_FAMILY: &[(usize, usize, &[&str])] = &[
    (150, 115, &["solution", "contest", "soft object rule", "missing cell"]),
    (150, 65, &["answers that merges change", "rule that waits for a merge"]),
    (45, 35, &["rule across entities", "rule: computed", "rule: priority", "graded scores"]),
    (35, 25, &["missing id", "repeated id", "soft value rule", "rule: reference", "repair"]),
    (45, 25, &["denial: values differ", "denial: dependency"]),
    (20, 15, &["denial: not", "denial: rows differ", "denial: no negation", "tolerance"]),
    (15, 10, &["hard object rule", "hard value rule", "rule: listed", "rejected pair"]),
    (12, 10, &["denial: 3 atoms", "denial: one_to_one", "denial: objects differ", "denial: value constant"]),
    (
        8,
        5,
        &[
            "rule: at least",
            "rule: present",
            "rule: value constant",
            "repair in several steps",
            "accepted pair",
        ],
    ),
    (
        6,
        5,
        &[
            "denial: at least",
            "denial: present",
            "denial: dependency on a value",
            "denial: rows of two tables differ",
        ],
    ),
    (15, 10, &["query: 3 atoms", "query: computed", "query: reference", "query: value constant"]),
    (5, 3, &["denial: listed"]),
    (150, 2, &["no solution", "lower bound to repair"]),
];

#[test]
fn linked_cases_use_the_whole_language() {
    let rarer = ["denial: link table", "query: link table", "denial: 4 atoms", "rule: id constant"];
    assert_counts(
        Medium::Linked,
        &[(35, 25, &["rule: 3 atoms", "rule: 4 atoms", "rule: link table", "40 rows"]), (8, 5, &rarer)],
    );
}

#[test]
fn grouped_cases_have_large_classes_under_every_denial() {
    assert_counts(
        Medium::Grouped,
        &[(150, 25, &["class of 20"]), (60, 50, &["repair"]), (25, 15, &["repair in several steps"])],
    );
}

#[test]
fn ranked_cases_have_priorities_and_graded_scores() {
    assert_counts(
        Medium::Ranked,
        &[(70, 65, &["rule: priority", "graded scores", "rule: at least"]), (5, 5, &["denial: id constant"])],
    );
}
