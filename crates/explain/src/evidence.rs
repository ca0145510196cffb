//! Matches of rules and denials, as a person reads them.

use serde::Serialize;

/// One merge in a proof.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Step {
    /// Its place in the proof, from 1. It rests on lower numbers only.
    pub number: usize,
    /// The two objects or cells that it merges.
    pub pair: [String; 2],
    /// What merges them.
    pub kind: StepKind,
    /// Whether the solution has this merge. If not, the step says what would happen.
    pub made: bool,
    /// The match of the rule, or the decision.
    #[serde(flatten)]
    pub evidence: Evidence,
}

/// What makes a merge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum StepKind {
    /// A hard rule.
    Hard,
    /// A soft rule.
    Soft,
    /// A decision that accepts the pair.
    Accepted,
}

/// A violated denial, or a rejected pair that is merged.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Breach {
    /// The pair, if this is about a decision and not a denial.
    pub rejected: Option<[String; 2]>,
    /// The match of the denial, or the decision.
    #[serde(flatten)]
    pub evidence: Evidence,
}

/// A rule or denial on some rows, or a decision.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Evidence {
    /// The name of the rule or denial, or the file and line of the decision.
    pub source: String,
    /// The row of each atom, in the order written.
    pub rows: Vec<Row>,
    /// What the body asks of those rows, and how that turns out.
    pub findings: Vec<Finding>,
    /// The earlier merges that it rests on.
    pub premises: Vec<Premise>,
}

/// A row, with the columns that a body asks about.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Row {
    /// Like `Author#3`.
    pub name: String,
    /// In the table's order.
    pub fields: Vec<Field>,
}

/// What a row has in one column, before any merge.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Field {
    /// The column.
    pub column: String,
    /// The object's name or the value. `None` when it is missing.
    pub value: Option<String>,
    /// Whether the column holds objects.
    pub object: bool,
}

/// An earlier merge that a match rests on. It displays as a sentence.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Premise {
    /// Two objects that the match takes as one, or a matched cell and the cell that gives it a value.
    pub pair: [String; 2],
    /// That value.
    pub value: Option<String>,
    /// The numbers of the steps that lead from the first of the pair to the second.
    pub steps: Vec<usize>,
}

/// One thing that a body asks, and how it turns out. It displays as a sentence.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// What is asked.
    pub test: Test,
    /// Whether that is so.
    pub holds: bool,
    /// The variable, literal or atom that asks it.
    pub literal: String,
    /// What is compared.
    pub sides: Vec<Side>,
    /// The measures of a computed similarity, in the order written, or the frequency.
    pub scores: Vec<Reading>,
    /// How a score adds up, if that is what is asked.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sum: Option<Sum>,
}

/// A score of two rows, item by item.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Sum {
    /// The score's name.
    pub score: String,
    /// The names of the two rows.
    pub rows: [String; 2],
    /// In the order written, the related items last. In a proof, they count only the merges that it rests on.
    pub items: Vec<Addend>,
    /// The sum of their weights.
    pub total: f64,
    /// What it is compared with.
    pub threshold: f64,
}

/// What one item adds to a score, or takes away. It displays as the values that it compares.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Addend {
    /// Its columns, like `born`, `given with family` or `Order.product`.
    pub item: String,
    /// Its weight.
    pub weight: f64,
    /// The two values or objects that give it. A related item that no rows meet has none.
    pub sides: Vec<Side>,
}

/// What a body can ask.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Test {
    /// The sides share an object or value. A lone side must have one.
    Same,
    /// The two sides share none.
    Different,
    /// The two sides are similar.
    Similar,
    /// They are not.
    Dissimilar,
    /// A table has a row that joins the others.
    Row,
    /// The first side is less than the second.
    Less,
    /// It is not.
    NotLess,
    /// The first side is less than the second, or equal.
    AtMost,
    /// It is not.
    NotAtMost,
    /// Few enough rows have the value on the lone side.
    Rare,
    /// More do.
    NotRare,
    /// The row's own cell on the lone side is empty.
    Empty,
    /// It is not.
    NotEmpty,
    /// The score of two rows reaches its threshold.
    Reaches,
    /// It does not.
    FallsShort,
    /// Two rows are in one group of a score's average.
    Grouped,
}

/// One side of a comparison.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Side {
    /// Like `Author#3.name`. `None` for a constant.
    pub place: Option<String>,
    /// The objects or values there that matter.
    pub values: Vec<String>,
    /// Whether they are objects.
    pub object: bool,
}

/// What one measure says about two values.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Reading {
    /// Its name, such as `jaro_winkler`.
    pub measure: String,
    /// The score or distance. `None` when a value is unreadable, or empty after cleaning.
    pub score: Option<f64>,
    /// The least score, or the greatest distance, that passes.
    pub threshold: f64,
    /// Whether it is a distance.
    pub distance: bool,
    /// Whether it passes.
    pub passed: bool,
}
