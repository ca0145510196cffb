//! Warns of statements that can have no effect, whatever the data.

use laceplus_model::{
    Body, Clause, ColumnKind, Comparison, Diagnostic, Head, Literal, Place, Relation, Span, Spec, Term,
    Variable,
};

use crate::findings::Findings;

pub(super) fn warn_of_idle_statements(spec: &Spec, findings: &mut Findings) {
    let reach = Reach::new(spec);
    let mut warn = |noun: &str, name: &str, bodies: Vec<&Body>| {
        let obstacles: Option<Vec<_>> = bodies.into_iter().map(|body| reach.obstacle(body)).collect();
        if let Some((span, reason, help)) = obstacles.and_then(|all| all.into_iter().next()) {
            let message = format!("the {noun} `{name}` can never match: {reason}");
            findings.add(Diagnostic::warning("never-matches", message).at(span, "").help(help));
        }
    };
    for rule in &spec.rules {
        warn("rule", &rule.name, rule.clauses.iter().map(|clause| &clause.body).collect());
    }
    for denial in &spec.denials {
        warn("denial", &denial.name, denial.bodies.iter().collect());
    }
    for query in &spec.queries {
        warn("query", &query.name, query.selections.iter().map(|selection| &selection.body).collect());
    }
    let is_idle = |clause: &Clause| match clause.head {
        Head::Objects(left, right) => left == right,
        Head::Cells(left, right) => left == right,
    };
    for rule in spec.rules.iter().filter(|rule| rule.clauses.iter().all(is_idle)) {
        let message = format!("the rule `{}` merges nothing: both sides of its head are the same", rule.name);
        let help = "take the two sides from different atoms, as in `Author(x, n), Author(y, n) => x = y`";
        findings.add(Diagnostic::warning("merges-nothing", message).at(rule.span.clone(), "").help(help));
    }
}

/// Which entities can have objects in one class.
struct Reach<'a> {
    spec: &'a Spec,
    /// For each entity, a label that it shares with those it can meet.
    groups: Vec<usize>,
}

impl<'a> Reach<'a> {
    /// The least fixed point: a rule links the entities of its head once its own body can match.
    fn new(spec: &'a Spec) -> Self {
        // Decisions may link any two entities.
        let apart = usize::from(spec.decisions.is_empty());
        let mut reach =
            Self { spec, groups: (0..spec.entities.len()).map(|entity| entity * apart).collect() };
        let mut waiting: Vec<&Clause> = spec.rules.iter().flat_map(|rule| &rule.clauses).collect();
        loop {
            let before = waiting.len();
            waiting.retain(|clause| !reach.link(clause));
            if waiting.len() == before {
                return reach;
            }
        }
    }

    /// Links the entities of a clause's head, unless it cannot match yet.
    fn link(&mut self, Clause { body, head }: &Clause) -> bool {
        let Head::Objects(left, right) = *head else { return true };
        if self.obstacle(body).is_some() {
            return false;
        }
        let group = |variable| {
            self.entities(body, &body.variables[variable]).next().map(|(entity, _)| self.groups[entity])
        };
        if let (Some(kept), Some(gone)) = (group(left), group(right))
            && kept != gone
        {
            self.groups.iter_mut().filter(|group| **group == gone).for_each(|group| *group = kept);
        }
        true
    }

    /// The entity and the atom of each of a variable's places; none for a value.
    fn entities(&self, body: &Body, variable: &Variable) -> impl Iterator<Item = (usize, usize)> {
        variable.places.iter().filter_map(|place| {
            match self.spec.tables[body.atoms[place.atom].table].columns[place.column].kind {
                ColumnKind::Object { entity, .. } => Some((entity, place.atom)),
                ColumnKind::Value(_) => None,
            }
        })
    }

    /// Whether a body needs something at a place that only the row's own cell can give.
    fn is_fixed_and_asked(&self, body: &Body, place: Place) -> bool {
        let atom = &body.atoms[place.atom];
        let merges_it = |Clause { body, head }: &Clause| {
            let is_here = |at: &Place| (body.atoms[at.atom].table, at.column) == (atom.table, place.column);
            matches!(head, Head::Cells(s, t) if is_here(s) || is_here(t))
        };
        atom.terms[place.column] != Term::Any
            && self.spec.decisions.is_empty()
            && !self.spec.rules.iter().flat_map(|rule| &rule.clauses).any(merges_it)
    }

    /// Where and why a body cannot match, with a remedy.
    fn obstacle(&self, body: &Body) -> Option<(Span, String, &'static str)> {
        for variable in &body.variables {
            let mut entities = self.entities(body, variable);
            if let Some((first, _)) = entities.next()
                && let Some((other, atom)) =
                    entities.find(|&(other, _)| self.groups[other] != self.groups[first])
            {
                let (name, first, other) =
                    (&variable.name, &self.spec.entities[first], &self.spec.entities[other]);
                let reason =
                    format!("`{name}` joins the entities `{first}` and `{other}`, which no rule can merge");
                let help = "use two variables, or give both columns the same entity";
                return Some((body.atoms[atom].span.clone(), reason, help));
            }
        }
        body.literals.iter().find_map(|literal| {
            let reason = match &literal.comparison {
                Comparison::Different(left, right) if left == right => "nothing differs from itself",
                Comparison::DifferentRows(left, right) if left == right => "no row differs from itself",
                Comparison::Empty { place, negated: false } if self.is_fixed_and_asked(body, *place) => {
                    "a cell that no merge fills must be empty, and have a value too"
                }
                Comparison::Dissimilar(similarity, left, right) => {
                    let asks = |other: &Literal| {
                        matches!(&other.comparison, Comparison::Similar(asked, first, second)
                            if asked == similarity && [(left, right), (right, left)].contains(&(first, second)))
                    };
                    if left == right
                        && matches!(self.spec.similarities[*similarity].relation, Relation::Listed(_))
                    {
                        "a listed similarity holds of each value and itself"
                    } else if body.literals.iter().any(asks) {
                        "it asks for a similarity and for its negation"
                    } else {
                        return None;
                    }
                }
                _ => return None,
            };
            Some((literal.span.clone(), reason.to_owned(), "check the names in this literal"))
        })
    }
}
