//! One body whose matches are followed as merges come and go.

use std::ops::ControlFlow::Continue;

use fixedbitset::FixedBitSet;
use laceplus_model::{Body, Halt, Head, Node, Place, Row, Spec};
use laceplus_store::{Database, Merge, State};
use smallvec::SmallVec;

use super::Setting;
use super::join::{JoinPlan, ScoredGroups, SimilarValues};
use super::summary::{Distinctions, Edit, Summary};
use crate::plan::Planner;
use crate::relation::Relation;
use crate::shape::Shape;
use crate::{Form, Hit, Match, Matcher, Projection, Purpose, Refinement};

/// A body, with the rule or denial that it belongs to.
#[derive(Clone, Copy)]
pub struct Statement<'a> {
    /// Its place among the rules, or among the denials.
    pub number: usize,
    /// Which of that statement's bodies this is.
    pub alternative: usize,
    pub body: &'a Body,
    /// A denial has none.
    pub head: Option<Head>,
    pub hard: bool,
}

impl Statement<'_> {
    /// The denials go first, so that a refusal comes before any work on the rules.
    pub fn all(spec: &Spec) -> Vec<Statement<'_>> {
        let denials = spec.denials.iter().enumerate().flat_map(|(number, denial)| {
            let bodies = denial.bodies.iter().enumerate();
            bodies.map(move |(alternative, body)| Statement {
                number,
                alternative,
                body,
                head: None,
                hard: false,
            })
        });
        let rules = spec.rules.iter().enumerate().flat_map(|(number, rule)| {
            rule.clauses.iter().enumerate().map(move |(alternative, clause)| Statement {
                number,
                alternative,
                body: &clause.body,
                head: Some(clause.head),
                hard: rule.hard,
            })
        });
        denials.chain(rules).collect()
    }
}

pub struct Watch<'a> {
    pub statement: Statement<'a>,
    pub shape: Shape<'a>,
    summaries: Vec<Summary>,
    /// The way to the other atoms from each one that a join starts at.
    pub routes: Vec<JoinPlan>,
    pub similar: SimilarValues,
    pub scored: ScoredGroups,
    /// Under tolerance, for a denial: each table's rows that are in an exempt match.
    tolerated: Option<Vec<FixedBitSet>>,
}

impl<'a> Watch<'a> {
    /// `None` if no merge in the wanted classes can change the body's matches.
    pub fn new(
        setting: Setting<'a>,
        statement: Statement<'a>,
        exempt: Option<&State>,
    ) -> Result<Option<Self>, Halt> {
        let Setting { db, base, upper, wanted, budget } = setting;
        budget.check()?;
        let purpose = statement.head.map_or(Purpose::Violation, |head| Purpose::MergeWithin(head, upper));
        let shape = Shape::new(db, statement.body, purpose);
        let Some(concerned) = concerned_rows(setting, &shape) else { return Ok(None) };

        // The rows of one group stay the same to the body in every state up to the upper bound.
        let changing = |node: Node| {
            let varies = |cell| setting.grows(cell) || base.cell_values(cell).len() > 1;
            if node.is_some() && (db.is_object(node) || varies(node)) { base.root(node) } else { Node::NONE }
        };
        let member = |node: Node| base.root(node);
        let refinement = Refinement {
            keep_rows: Some(&concerned),
            keep_heads: Some(wanted),
            split_heads: statement.hard.then_some(&member),
            split_body: Some(&changing),
        };
        let relations = Matcher::new(db, statement.body, purpose, upper, refinement).relations;
        if relations.iter().any(|relation| relation.len() == 0) {
            return Ok(None);
        }
        let planner = Planner::new(db, upper, &shape, &relations);
        let starts = 0..if shape.symmetric { 1 } else { shape.atoms.len() };
        let routes = starts.map(|atom| JoinPlan::new(&shape, planner.plan(atom))).collect();

        let tolerated = exempt.filter(|_| statement.head.is_none());
        let tolerated = tolerated.map(|state| tolerated_rows(setting, statement.body, state, &concerned));
        let tolerated = tolerated.transpose()?;
        let evidence = statement.head.is_some() && !statement.hard;
        let summary = |(at, relation): (usize, Relation)| {
            let named = |atom: usize| shape.atoms[atom].relation == at;
            let by_row = Form::all(statement.body)
                .any(|form| matches!(form, Form::DifferentRows([s, t]) if named(s) || named(t)));
            let table = relation.projection.table;
            let is_unique = |rows: &[Row]| {
                by_row
                    || (evidence && !relation.projection.heads.is_empty())
                    || tolerated.as_ref().is_some_and(|tolerated| tolerated[table][rows[0].index()])
            };
            let unique = relation.rows.iter().enumerate().filter(|(_, rows)| is_unique(rows));
            let unique = unique.map(|(group, _)| group).collect();
            Summary::new(setting, relation, Distinctions { unique, evidence })
        };
        let summaries = relations.into_iter().enumerate().map(summary).collect();
        Ok(Some(Watch {
            statement,
            shape,
            summaries,
            routes,
            similar: SimilarValues::default(),
            scored: ScoredGroups::default(),
            tolerated,
        }))
    }

    pub fn is_denial(&self) -> bool {
        self.statement.head.is_none()
    }

    #[inline]
    pub fn summary(&self, atom: usize) -> &Summary {
        &self.summaries[self.shape.atoms[atom].relation]
    }

    /// The row that stands for each atom's group.
    pub fn rows(&self, groups: &[u32]) -> SmallVec<[Row; 4]> {
        groups.iter().enumerate().map(|(atom, &group)| self.summary(atom).row(group)).collect()
    }

    /// The nodes at one side of a rule's head.
    pub fn heads<'s>(
        &'s self,
        db: &'s Database,
        groups: &[u32],
        side: usize,
    ) -> impl Iterator<Item = Node> + use<'s> {
        let located = self.shape.heads.map(|heads| {
            let place = heads[side];
            (
                db.column(self.shape.body, place),
                self.summary(place.atom).relation.rows.get(groups[place.atom]),
            )
        });
        located.into_iter().flat_map(|(column, rows)| rows.iter().map(|&row| column.node(row)))
    }

    /// Whether a match's `!=` and `not` hold in a state at or above the one that it was found in.
    pub fn stands(&self, db: &Database, groups: &[u32], state: &State) -> bool {
        Match { db, state, body: self.statement.body, rows: &self.rows(groups) }.is_unrepaired()
    }

    /// Whether an atom's row is in some exempt match.
    pub fn is_tolerated(&self, atom: usize, row: Row) -> bool {
        let table = self.statement.body.atoms[atom].table;
        self.tolerated.as_ref().is_some_and(|rows| rows[table][row.index()])
    }

    /// Whether a denial's match holds in the state whose matches are tolerated.
    pub fn is_exempt(&self, db: &Database, groups: &[u32], state: &State) -> bool {
        Match { db, state, body: self.statement.body, rows: &self.rows(groups) }.holds()
    }

    /// Follows a union that `state` has just made. Returns the atoms and groups that may have new matches.
    pub fn unite(
        &mut self,
        setting: Setting,
        state: &State,
        merge: Merge,
        mut record: impl FnMut(Edit),
    ) -> SmallVec<[(usize, u32); 8]> {
        let mut starts = SmallVec::new();
        for (number, summary) in self.summaries.iter_mut().enumerate() {
            let mut changed = SmallVec::new();
            summary.unite((number, setting), state, merge, &mut record, &mut changed);
            changed.sort_unstable();
            changed.dedup();
            for atom in (0..self.routes.len()).filter(|&atom| self.shape.atoms[atom].relation == number) {
                starts.extend(changed.iter().map(|&group| (atom, group)));
            }
        }
        starts
    }

    pub fn undo(&mut self, edit: Edit) {
        self.summaries[edit.summary].undo(edit);
    }

    pub fn commit(&mut self, edit: Edit, db: &Database, state: &State) {
        self.summaries[edit.summary].commit(edit, db, state);
    }
}

/// Says which rows of which table can be in a match that the wanted classes change, unless there are none.
/// Where one object stands in every atom, all of a match's rows are about one class of the upper bound.
fn concerned_rows<'a>(
    setting: Setting<'a>,
    shape: &Shape<'a>,
) -> Option<impl Fn(&Projection, Row) -> bool + Sync + use<'a>> {
    let (Setting { db, upper, wanted, .. }, body) = (setting, shape.body);
    let everywhere =
        |places: &[Place]| (0..body.atoms.len()).all(|atom| places.iter().any(|place| place.atom == atom));
    let key = body.variables.iter().find(|variable| variable.object && everywhere(&variable.places));
    let (mut classes, mut any) = (FixedBitSet::with_capacity(db.objects()), false);
    for (atom, reader) in shape.atoms.iter().enumerate() {
        let table = &db.tables[body.atoms[atom].table];
        let key = key.and_then(|key| key.places.iter().find(|place| place.atom == atom));
        for column in shape.projections[reader.relation].changing(db).map(|column| &table.columns[column]) {
            for row in table.all_rows().filter(|&row| column.node(row).is_some() && wanted(column.node(row)))
            {
                any = true;
                let object = key.map_or(Node::NONE, |place| table.columns[place.column].node(row));
                classes.extend((object.is_some()).then(|| upper.root(object).index()));
            }
        }
    }
    any.then_some(move |projection: &Projection, row: Row| {
        key.is_none_or(|key| {
            let places = key.places.iter().filter(|place| body.atoms[place.atom].table == projection.table);
            let mut objects = places.map(|&place| db.column(body, place).node(row));
            objects.any(|object| object.is_some() && classes[upper.root(object).index()])
        })
    })
}

/// For each table, the rows that are in a tolerated match of a denial's body.
fn tolerated_rows(
    Setting { db, budget, .. }: Setting,
    body: &Body,
    exempt: &State,
    concerned: &(dyn Fn(&Projection, Row) -> bool + Sync),
) -> Result<Vec<FixedBitSet>, Halt> {
    let mut rows: Vec<_> =
        db.tables.iter().map(|table| FixedBitSet::with_capacity(table.rows as usize)).collect();
    let refinement = Refinement { keep_rows: Some(concerned), ..Refinement::default() };
    Matcher::new(db, body, Purpose::Violation, exempt, refinement).visit(
        exempt,
        budget,
        &mut |hit: &Hit| {
            for (atom, written) in body.atoms.iter().enumerate() {
                rows[written.table].extend(hit.rows(atom).iter().map(|&row| row.index()));
            }
            Ok(Continue(()))
        },
    )?;
    Ok(rows)
}
