//! Grounds a query: each answer under the upper bound, with what it still waits for.

use std::ops::ControlFlow::{self, Continue};
use std::sync::atomic::AtomicUsize;

use laceplus_eval::{Binding, Hit, Match, Purpose, Visitor};
use laceplus_model::{Halt, IdVec, Key, Output, Selection, SourceId, sets};
use laceplus_store::{Answer, Field};

use super::reduce::Batch;
use super::{Scope, Tally};
use crate::component::Role;

/// The answers to a query under the upper bound.
#[derive(Default)]
pub struct Answers {
    /// Those that hold in the base, sorted.
    pub holding: Vec<Answer>,
    /// The others, sorted; a goal instance's source is an index into these.
    pub open: IdVec<SourceId, Answer>,
}

impl Scope<'_> {
    pub(super) fn query(&self, query: usize) -> Result<(Vec<Batch>, Answers), Halt> {
        let query = &self.db.spec.queries[query];
        let tally = Tally { budget: self.budget, total: AtomicUsize::new(0) };
        let mut askers = Vec::new();
        for selection in &query.selections {
            let asker = || Asker {
                scope: self,
                name: &query.name,
                selection,
                tally: &tally,
                batch: Batch::default(),
                open: Vec::new(),
                holding: hashbrown::HashSet::new(),
            };
            let mut matcher = self.matcher(&selection.body, Purpose::Answers(&selection.outputs), &|_| true);
            askers.extend(matcher.visit_all(self.upper, self.budget, asker)?);
        }
        let holding = sets::sorted(askers.iter_mut().flat_map(|asker| asker.holding.drain()));
        let is_open = |answer: &&Answer| holding.binary_search(answer).is_err();
        let open = sets::sorted(askers.iter().flat_map(|asker| &asker.open).filter(is_open).cloned());
        let batches = askers.into_iter().map(|Asker { mut batch, open: answers, .. }| {
            let mut numbers = answers.iter().map(|answer| open.binary_search(answer));
            batch.instances.retain_mut(|goal| {
                numbers.next().and_then(Result::ok).map(|at| goal.source = SourceId::at(at)).is_some()
            });
            batch
        });
        Ok((batches.collect(), Answers { holding, open: open.into() }))
    }
}

struct Asker<'a> {
    scope: &'a Scope<'a>,
    name: &'a str,
    selection: &'a Selection,
    tally: &'a Tally<'a>,
    batch: Batch,
    /// The answer of each of the batch's instances.
    open: Vec<Answer>,
    holding: hashbrown::HashSet<Answer>,
}

impl Asker<'_> {
    /// Tries each member of h for the output variables that are not bound yet.
    fn choose(&mut self, found: Match, bindings: &mut Vec<Binding>) -> Result<(), Halt> {
        let (upper, Selection { body, outputs }) = (self.scope.upper, self.selection);
        let free = outputs.iter().find_map(|output| match *output {
            Output::Variable(z) if Binding::of(bindings, z).is_none() => Some(z),
            _ => None,
        });
        let Some(z) = free else { return self.record(found, bindings) };
        let members: Vec<Key> = match body.variables[z].object {
            true => found
                .object(z)
                .into_iter()
                .flat_map(|object| upper.members(upper.root(object)))
                .map(Key::from)
                .collect(),
            false => Match { state: upper, ..found }
                .h(z)
                .unwrap_or_default()
                .iter()
                .map(|&value| value.into())
                .collect(),
        };
        for member in members {
            bindings.push(Binding { variable: z, member });
            self.choose(found, bindings)?;
            bindings.pop();
        }
        Ok(())
    }

    fn record(&mut self, found: Match, bindings: &[Binding]) -> Result<(), Halt> {
        let body = found.body;
        let field = |output: &Output| match *output {
            Output::Row(atom) => Some(Field::Row(body.atoms[atom].table as u32, found.rows[atom])),
            Output::Variable(z) => {
                let member = Binding::of(bindings, z)?;
                Some(if body.variables[z].object {
                    Field::Object(member.node())
                } else {
                    Field::Value(member.value())
                })
            }
        };
        let answer: Answer = self.selection.outputs.iter().filter_map(field).collect();
        if self.holding.contains(&answer) {
            return Ok(());
        }
        match self.batch.reduce(self.scope, found, bindings, Role::Goal) {
            None => return Ok(()),
            Some(goal) if goal.needs.is_empty() => _ = self.holding.insert(answer),
            Some(goal) => {
                self.batch.instances.push(goal);
                self.open.push(answer);
            }
        }
        self.tally.add(1, self.name)?;
        self.scope.budget.check()
    }
}

impl Visitor for Asker<'_> {
    fn visit(&mut self, hit: &Hit) -> Result<ControlFlow<()>, Halt> {
        let (scope, rows) = (self.scope, hit.first_rows());
        self.choose(
            Match { db: scope.db, state: scope.base, body: &self.selection.body, rows: &rows },
            &mut Vec::new(),
        )?;
        let is_yes = self.selection.outputs.is_empty() && !self.holding.is_empty();
        Ok(if is_yes { ControlFlow::Break(()) } else { Continue(()) })
    }
}
