//! The rules by which a merged row gets its values.

use std::str::FromStr;

use laceplus_model::{self as model, suggest};

use crate::Error;

/// How a merged row gets one column's value from its cells and those merged with them. Missing cells
/// never count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pick {
    /// The value in the most cells. A tie goes to the longest.
    MostFrequent,
    /// The value with the most characters. A tie goes to the first in code point order.
    Longest,
    /// The value in the earliest row. Only this rule depends on the order of the rows.
    First,
    /// Every value. Two or more are written as a sorted JSON list of strings.
    All,
    /// The first value in the order of the column's type. Text is in code point order.
    Least,
    /// The last one.
    Greatest,
}

impl Pick {
    /// Every rule.
    pub const ALL: &'static [Pick] =
        &[Pick::MostFrequent, Pick::Longest, Pick::First, Pick::All, Pick::Least, Pick::Greatest];

    /// Its name on the command line, such as `most-frequent`.
    pub fn name(self) -> &'static str {
        self.parts().0
    }

    fn parts(self) -> (&'static str, model::Pick) {
        match self {
            Pick::MostFrequent => ("most-frequent", model::Pick::MostFrequent),
            Pick::Longest => ("longest", model::Pick::Longest),
            Pick::First => ("first", model::Pick::First),
            Pick::All => ("all", model::Pick::All),
            Pick::Least => ("least", model::Pick::Least),
            Pick::Greatest => ("greatest", model::Pick::Greatest),
        }
    }
}

impl FromStr for Pick {
    type Err = Error;

    fn from_str(name: &str) -> Result<Pick, Error> {
        Pick::ALL.iter().copied().find(|rule| rule.name() == name).ok_or_else(|| unknown(name, &[]))
    }
}

fn unknown(name: &str, others: &[&str]) -> Error {
    let known = || Pick::ALL.iter().map(|rule| rule.name()).chain(others.iter().copied());
    let help = match suggest(name, known()) {
        Some(near) => format!("did you mean `{near}`?"),
        None => format!("the rules are `{}`", Vec::from_iter(known()).join("`, `")),
    };
    Error::input("name", format!("there is no rule `{name}` to pick a value by")).help(help)
}

/// A [`Pick`], or a rule that takes the value of a row which another column singles out. Rows that lack the value
/// are passed over, and those that lack the other column come last.
///
/// ```
/// use laceplus::{Choice, Export, Pick};
///
/// let sources = Choice::Prefer("source".into(), vec!["crm".into(), "web".into()]);
/// assert_eq!("prefer:source=crm,web".parse::<Choice>()?, sources);
/// let export = Export::new()
///     .choose("Customer.email", sources)
///     .choose("Customer.street,zip", Choice::Latest("updated".into()))
///     .choose("Customer", Pick::Longest);
/// # Ok::<(), laceplus::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Choice {
    /// By the values themselves.
    Value(Pick),
    /// `latest:COLUMN`: from the row that is greatest in this column.
    Latest(String),
    /// `earliest:COLUMN`: from the row that is least in it.
    Earliest(String),
    /// `prefer:COLUMN=a,b`: from the row whose cell in this column comes first in the list. The column `table` is
    /// the row's table.
    Prefer(String, Vec<String>),
}

impl Choice {
    pub(crate) fn inner(self) -> model::Choice {
        match self {
            Choice::Value(pick) => model::Choice::Value(pick.parts().1),
            Choice::Latest(key) => model::Choice::Latest(key),
            Choice::Earliest(key) => model::Choice::Earliest(key),
            Choice::Prefer(key, values) => model::Choice::Prefer(key, values),
        }
    }
}

impl From<Pick> for Choice {
    fn from(pick: Pick) -> Choice {
        Choice::Value(pick)
    }
}

impl FromStr for Choice {
    type Err = Error;

    fn from_str(text: &str) -> Result<Choice, Error> {
        let (name, rest) = text.split_once(':').map_or((text, ""), |(name, rest)| (name.trim(), rest.trim()));
        let incomplete = |lack: &str, example: &str| {
            Error::input("name", format!("the rule `{text}` lacks {lack}"))
                .help(format!("write it like `{example}`"))
        };
        match name {
            "latest" | "earliest" if rest.is_empty() => {
                Err(incomplete("a column", &format!("{name}:updated")))
            }
            "latest" => Ok(Choice::Latest(rest.to_owned())),
            "earliest" => Ok(Choice::Earliest(rest.to_owned())),
            "prefer" => {
                let (key, values) = rest.split_once('=').unwrap_or_default();
                let values: Vec<String> = values.split(',').map(|value| value.trim().to_owned()).collect();
                if key.is_empty() || values.contains(&String::new()) {
                    return Err(incomplete("a column or a value", "prefer:source=crm,web"));
                }
                Ok(Choice::Prefer(key.trim().to_owned(), values))
            }
            _ => {
                let near = suggest(name, ["latest", "earliest", "prefer"]).filter(|_| !rest.is_empty());
                text.parse().map(Choice::Value).map_err(|_| match near {
                    Some(near) => unknown(text, &[]).help(format!("did you mean `{near}:{rest}`?")),
                    None => unknown(text, &["latest:COLUMN", "earliest:COLUMN", "prefer:COLUMN=a,b"]),
                })
            }
        }
    }
}
