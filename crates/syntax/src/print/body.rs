//! Prints bodies and literals.

use std::collections::BTreeMap;

use laceplus_model::{
    Body, Comparison, Literal, Operand, Output, Place, Relation, Spec, Term, quote_text, written,
};

use super::{Namer, definition, similarity_names};
use crate::quote_name;
use crate::vocabulary::{EMPTY, FREQUENCY, PRESENT};

/// A body on one line, for people to read: the table atoms, then the other literals. A body does not
/// know its head, so it takes each object variable to be used there and shows no `present` for it.
pub fn print_body(body: &Body, spec: &Spec) -> String {
    let objects = (0..body.variables.len()).filter(|&variable| body.variables[variable].object);
    let objects: Vec<Output> = objects.map(Output::Variable).collect();
    BodyPrinter::new(body, spec, &shown_names(spec), &[], &[]).body(&objects)
}

/// A literal as [`print_body`] has it.
pub fn print_literal(literal: &Literal, body: &Body, spec: &Spec) -> String {
    BodyPrinter::new(body, spec, &shown_names(spec), &[], &[]).literal(literal)
}

/// A reader knows only the user's names, so every computed similarity without one is written out.
fn shown_names(spec: &Spec) -> Vec<Option<String>> {
    let names = spec.similarities.iter().zip(similarity_names(spec));
    let shown = names.map(|(similarity, made_up)| match similarity.relation {
        Relation::Computed(_) => similarity.name.as_deref().map(quote_name),
        Relation::Listed(_) => made_up,
    });
    shown.collect()
}

pub(super) struct BodyPrinter<'a> {
    body: &'a Body,
    spec: &'a Spec,
    /// The quoted name of each similarity that is not written inline.
    similarities: &'a [Option<String>],
    /// Quoted names, all different. A row that needs none has an empty one.
    variables: Vec<String>,
    rows: Vec<String>,
    /// The name at each place that only `empty` asks about.
    blanks: BTreeMap<Place, String>,
}

impl<'a> BodyPrinter<'a> {
    /// `head` is what the statement uses outside the body, and `columns` what a query calls those.
    pub fn new(
        body: &'a Body,
        spec: &'a Spec,
        similarities: &'a [Option<String>],
        head: &[Output],
        columns: &[String],
    ) -> Self {
        let variable_names = body.variables.iter().map(|variable| variable.name.as_str());
        let mut namer =
            Namer::new(variable_names.chain(body.atoms.iter().filter_map(|atom| atom.name.as_deref())));
        let mut variables = vec![String::new(); body.variables.len()];
        let mut rows = vec![String::new(); body.atoms.len()];
        for (output, column) in head.iter().zip(columns) {
            let name = match *output {
                Output::Variable(variable) => &mut variables[variable],
                Output::Row(atom) => &mut rows[atom],
            };
            if name.is_empty() {
                *name = namer.exact(column);
            }
        }
        for (name, variable) in variables.iter_mut().zip(&body.variables).filter(|(name, _)| name.is_empty())
        {
            *name = namer.exact(&variable.name);
        }
        for (index, name) in rows.iter_mut().enumerate().filter(|(_, name)| name.is_empty()) {
            let compares = |literal: &Literal| match literal.comparison {
                Comparison::DifferentRows(left, right) => left == index || right == index,
                Comparison::Scored(ref test) => test.atoms.contains(&index),
                _ => false,
            };
            if let Some(given) = &body.atoms[index].name {
                *name = namer.exact(given);
            } else if head.contains(&Output::Row(index)) || body.literals.iter().any(compares) {
                *name = namer.numbered("row", index + 1);
            }
        }
        let mut blanks = BTreeMap::new();
        for literal in &body.literals {
            if let Comparison::Empty { place, .. } = literal.comparison
                && body.atoms[place.atom].terms[place.column] == Term::Any
            {
                let column = &spec.tables[body.atoms[place.atom].table].columns[place.column].name;
                blanks.entry(place).or_insert_with(|| namer.numbered(column, place.atom + 1));
            }
        }
        Self { body, spec, similarities, variables, rows, blanks }
    }

    pub fn name(&self, of: Output) -> &str {
        match of {
            Output::Variable(variable) => &self.variables[variable],
            Output::Row(atom) => &self.rows[atom],
        }
    }

    pub fn cell(&self, Place { atom, column }: Place) -> String {
        let column = &self.spec.tables[self.body.atoms[atom].table].columns[column];
        format!("{}.{}", self.rows[atom], quote_name(&column.name))
    }

    /// The whole body. A variable that would be written only once, `head` included, gets `present`.
    pub fn body(&self, head: &[Output]) -> String {
        let mut uses = vec![0; self.variables.len()];
        for term in self.body.atoms.iter().flat_map(|atom| &atom.terms) {
            if let Term::Variable(variable) = *term {
                uses[variable] += 1;
            }
        }
        for operand in self.body.literals.iter().filter_map(|it| it.comparison.operands()).flatten() {
            if let Operand::Variable(variable) = *operand {
                uses[variable] += 1;
            }
        }
        let lone =
            (0..uses.len()).filter(|&index| uses[index] == 1 && !head.contains(&Output::Variable(index)));
        let atoms = (0..self.body.atoms.len()).map(|atom| self.atom(atom));
        let literals = self.body.literals.iter().map(|literal| self.literal(literal));
        atoms
            .chain(literals)
            .chain(lone.map(|index| self.present(&self.variables[index])))
            .collect::<Vec<_>>()
            .join(", ")
    }

    /// `z = z` says the same, where a table has taken the word.
    fn present(&self, variable: &str) -> String {
        let taken = self.spec.tables.iter().any(|table| table.name == PRESENT);
        if taken { format!("{variable} = {variable}") } else { format!("{PRESENT}({variable})") }
    }

    fn term(&self, place: Place) -> Option<String> {
        match &self.body.atoms[place.atom].terms[place.column] {
            Term::Any => self.blanks.get(&place).cloned(),
            Term::Variable(variable) => Some(self.variables[*variable].clone()),
            Term::Constant(text) => Some(quote_text(text)),
        }
    }

    fn atom(&self, atom: usize) -> String {
        let (table, row) = (&self.spec.tables[self.body.atoms[atom].table], &self.rows[atom]);
        let terms = table.columns.iter().enumerate().filter_map(|(column, declared)| {
            Some(format!("{}: {}", quote_name(&declared.name), self.term(Place { atom, column })?))
        });
        let mut terms: Vec<String> = terms.collect();
        if terms.is_empty() {
            terms.extend(table.columns.first().map(|column| format!("{}: _", quote_name(&column.name))));
        }
        let row = if row.is_empty() { String::new() } else { format!(" as {row}") };
        format!("{}({}){row}", quote_name(&table.name), terms.join(", "))
    }

    fn literal(&self, literal: &Literal) -> String {
        let not = |negated: &bool| if *negated { "not " } else { "" };
        match &literal.comparison {
            Comparison::Ordered { order, negated, operands: [u, v] } => {
                format!("{}{} {} {}", not(negated), self.operand(u), order.sign(), self.operand(v))
            }
            Comparison::Rare { frequency, negated, operand } => {
                let most = self.spec.frequencies[*frequency].most;
                format!("{}{FREQUENCY}({}) <= {most}", not(negated), self.operand(operand))
            }
            Comparison::Scored(test) => {
                let (name, [s, t]) =
                    (quote_name(&self.spec.scores[test.score].name), test.atoms.map(|atom| &self.rows[atom]));
                let average = match test.average.map(|average| self.spec.averages[average].floor) {
                    None => String::new(),
                    Some(None) => " on average".to_owned(),
                    Some(Some(floor)) => format!(" on average with (floor = {})", written(floor)),
                };
                format!(
                    "{name}({s}, {t}) {} {}{average}",
                    if test.negated { "<" } else { ">=" },
                    written(test.threshold)
                )
            }
            Comparison::Empty { place, negated } => {
                format!("{}{EMPTY}({})", not(negated), self.term(*place).unwrap_or_default())
            }
            Comparison::Similar(similarity, left, right) => self.similar(*similarity, left, right),
            Comparison::Dissimilar(similarity, left, right) => {
                format!("not {}", self.similar(*similarity, left, right))
            }
            Comparison::Different(left, right) => {
                format!("{} != {}", self.operand(left), self.operand(right))
            }
            Comparison::DifferentRows(left, right) => {
                format!("{} != {}", self.rows[*left], self.rows[*right])
            }
        }
    }

    fn similar(&self, similarity: usize, left: &Operand, right: &Operand) -> String {
        let (left, right) = (self.operand(left), self.operand(right));
        match (&self.similarities[similarity], &self.spec.similarities[similarity].relation) {
            (None, Relation::Computed(inline)) => definition::bracketed(inline, &left, &right),
            (name, _) => format!("{}({left}, {right})", name.as_deref().unwrap_or_default()),
        }
    }

    fn operand(&self, operand: &Operand) -> String {
        match operand {
            Operand::Variable(variable) => self.variables[*variable].clone(),
            Operand::Constant(text) => quote_text(text),
        }
    }
}
