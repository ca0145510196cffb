//! What the page knows.

use laceplus_model::Weight;
use serde::Serialize;
use serde_json::Value;

/// A solution, ready to be shown.
#[derive(Serialize)]
pub struct Page<'a> {
    /// The specification's file name.
    pub title: &'a str,
    /// Differs with the data, so that decisions stored in a browser never reach other rows.
    pub identity: String,
    /// The tables.
    pub tables: Vec<Table<'a>>,
    /// All classes, counted by their kind, whether or not they are in `classes`.
    pub tallies: Vec<Tally>,
    /// The classes, in the order to review them.
    pub classes: Vec<Class<'a>>,
    /// How many classes and lone objects were left out for size.
    pub omitted: usize,
    /// The steps that make those classes, in order.
    pub merges: Vec<Merge>,
    /// The soft merges between them that the solution does not make.
    pub blocked: Vec<Merge>,
    /// How many blocked merges the whole solution has.
    pub all_blocked: usize,
    /// Whether it has more than were counted.
    pub more_blocked: bool,
    /// The decisions that the run read.
    pub decisions: Vec<Decision>,
    /// Those that it skipped, as their record is gone.
    pub skipped: &'a [[String; 3]],
    /// The lasting name of each member or side of a decision, where that is another than the one shown.
    pub lasting: std::collections::BTreeMap<String, String>,
    /// The pairs to ask about, as `ask` gives them.
    pub questions: Value,
    /// The rules, as `eval` gives them.
    pub rules: Value,
    /// All that `eval` gives, or null without a truth.
    pub evaluation: Value,
    /// The name and text of each rule and denial.
    pub statements: Vec<(&'a str, &'a str)>,
    /// The name and text of each score.
    pub score_statements: Vec<(&'a str, &'a str)>,
    /// What the sums in findings are tested against.
    pub score_tests: Vec<ScoreTest>,
    /// One for each score that a rule tests.
    pub spreads: Vec<Spread<'a>>,
    /// What is odd about the data, the rules and the truth.
    pub warnings: Vec<String>,
}

/// A table.
#[derive(Serialize)]
pub struct Table<'a> {
    /// Its name.
    pub name: &'a str,
    /// Its number of rows.
    pub rows: u32,
    /// Each column's name, and the entity if it holds objects.
    pub columns: Vec<(&'a str, Option<&'a str>)>,
}

/// The classes of one kind.
#[derive(Serialize)]
pub struct Tally {
    /// See [`Class::kind`].
    pub kind: String,
    /// Whether they hold cells.
    pub cells: bool,
    /// Each size with its number of classes, smallest first.
    pub sizes: Vec<(usize, usize)>,
    /// How many are an end of a blocked merge.
    pub contested: usize,
}

/// A class, which may have one member.
#[derive(Serialize)]
pub struct Class<'a> {
    /// Its entities or columns, like `author`, `dblp + acm` or `Author.name`.
    pub kind: String,
    /// Its objects or cells.
    pub members: Vec<Member<'a>>,
    /// Whether it is an end of a blocked merge, on the page or not.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub contested: bool,
    /// Whether it has a pair that the truth lacks.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub wrong: bool,
    /// Whether the truth pairs a member with an outsider.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub partial: bool,
}

/// An object or cell.
#[derive(Serialize)]
pub struct Member<'a> {
    /// Like `author:a1` or `Author#3.name`.
    pub name: String,
    /// The rows that describe it.
    pub records: Vec<Record<'a>>,
    /// A number for its true class, if it is scored.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub truth: Option<u32>,
}

/// A table, the column where the member stands, and the cells of its row. A missing cell is empty.
#[derive(Serialize)]
pub struct Record<'a>(pub usize, pub usize, pub Vec<&'a str>);

/// A merge with its reason.
#[derive(Serialize)]
pub struct Merge {
    /// Its number as a step.
    pub number: usize,
    /// The two members, each as its place among the members of all the page's classes.
    pub pair: [u32; 2],
    /// `hard`, `soft` or `accepted`.
    pub kind: Value,
    /// The rule, or the place of the decision.
    pub source: String,
    /// The rows that the rule matched.
    pub rows: String,
    /// What it found there.
    pub findings: Vec<Finding>,
    /// The earlier merges that it rests on.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub premises: Vec<Premise>,
    /// Whether the truth has the pair, if it is scored.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub correct: Option<bool>,
    /// What blocks it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub breach: Option<Breach>,
}

/// One thing that a body asks, and how it turns out.
#[derive(Serialize)]
#[serde(untagged)]
pub enum Finding {
    /// A sentence.
    Plain(String),
    /// A sentence, an index into [`Page::score_tests`], and what each of its items weighs.
    Summed(String, usize, Vec<Addend>),
}

/// A score with a threshold.
#[derive(Serialize)]
pub struct ScoreTest {
    /// The score's name.
    pub score: String,
    /// In thousandths, like every weight.
    pub threshold: Weight,
    /// How the two are compared.
    pub sign: Sign,
    /// Each item's name, and its column on each side unless it is a related item.
    pub items: Vec<(String, Option<[usize; 2]>)>,
}

/// How a score is compared with a threshold.
#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Sign {
    /// `>=`.
    Reaches,
    /// `<`.
    Under,
    /// `>=` with `on average`.
    Average,
}

/// An item's weight, and what gives it.
#[derive(Serialize)]
#[serde(untagged)]
pub enum Addend {
    /// The cell of the merge's first member, and that of its second.
    OfPair(Weight),
    /// These two sides.
    Of(Weight, Shown, Shown),
    /// Nothing, as no related rows agree.
    Alone([Weight; 1]),
}

/// One side of an item.
#[derive(Serialize)]
#[serde(untagged)]
pub enum Shown {
    /// The item's column in the first record of the merge's first or second member.
    CellOf(usize),
    /// These values or objects. A missing cell has none.
    Values(Vec<String>),
}

/// The pairs of rows by their score before any merge.
#[derive(Serialize)]
pub struct Spread<'a> {
    /// The score's name.
    pub score: &'a str,
    /// The least score of the first bin.
    pub start: Weight,
    /// That of each bin.
    pub width: i64,
    /// The pairs in each.
    pub bins: Vec<u64>,
    /// Rising.
    pub thresholds: Vec<Threshold<'a>>,
    /// If the numbers are estimates: how many records probed, of how many, and their table.
    pub sample: Option<(usize, usize, usize)>,
    /// Whether the score has related items, which are not counted.
    pub related: bool,
}

/// A rule's test of a score.
#[derive(Serialize)]
pub struct Threshold<'a> {
    /// The least score that passes.
    pub at: Weight,
    /// The rule.
    pub rule: &'a str,
    /// Whether it is `on average`.
    pub average: bool,
    /// The pairs that reach it.
    pub pairs: u64,
}

/// An earlier merge that a match rests on.
#[derive(Serialize)]
pub struct Premise {
    /// As a sentence.
    pub text: String,
    /// The numbers of its steps.
    pub steps: Vec<usize>,
}

/// What a blocked merge would violate.
#[derive(Serialize)]
pub struct Breach {
    /// The denial, or the place of the decision.
    pub source: String,
    /// The pair that the decision rejects.
    pub rejected: Option<[String; 2]>,
    /// The denial's rows, with their values.
    pub rows: Vec<String>,
    /// The scores that it tests.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub findings: Vec<Finding>,
}

/// Two names, and `accept`, `reject` or `unsure`.
#[derive(Serialize)]
pub struct Decision(pub String, pub String, pub &'static str);
