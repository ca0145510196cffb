//! The syntax tree: statements as written, with no name resolved.

use std::collections::HashSet;

use laceplus_model::Span;

/// A name without its backticks, a string without its quotes and escapes, a number or a sign.
#[derive(Clone, Debug)]
pub(crate) struct Token {
    pub text: String,
    pub span: Span,
}

#[derive(Default)]
pub(crate) struct File {
    pub entities: Vec<Token>,
    pub tables: Vec<Table>,
    pub similarities: Vec<Similarity>,
    pub scores: Vec<Score>,
    pub decisions: Vec<Source>,
    pub picks: Vec<Pick>,
    pub statements: Vec<Statement>,
    /// Names that a statement with a syntax error may declare. Their uses are not reported as unknown.
    pub doubtful: HashSet<String>,
}

pub(crate) struct Table {
    pub name: Token,
    pub columns: Vec<Column>,
    pub source: Source,
    pub filter: Option<Filter>,
    pub span: Span,
}

pub(crate) struct Column {
    pub name: Token,
    pub kind: Option<ColumnType>,
    pub formula: Option<Formula>,
}

/// What stands after a column's `=`, or on one side of a filter's test.
pub(crate) struct Formula {
    /// A name, a string or a number.
    pub head: Expression,
    /// Whether that is a name in backticks.
    pub quoted: bool,
    pub arguments: Option<Vec<Formula>>,
    /// The names after dots.
    pub fields: Vec<Token>,
    pub span: Span,
}

pub(crate) enum Filter {
    Test(Box<RowTest>),
    All(Vec<Filter>),
    Any(Vec<Filter>),
}

pub(crate) struct RowTest {
    pub left: Formula,
    pub right: Option<(Token, Formula)>,
    pub span: Span,
}

/// An entity or a value type.
pub(crate) struct ColumnType {
    pub name: Token,
    pub brackets: bool,
    pub detail: Option<Token>,
    pub year: Option<Token>,
}

pub(crate) struct Source {
    pub paths: Vec<Token>,
    pub options: Vec<(Token, Setting)>,
}

pub(crate) enum Setting {
    Text(Token),
    Number(Token),
    List(Vec<Token>, Span),
}

pub(crate) struct Similarity {
    pub name: Token,
    pub relation: Relation,
    pub span: Span,
}

pub(crate) enum Relation {
    Listed(Source),
    Computed([Token; 2], Box<Condition>),
}

pub(crate) enum Condition {
    Test(Test),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

pub(crate) struct Score {
    pub name: Token,
    /// Its tables.
    pub first: Token,
    pub second: Option<Token>,
    pub items: Vec<ScoreItem>,
    pub span: Span,
}

pub(crate) struct ScoreItem {
    pub first: Compared,
    /// What follows `with`.
    pub second: Option<Compared>,
    pub cases: Vec<Case>,
    pub span: Span,
}

/// `column`, or `Table(key: own).column`.
pub(crate) struct Compared {
    /// The table, its key and the own column.
    pub through: Option<[Token; 3]>,
    pub column: Token,
    pub span: Span,
}

pub(crate) struct Case {
    pub addends: Vec<Addend>,
    pub condition: Option<Condition>,
    pub span: Span,
}

/// A number, a measure, or their product.
pub(crate) struct Addend {
    /// The `+` or `-` before it. The first of a weight has none.
    pub operator: Option<Token>,
    pub number: Option<Token>,
    pub graded: Option<Expression>,
    pub span: Span,
}

/// An expression, perhaps with a sign and a second expression. A table atom has this form too.
pub(crate) struct Test {
    pub left: Expression,
    pub right: Option<(Token, Expression)>,
    pub span: Span,
}

pub(crate) enum Expression {
    Name(Token),
    Text(Token),
    Number(Token),
    Wildcard(Span),
    Call(Call),
}

pub(crate) struct Call {
    pub name: Token,
    pub arguments: Vec<Argument>,
    pub span: Span,
}

pub(crate) struct Argument {
    pub column: Option<Token>,
    pub value: Expression,
}

pub(crate) struct Pick {
    pub table: Token,
    pub columns: Vec<Token>,
    pub rule: Formula,
    pub span: Span,
}

/// A rule, a denial or a query.
pub(crate) struct Statement {
    pub name: Token,
    pub form: Form,
    pub span: Span,
}

pub(crate) enum Form {
    Rule {
        hard: bool,
        priority: Option<Token>,
        body: Vec<Part>,
        head: [Side; 2],
    },
    Denial(Vec<Part>),
    Dependency {
        table: Token,
        left: Vec<Token>,
        right: Vec<Token>,
    },
    /// Tables, each with a column.
    OneToOne(Vec<(Token, Token)>),
    Query {
        outputs: Vec<Token>,
        body: Vec<Part>,
    },
}

/// One side of a head: a variable, or a row's name with a column.
pub(crate) struct Side {
    pub name: Token,
    pub column: Option<Token>,
}

pub(crate) enum Part {
    Literal(Box<Literal>),
    AtLeast { count: Token, items: Vec<Vec<Part>> },
}

pub(crate) struct Literal {
    /// Where `not` stands.
    pub negation: Option<Span>,
    pub test: Test,
    /// The name after `as`.
    pub row: Option<Token>,
    pub average: Option<Average>,
    pub span: Span,
}

/// `on average`, with its floor.
pub(crate) struct Average {
    pub floor: Option<Token>,
    pub span: Span,
}

impl Addend {
    pub fn is_subtracted(&self) -> bool {
        self.operator.as_ref().is_some_and(|operator| operator.text == "-")
    }
}

impl Expression {
    pub fn span(&self) -> &Span {
        match self {
            Self::Name(token) | Self::Text(token) | Self::Number(token) => &token.span,
            Self::Wildcard(span) => span,
            Self::Call(call) => &call.span,
        }
    }

    fn collect_names<'a>(&'a self, names: &mut Vec<&'a Token>) {
        match self {
            Self::Name(name) => names.push(name),
            Self::Call(call) => {
                call.arguments.iter().for_each(|argument| argument.value.collect_names(names))
            }
            Self::Text(_) | Self::Number(_) | Self::Wildcard(_) => {}
        }
    }
}

impl Literal {
    /// Each use of a variable or a row's name.
    pub fn names(&self) -> Vec<&Token> {
        let mut names = Vec::new();
        self.test.left.collect_names(&mut names);
        self.test.right.iter().for_each(|(_, right)| right.collect_names(&mut names));
        names.extend(&self.row);
        names
    }
}
