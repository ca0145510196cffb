//! A checked specification back to source text.

mod body;
mod definition;
mod formula;
mod pick;
mod score;
mod table;

pub use body::{print_body, print_literal};
pub use table::print_column;

use std::collections::HashSet;

use laceplus_model::{Case, Head, Output, Relation, Spec};

use crate::quote_name;
use crate::vocabulary::SAME_NAME;
use body::BodyPrinter;

/// Source text that parses to the same specification. Spans and [`Spec::text`] are ignored.
///
/// A rule or denial with several bodies becomes the statements `NAME_1`, `NAME_2` and so on, and a query
/// becomes a union. The bodies that related items imply stay implied. Names that would clash get a number.
pub fn print(spec: &Spec) -> String {
    let names = similarity_names(spec);
    let entities: Vec<String> = spec.entities.iter().map(|entity| quote_name(entity)).collect();
    let sections = [
        Vec::from_iter((!entities.is_empty()).then(|| format!("entity {}", entities.join(", ")))),
        spec.tables.iter().map(|declared| table::statement(declared, spec)).collect(),
        similarities(spec, &names),
        spec.scores.iter().map(|declared| score::statement(declared, spec, &names)).collect(),
        spec.decisions.iter().map(|file| format!("decisions {}", table::source(file))).collect(),
        rules(spec, &names),
        denials(spec, &names),
        queries(spec, &names),
        spec.picks.iter().map(|declared| pick::statement(declared, spec)).collect(),
    ];
    let filled = sections.iter().filter(|statements| !statements.is_empty());
    filled.map(|statements| statements.join(";\n") + ";\n").collect::<Vec<_>>().join("\n")
}

/// Hands out names that differ from each other.
struct Namer<'a> {
    /// Names that are kept for those who ask for exactly them.
    wanted: HashSet<&'a str>,
    given: HashSet<String>,
}

impl<'a> Namer<'a> {
    fn new(wanted: impl IntoIterator<Item = &'a str>) -> Self {
        Self { wanted: wanted.into_iter().collect(), given: HashSet::new() }
    }

    /// This name if it is free, quoted.
    fn exact(&mut self, name: &str) -> String {
        if self.given.insert(name.to_owned()) { quote_name(name) } else { self.numbered(name, 2) }
    }

    /// The stem with the first free number from `number` on, quoted.
    fn numbered(&mut self, stem: &str, mut number: usize) -> String {
        loop {
            let name = format!("{stem}_{number}");
            if !self.wanted.contains(name.as_str()) && self.given.insert(name.clone()) {
                return quote_name(&name);
            }
            number += 1;
        }
    }

    /// The name for one of a statement's `bodies`.
    fn part(&mut self, name: &str, index: usize, bodies: usize) -> String {
        if bodies == 1 { self.exact(name) } else { self.numbered(name, index + 1) }
    }
}

/// A name for each similarity, but those that can stand inline.
fn similarity_names(spec: &Spec) -> Vec<Option<String>> {
    let mut namer = Namer::new(spec.similarities.iter().filter_map(|similarity| similarity.name.as_deref()));
    namer.given.extend(spec.tables.iter().map(|table| table.name.clone()));
    namer.given.extend(spec.scores.iter().map(|score| score.name.clone()));
    // A similarity called `same_name` would hide the measure from the others.
    let mut others =
        spec.similarities.iter().filter(|similarity| similarity.name.as_deref() != Some(SAME_NAME));
    let cases = spec.scores.iter().flat_map(|score| &score.items).flat_map(|item| &item.cases);
    if cases.filter_map(Case::definition).any(definition::uses_same_name)
        || others
            .any(|other| matches!(&other.relation, Relation::Computed(it) if definition::uses_same_name(it)))
    {
        namer.given.insert(SAME_NAME.to_owned());
    }
    let names = spec.similarities.iter().map(|similarity| match (&similarity.name, &similarity.relation) {
        (Some(name), _) => Some(namer.exact(name)),
        (None, Relation::Computed(definition)) if definition::can_stand_inline(definition) => None,
        (None, _) => Some(namer.numbered("similar", 1)),
    });
    names.collect()
}

fn similarities(spec: &Spec, names: &[Option<String>]) -> Vec<String> {
    let statements = spec.similarities.iter().zip(names).filter_map(|(similarity, name)| {
        let relation = match &similarity.relation {
            Relation::Computed(computed) => format!("(a, b) = {}", definition::condition(computed, "a", "b")),
            Relation::Listed(file) => format!(" {}", table::source(file)),
        };
        Some(format!("similarity {}{relation}", name.as_ref()?))
    });
    statements.collect()
}

fn rules(spec: &Spec, names: &[Option<String>]) -> Vec<String> {
    let mut namer = Namer::new(spec.rules.iter().map(|rule| rule.name.as_str()));
    let mut statements = Vec::new();
    for rule in &spec.rules {
        let kind = if rule.hard { "hard" } else { "soft" };
        let priority = if rule.hard || rule.priority == 0 {
            String::new()
        } else {
            format!(" priority {}", rule.priority)
        };
        let written: Vec<_> = rule.clauses.iter().filter(|clause| !clause.body.is_implied()).collect();
        for (index, clause) in written.iter().enumerate() {
            let used = match clause.head {
                Head::Objects(left, right) => [Output::Variable(left), Output::Variable(right)],
                Head::Cells(left, right) => [Output::Row(left.atom), Output::Row(right.atom)],
            };
            let printer = BodyPrinter::new(&clause.body, spec, names, &used, &[]);
            let [left, right] = match clause.head {
                Head::Objects(..) => used.map(|side| printer.name(side).to_owned()),
                Head::Cells(left, right) => [printer.cell(left), printer.cell(right)],
            };
            let name = namer.part(&rule.name, index, written.len());
            statements.push(format!("{kind} {name}{priority}: {} => {left} = {right}", printer.body(&used)));
        }
    }
    statements
}

fn denials(spec: &Spec, names: &[Option<String>]) -> Vec<String> {
    let mut namer = Namer::new(spec.denials.iter().map(|denial| denial.name.as_str()));
    let mut statements = Vec::new();
    for denial in &spec.denials {
        let written: Vec<_> = denial.bodies.iter().filter(|body| !body.is_implied()).collect();
        for (index, body) in written.iter().enumerate() {
            let name = namer.part(&denial.name, index, written.len());
            statements
                .push(format!("deny {name}: {}", BodyPrinter::new(body, spec, names, &[], &[]).body(&[])));
        }
    }
    statements
}

fn queries(spec: &Spec, names: &[Option<String>]) -> Vec<String> {
    let mut namer = Namer::new(spec.queries.iter().map(|query| query.name.as_str()));
    let mut statements = Vec::new();
    for query in &spec.queries {
        let name = namer.exact(&query.name);
        for selection in query.selections.iter().filter(|selection| !selection.body.is_implied()) {
            let printer = BodyPrinter::new(&selection.body, spec, names, &selection.outputs, &query.columns);
            let outputs: Vec<&str> = selection.outputs.iter().map(|&output| printer.name(output)).collect();
            let outputs =
                if outputs.is_empty() { String::new() } else { format!("({})", outputs.join(", ")) };
            statements.push(format!("query {name}{outputs}: {}", printer.body(&selection.outputs)));
        }
    }
    statements
}
