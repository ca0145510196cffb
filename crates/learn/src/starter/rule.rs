//! Writes a matching's rules, with those that differ little joined by `at least`.

use std::collections::BTreeSet;

use laceplus_syntax::quote_name;

use super::likeness::Likeness;
use super::naming::{Taken, identifier};
use super::plan::{Condition, Matching};
use super::table::Table;
use super::write::{id_name, wrapped};

type Body = BTreeSet<Condition>;

/// The bodies that have all of `core` and `least` of `options`.
#[derive(Debug, PartialEq)]
pub struct Rule {
    core: Body,
    least: usize,
    options: Vec<Condition>,
    /// Whether its merges are tried before those of other rules.
    first: bool,
}

fn subsets(items: &[Condition], size: usize) -> Vec<Body> {
    let Some(smaller) = size.checked_sub(1) else { return vec![Body::new()] };
    let starting = |at: usize| {
        subsets(&items[at + 1..], smaller).into_iter().map(move |rest| &rest | &Body::from([items[at]]))
    };
    (0..items.len()).flat_map(starting).collect()
}

impl Rule {
    pub fn plain(body: &Body, first: bool) -> Rule {
        Rule { core: body.clone(), least: 0, options: Vec::new(), first }
    }

    fn bodies(&self) -> Vec<Body> {
        subsets(&self.options, self.least).iter().map(|chosen| chosen | &self.core).collect()
    }

    /// The rule with the most bodies that has `first`, and only bodies among `all`.
    fn widest(first: &Body, all: &[Body]) -> Rule {
        let mut best = Rule::plain(first, false);
        let own = Vec::from_iter(first.iter().copied());
        let others: Body = all.iter().flatten().filter(|other| !first.contains(other)).copied().collect();
        for varied in (1..=own.len()).flat_map(|size| subsets(&own, size)) {
            let mut rule = Rule {
                core: first - &varied,
                least: varied.len(),
                options: Vec::from_iter(varied),
                first: false,
            };
            for &other in &others {
                rule.options.push(other);
                if !rule.bodies().iter().all(|body| all.contains(body)) {
                    rule.options.pop();
                }
            }
            if rule.bodies().len() > best.bodies().len() {
                rule.options.sort();
                best = rule;
            }
        }
        best
    }

    /// Fewer rules with exactly these bodies.
    pub fn joined(bodies: &[Body]) -> Vec<Rule> {
        let (mut left, mut rules) = (bodies.to_vec(), Vec::new());
        while let Some(rule) =
            left.iter().rev().map(|first| Rule::widest(first, &left)).max_by_key(|rule| rule.bodies().len())
        {
            let written = rule.bodies();
            left.retain(|body| !written.contains(body));
            rules.push(rule);
        }
        rules
    }

    /// The statement. `names` has the rules so far.
    pub fn text(&self, matching: &Matching, tables: &[Table], names: &mut Taken) -> String {
        let fields: BTreeSet<usize> =
            self.core.iter().chain(&self.options).map(|&(field, _)| field).collect();
        let mut variables = Taken::default();
        let objects = ["x", "y"].map(|name| variables.fresh(name));
        let mut atoms = [0, 1]
            .map(|side| vec![format!("{}: {}", id_name(&tables[matching.tables[side]]), objects[side])]);
        let (mut literals, mut options, mut subjects) = (Vec::new(), Vec::new(), Vec::new());
        for field in fields {
            let columns = matching.fields[field];
            let word = identifier(&columns[0].header, "column");
            let stem: String = word.chars().take(1).collect();
            let shared = self.core.contains(&(field, Likeness::Equal));
            let mut letters = std::iter::once(stem).chain(('a'..='w').map(String::from));
            let stem = letters.find(|letter| variables.claim(letter)).unwrap_or_default();
            let [a, b] = [1, 2].map(|side| if shared { stem.clone() } else { format!("{stem}{side}") });
            let literal = |&(_, likeness): &Condition| match likeness.declared() {
                Some(declared) => format!("{}({a}, {b})", declared.name),
                None => format!("{a} = {b}"),
            };
            literals.extend(self.core.iter().filter(|c| c.0 == field && !shared).map(literal));
            options.extend(self.options.iter().filter(|c| c.0 == field).map(literal));
            for (side, variable) in [a, b].iter().enumerate() {
                atoms[side].push(format!("{}: {variable}", quote_name(&columns[side].header)));
            }
            if self.core.iter().any(|c| c.0 == field) {
                subjects.push(word);
            }
        }
        if !options.is_empty() {
            literals.push(format!("at least {} of ({})", self.least, options.join(", ")));
            subjects.push(if subjects.is_empty() {
                format!("any_{}", self.least)
            } else {
                "more".to_owned()
            });
        }
        let owners: Vec<&str> =
            BTreeSet::from(matching.tables).iter().map(|&t| &tables[t].entity[..]).collect();
        let name = names.fresh(&format!("{}_by_{}", owners.join("_"), subjects.join("_and_")));
        let [left, right] = [0, 1]
            .map(|side| wrapped(&format!("  {}(", tables[matching.tables[side]].name), &atoms[side], ")"));
        let tests =
            if literals.is_empty() { String::new() } else { format!(",\n{}", wrapped("  ", &literals, "")) };
        let priority = if self.first { " priority 1" } else { "" };
        format!("soft {name}{priority}:\n{left},\n{right}{tests}\n  => x = y;\n")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn joining_keeps_exactly_the_bodies() {
        let conditions: Vec<Condition> = (0..4).map(|field| (field, Likeness::Equal)).collect();
        let all = [subsets(&conditions, 2), subsets(&conditions, 3)].concat();
        for chosen in 0..1u64 << all.len() {
            let bodies: Vec<Body> =
                crate::starter::survey::members(chosen).map(|at| all[at].clone()).collect();
            let written: Vec<Body> = Rule::joined(&bodies).iter().flat_map(Rule::bodies).collect();
            assert_eq!(written.len(), bodies.len());
            assert_eq!(BTreeSet::from_iter(written), BTreeSet::from_iter(bodies));
        }
        let two_of_four = Rule { core: Body::new(), least: 2, options: conditions.clone(), first: false };
        assert_eq!(Rule::joined(&subsets(&conditions, 2)), [two_of_four]);
    }
}
