//! The checked specification: names are resolved to indexes and short forms are expanded.

use std::ops::Range;

use crate::{
    Average, Cleaner, Definition, Filter, Formula, Order, Picking, ReadOptions, Score, ScoreTest, ValueType,
    WordList,
};

/// A range of bytes in [`Spec::text`].
pub type Span = Range<usize>;

/// A specification that passed every check that needs no data. Lists are in source order.
#[derive(Clone, Debug, Default)]
pub struct Spec {
    /// The file name that diagnostics show.
    pub name: String,
    /// The source text.
    pub text: String,
    /// The id namespaces.
    pub entities: Vec<String>,
    /// The tables.
    pub tables: Vec<Table>,
    /// The named similarities, then the distinct inline ones.
    pub similarities: Vec<Similarity>,
    /// The distinct tests `frequency(v) <= n`.
    pub frequencies: Vec<Frequency>,
    /// The scores.
    pub scores: Vec<Score>,
    /// The distinct tests `on average`.
    pub averages: Vec<Average>,
    /// The hard and soft rules.
    pub rules: Vec<Rule>,
    /// The denials.
    pub denials: Vec<Denial>,
    /// The queries.
    pub queries: Vec<Query>,
    /// The files of `decisions from "…";` statements.
    pub decisions: Vec<Source>,
    /// The `pick` statements.
    pub picks: Vec<Picking>,
}

impl Spec {
    /// Every body of its rules, denials and queries.
    pub fn bodies(&self) -> impl Iterator<Item = &Body> {
        let rules = self.rules.iter().flat_map(|rule| &rule.clauses).map(|clause| &clause.body);
        let denials = self.denials.iter().flat_map(|denial| &denial.bodies);
        let queries =
            self.queries.iter().flat_map(|query| &query.selections).map(|selection| &selection.body);
        rules.chain(denials).chain(queries)
    }

    /// Each word list once, with the first statement that uses it.
    pub fn word_lists(&self) -> Vec<(&WordList, &Span)> {
        let mut uses = Vec::new();
        for table in &self.tables {
            uses.extend(table.formulas().flat_map(Formula::cleaners).map(|cleaner| (cleaner, &table.span)));
        }
        for Similarity { relation, span, .. } in &self.similarities {
            if let Relation::Computed(definition) = relation {
                uses.extend(definition.cleaners().into_iter().map(|cleaner| (cleaner, span)));
            }
        }
        for score in &self.scores {
            uses.extend(score.cleaners().into_iter().map(|cleaner| (cleaner, &score.span)));
        }
        let lists = uses.into_iter().filter_map(|(cleaner, span)| match cleaner {
            Cleaner::Substitute(list) => Some((list, span)),
            _ => None,
        });
        let mut lists: Vec<_> = lists.collect();
        lists.sort_by_key(|(list, _)| &list.name);
        lists.dedup_by_key(|(list, _)| &list.name);
        lists
    }

    /// Each use of a word list in a similarity or a score, to change.
    pub fn compared_word_lists(&mut self) -> impl Iterator<Item = &mut WordList> {
        let tests = self.similarities.iter_mut().flat_map(|similarity| match &mut similarity.relation {
            Relation::Computed(definition) => definition.tests_mut(),
            Relation::Listed(_) => Vec::new(),
        });
        let scored = self.scores.iter_mut().flat_map(Score::cleaners_mut);
        tests.flat_map(|test| &mut test.cleaners).chain(scored).filter_map(|cleaner| match cleaner {
            Cleaner::Substitute(list) => Some(list),
            _ => None,
        })
    }
}

/// The files that a statement reads.
#[derive(Clone, Debug)]
pub struct Source {
    /// The paths as written, at least one: files, folders, patterns or `-`.
    pub paths: Vec<String>,
    /// The options after `with`.
    pub options: ReadOptions,
    /// From the first quoted path to the last.
    pub span: Span,
}

/// A `table` statement.
#[derive(Clone, Debug)]
pub struct Table {
    /// Its name.
    pub name: String,
    /// Its columns, in the statement's order.
    pub columns: Vec<Column>,
    /// Its file.
    pub source: Source,
    /// The rows to keep, if not all.
    pub filter: Option<Filter>,
    /// The whole statement.
    pub span: Span,
}

impl Table {
    /// The formulas of its columns, then those of its filter.
    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        self.columns.iter().map(|column| &column.formula).chain(self.filter.iter().flat_map(Filter::formulas))
    }
}

/// A column of a table.
#[derive(Clone, Debug)]
pub struct Column {
    /// Its name, without backticks.
    pub name: String,
    /// What it holds.
    pub kind: ColumnKind,
    /// Where its cells come from: without `=`, the header of its own name.
    pub formula: Formula,
    /// Its name in the statement.
    pub span: Span,
}

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ColumnKind {
    /// Objects.
    Object {
        /// An index into [`Spec::entities`].
        entity: usize,
    },
    /// Values.
    Value(ValueType),
}

impl ColumnKind {
    /// The type of its cells. Ids are text.
    pub fn value_type(self) -> ValueType {
        match self {
            ColumnKind::Object { .. } => ValueType::Text,
            ColumnKind::Value(kind) => kind,
        }
    }
}

/// A named or inline similarity.
#[derive(Clone, Debug)]
pub struct Similarity {
    /// Its name; an inline one has none.
    pub name: Option<String>,
    /// Which texts it relates.
    pub relation: Relation,
    /// The whole statement, or the first inline use.
    pub span: Span,
}

/// Which texts a similarity relates.
#[derive(Clone, Debug)]
pub enum Relation {
    /// Those that pass a test.
    Computed(Definition),
    /// The pairs in a file, both ways round, and each text with itself.
    Listed(Source),
}

/// A bound on the number of rows that start with a value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frequency {
    /// Each table and column where the variable stands, in order. The bound is for each alone.
    pub columns: Vec<(usize, usize)>,
    /// The most rows.
    pub most: u32,
}

/// A hard or soft rule.
#[derive(Clone, Debug)]
pub struct Rule {
    /// Its name.
    pub name: String,
    /// Whether a solution must apply it.
    pub hard: bool,
    /// Higher goes first in the default solution; 0 unless written.
    pub priority: i32,
    /// The rule matches when any of these does. There are several only after `at least`.
    pub clauses: Vec<Clause>,
    /// The whole statement.
    pub span: Span,
}

/// One body of a rule, with its head.
#[derive(Clone, Debug)]
pub struct Clause {
    /// What must match.
    pub body: Body,
    /// What is then merged.
    pub head: Head,
}

/// What a rule merges.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Head {
    /// The objects of two variables, as indexes into [`Body::variables`].
    Objects(usize, usize),
    /// Two value cells.
    Cells(Place, Place),
}

/// A denial constraint.
#[derive(Clone, Debug)]
pub struct Denial {
    /// Its name.
    pub name: String,
    /// It is violated when any of these matches. There are several after `at least` or a short form.
    pub bodies: Vec<Body>,
    /// The whole statement.
    pub span: Span,
}

/// A query.
#[derive(Clone, Debug)]
pub struct Query {
    /// Its name.
    pub name: String,
    /// The names in its brackets; none for yes or no.
    pub columns: Vec<String>,
    /// Its answers are those of all of these. There are several only after `at least`.
    pub selections: Vec<Selection>,
    /// The whole statement.
    pub span: Span,
}

/// One body of a query, with what it returns.
#[derive(Clone, Debug)]
pub struct Selection {
    /// What must match.
    pub body: Body,
    /// One for each of [`Query::columns`].
    pub outputs: Vec<Output>,
}

/// One place in a query's answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Output {
    /// An index into [`Body::variables`].
    Variable(usize),
    /// The row of an atom, as an index into [`Body::atoms`].
    Row(usize),
}

/// A conjunction with at least one table atom.
#[derive(Clone, Debug, Default)]
pub struct Body {
    /// The table atoms.
    pub atoms: Vec<Atom>,
    /// Each must have a non-empty h. A variable written only once is not here: it became
    /// [`Term::Any`]. `present(z)` leaves no trace but to keep `z` here, and `u = v` none but to make
    /// the two one variable.
    pub variables: Vec<Variable>,
    /// The other literals.
    pub literals: Vec<Literal>,
}

impl Body {
    /// Its tests of scores, each with the number of its literal.
    pub fn score_tests(&self) -> impl Iterator<Item = (usize, &ScoreTest)> + Clone {
        self.literals.iter().enumerate().filter_map(|(at, literal)| match &literal.comparison {
            Comparison::Scored(test) => Some((at, test)),
            _ => None,
        })
    }

    /// Whether it has the atoms of a score's related items, and so is not written but implied.
    pub fn is_implied(&self) -> bool {
        self.score_tests().any(|(_, test)| !test.related.is_empty())
    }
}

/// A table atom.
#[derive(Clone, Debug)]
pub struct Atom {
    /// An index into [`Spec::tables`].
    pub table: usize,
    /// One term for each column of the table.
    pub terms: Vec<Term>,
    /// The name after `as`.
    pub name: Option<String>,
    /// The atom as written; for a short form, its statement.
    pub span: Span,
}

/// What an atom asks of one column.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Term {
    /// Nothing.
    Any,
    /// An index into [`Body::variables`].
    Variable(usize),
    /// A value or an id, unescaped, trimmed and in NFC.
    Constant(String),
}

/// A variable that constrains the match.
#[derive(Clone, Debug)]
pub struct Variable {
    /// Its name, unique in the body.
    pub name: String,
    /// Whether it stands in object columns, not value columns.
    pub object: bool,
    /// Where it stands, in order; never empty.
    pub places: Vec<Place>,
}

/// A column of one atom of a body.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place {
    /// An index into [`Body::atoms`].
    pub atom: usize,
    /// An index into [`Table::columns`].
    pub column: usize,
}

/// A literal that is no table atom.
#[derive(Clone, Debug)]
pub struct Literal {
    /// What it asks.
    pub comparison: Comparison,
    /// The literal as written; for a short form, its statement.
    pub span: Span,
}

/// What a literal asks. `!=` and `not` occur only in denials.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Comparison {
    /// `sim(u, v)` on values, with an index into [`Spec::similarities`].
    Similar(usize, Operand, Operand),
    /// `not sim(u, v)`.
    Dissimilar(usize, Operand, Operand),
    /// `u != v`, on two values or two objects. A constant beside an object variable is an id of the
    /// one entity of that variable's places.
    Different(Operand, Operand),
    /// `s != t`, on the rows of two atoms.
    DifferentRows(usize, usize),
    /// `u < v` or `u <= v`. After `>` and `>=` the sides have changed places.
    Ordered {
        /// The order.
        order: Order,
        /// Whether it follows `not`.
        negated: bool,
        /// The lesser side, then the greater.
        operands: [Operand; 2],
    },
    /// `frequency(v) <= n`.
    Rare {
        /// An index into [`Spec::frequencies`].
        frequency: usize,
        /// Whether it follows `not`.
        negated: bool,
        /// The variable.
        operand: Operand,
    },
    /// A score against its threshold.
    Scored(ScoreTest),
    /// `empty(a)`, for one place of `a`: the row's own cell is missing.
    Empty {
        /// The place.
        place: Place,
        /// Whether it follows `not`.
        negated: bool,
    },
}

impl Comparison {
    /// Its two sides, unless it is about rows. A test of one value has it on both.
    pub fn operands(&self) -> Option<[&Operand; 2]> {
        match self {
            Comparison::Similar(_, u, v) | Comparison::Dissimilar(_, u, v) | Comparison::Different(u, v) => {
                Some([u, v])
            }
            Comparison::Ordered { operands: [u, v], .. } => Some([u, v]),
            Comparison::Rare { operand, .. } => Some([operand, operand]),
            Comparison::DifferentRows(..) | Comparison::Empty { .. } | Comparison::Scored(_) => None,
        }
    }

    /// The similarity that it names.
    pub fn similarity(&self) -> Option<usize> {
        match self {
            Comparison::Similar(similarity, ..) | Comparison::Dissimilar(similarity, ..) => Some(*similarity),
            _ => None,
        }
    }
}

/// One side of a comparison.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Operand {
    /// An index into [`Body::variables`].
    Variable(usize),
    /// A value or an id, unescaped, trimmed and in NFC.
    Constant(String),
}
