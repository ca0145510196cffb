//! Expands the related items of scores: a body stands for one more body for each choice of their cases.

use laceplus_model::{
    Atom, Body, ColumnKind, Comparison, Literal, Operand, Place, RelatedColumn, RelatedMatch, ScoreTest,
    Span, Spec, Term, Variable,
};

use super::Checker;
use crate::findings::error;
use crate::tree::Token;
use crate::{MAX_ATOMS, MAX_BODIES};

impl Checker<'_> {
    /// Each body, followed by those that it implies. They keep its atoms and variables, and so its head.
    pub(super) fn with_related<T: Clone>(
        &mut self,
        name: &Token,
        written: Vec<(Body, T)>,
    ) -> Option<Vec<(Body, T)>> {
        let mut all = Vec::new();
        for (body, head) in written {
            let tests = body.score_tests().filter(|(_, test)| test.average.is_none());
            let items = |test: &ScoreTest| 0..self.spec.scores[test.score].related.len();
            let items: Vec<_> =
                tests.flat_map(|(literal, test)| items(test).map(move |item| (literal, item))).collect();
            let (atoms, mut bodies) = (body.atoms.len() + 2 * items.len(), vec![body]);
            for &(literal, item) in &items {
                let implied: Vec<Body> =
                    bodies.iter().flat_map(|body| implied(&self.spec, body, literal, item)).collect();
                bodies.extend(implied);
                if all.len() + bodies.len() > MAX_BODIES || atoms > MAX_ATOMS {
                    let message = format!(
                        "`{}` expands to more than {MAX_BODIES} bodies or {MAX_ATOMS} atoms",
                        name.text
                    );
                    let help =
                        "a score gives a body for each choice among its related items' cases; list fewer";
                    return self.findings.refuse(error("limit", &name.span, message, help));
                }
            }
            let terms = bodies[1..].iter().flat_map(|body| &body.atoms).map(|atom| atom.terms.len());
            self.spend(terms.sum(), &name.span)?;
            all.extend(bodies.into_iter().map(|body| (body, head.clone())));
        }
        Some(all)
    }
}

/// The body with each case of one related item, of the score that one literal tests.
fn implied(spec: &Spec, body: &Body, literal: usize, item: usize) -> Vec<Body> {
    let Comparison::Scored(test) = &body.literals[literal].comparison else { return Vec::new() };
    let related = &spec.scores[test.score].related[item];
    let bodies = related.cases.iter().map(|case| {
        let mut builder = Builder { spec, body: body.clone() };
        let places = [0, 1].map(|side| builder.atom(test.atoms[side], related.columns[side], &related.span));
        let first = builder.variable(places[0]);
        match case.similarity {
            None => builder.put(first, places[1]),
            Some(similarity) => {
                let [a, b] = [first, builder.variable(places[1])].map(Operand::Variable);
                let comparison = Comparison::Similar(similarity, a, b);
                builder.body.literals.push(Literal { comparison, span: related.span.clone() });
            }
        }
        if let Comparison::Scored(test) = &mut builder.body.literals[literal].comparison {
            test.related.push(RelatedMatch { item, weight: case.weight, places });
        }
        builder.body
    });
    bodies.collect()
}

struct Builder<'a> {
    spec: &'a Spec,
    body: Body,
}

impl Builder<'_> {
    /// Adds the atom of a row that is related to a scored one. Returns the place that is compared.
    fn atom(&mut self, scored: usize, related: RelatedColumn, span: &Span) -> Place {
        let RelatedColumn { table, key, own, column } = related;
        let (atom, terms) = (self.body.atoms.len(), vec![Term::Any; self.spec.tables[table].columns.len()]);
        self.body.atoms.push(Atom { table, terms, name: None, span: span.clone() });
        match self.body.atoms[scored].terms[own].clone() {
            constant @ Term::Constant(_) => self.body.atoms[atom].terms[key] = constant,
            Term::Variable(variable) => self.put(variable, Place { atom, column: key }),
            Term::Any => {
                let variable = self.variable(Place { atom: scored, column: own });
                self.put(variable, Place { atom, column: key });
            }
        }
        Place { atom, column }
    }

    /// A new variable at a free place, named after its column.
    fn variable(&mut self, place: Place) -> usize {
        let column = &self.spec.tables[self.body.atoms[place.atom].table].columns[place.column];
        let rows = self.body.atoms.iter().filter_map(|atom| atom.name.as_ref());
        let taken: Vec<&String> =
            rows.chain(self.body.variables.iter().map(|variable| &variable.name)).collect();
        let mut names = (1..).map(|number| format!("{}_{number}", column.name));
        let name = names.find(|name| !taken.contains(&name)).unwrap_or_default();
        let object = matches!(column.kind, ColumnKind::Object { .. });
        self.body.variables.push(Variable { name, object, places: Vec::new() });
        self.put(self.body.variables.len() - 1, place);
        self.body.variables.len() - 1
    }

    fn put(&mut self, variable: usize, place: Place) {
        self.body.atoms[place.atom].terms[place.column] = Term::Variable(variable);
        self.body.variables[variable].places.push(place);
    }
}
