//! Profiles tables and writes a first specification.
//!
//! `table` and `column` say what the files hold, and `keys` how they refer to each other. `plan` decides what is
//! matched with what. For each such matching, `align`, `ladder`, `fields`, `extras` and `related` say what is compared, and the
//! weights are learned. `write` and `score` print the result, and `findings` sums it up.

mod align;
mod clusters;
mod coded;
mod column;
mod dates;
mod dependencies;
mod derived;
mod extras;
mod fields;
mod findings;
mod incidental;
mod keys;
mod ladder;
mod naming;
mod paths;
mod plan;
mod related;
mod score;
mod table;
mod write;

use std::path::Path;

use findings::Outcome;
use laceplus_data::{DataError, Memory};
use laceplus_model::{Budget, Failure, ReadOptions};
use plan::Matching;
use rayon::prelude::*;
pub use table::Origin;
use table::Table;

/// A threshold that merges too much is raised by this, which divides the odds of a match by about twenty.
const RAISE: f64 = 3.0;
/// Pairs of rows are shown when there are no more matchings than this.
const FEW_MATCHINGS: usize = 3;

/// What is asked for. With neither `link` nor `dedupe`, the data decides.
#[derive(Clone, Debug, Default)]
pub struct Wanted {
    /// Links between tables.
    pub link: bool,
    /// Duplicates within each table.
    pub dedupe: bool,
    /// File options for every table, as they stand inside `with (…)`.
    pub options: Option<String>,
}

fn read_options(text: &str) -> Result<(&str, ReadOptions), DataError> {
    let fault = |message: &str| DataError {
        message: format!("the file options are faulty: {message}"),
        help: Some(
            r#"write them as in a table's `with (…)`, such as `delimiter = ";", header = 3`"#.to_owned(),
        ),
        column: None,
    };
    let parsed =
        laceplus_syntax::parse("", &format!("table T(a) from \"a\" with ({text}) where present(a);"));
    let (spec, _) = parsed.map_err(|errors| fault(errors.first().map_or("", |error| &error.message)))?;
    match &spec.tables[..] {
        [table] if table.filter.is_some() && !text.contains(char::is_control) => {
            Ok((text, table.source.options.clone()))
        }
        _ => Err(fault("they must be one list, on one line")),
    }
}

/// A specification that has been learned, and can be adjusted to what it turns out to merge.
pub struct Draft {
    tables: Vec<Table>,
    matchings: Vec<Matching>,
    /// For each matching, if the specification has been tried as it stands.
    outcomes: Vec<Outcome>,
    wanted: Wanted,
}

impl Draft {
    /// Learns a specification for these tables, with paths that work from `folder`.
    ///
    /// # Errors
    ///
    /// When a file cannot be read, its path cannot be written in a specification, or a limit is reached.
    pub fn new(
        origins: &[Origin],
        folder: &Path,
        wanted: &Wanted,
        budget: &Budget,
    ) -> Result<Draft, Failure> {
        let options = wanted.options.as_deref().map(read_options).transpose()?;
        let read = |&origin: &Origin| Table::read(origin, folder, options.as_ref());
        let read: Vec<_> = budget.stage("profile", || origins.par_iter().map(read).collect());
        let mut tables = read.into_iter().collect::<Result<Vec<_>, _>>()?;
        naming::name_tables(&mut tables);
        dates::harmonise(&mut tables);
        keys::find(&mut tables, wanted.link);
        tables.par_iter_mut().for_each(Table::shuffle);
        let matchings = plan::matchings(&tables, wanted, budget)?;
        if wanted.link && !matchings.iter().any(Matching::is_link) {
            let message =
                "there is nothing to link: no two tables have columns that hold the same things".to_owned();
            let help =
                Some("name two files, and give the columns that correspond the same headers".to_owned());
            return Err(DataError { message, help, column: None }.into());
        }
        Ok(Draft { tables, matchings, outcomes: Vec::new(), wanted: wanted.clone() })
    }

    /// The specification.
    pub fn text(&self) -> String {
        write::specification(&self.tables, &self.matchings, &self.outcomes)
    }

    /// For one large table, a part of it that keeps duplicates together, and that the specification can be tried on.
    pub fn sample(&self) -> Option<Memory> {
        let ([table], [matching]) = (&self.tables[..], &self.matchings[..]) else { return None };
        (!matching.trial.is_empty() && matching.is_guarded()).then(|| table.part(&matching.trial))
    }

    /// Takes the classes of objects in the [sample](Draft::sample). Says whether they show enough.
    pub fn observe_sample(&mut self, groups: &[Vec<String>]) -> bool {
        self.outcomes = Vec::from_iter(Outcome::estimate(&self.tables[0], groups));
        !self.outcomes.is_empty()
    }

    /// Takes the classes of objects that the specification gives.
    pub fn observe(&mut self, groups: &[Vec<String>]) {
        self.outcomes =
            self.matchings.iter().map(|matching| Outcome::new(matching, &self.tables, groups)).collect();
    }

    /// Raises each threshold that may chain a large part of its table, or all of them if the specification could not be
    /// solved. Says whether it raised any.
    pub fn tighten(&mut self) -> bool {
        let mut raised = false;
        for (index, matching) in self.matchings.iter_mut().enumerate() {
            let chains =
                |outcome: &Outcome| outcome.is_suspect(matching, &self.tables) && !matching.is_guarded();
            if self.outcomes.get(index).is_none_or(chains)
                && let Some(model) = &mut matching.model
            {
                model.threshold += RAISE;
                raised = true;
            }
        }
        if raised {
            self.outcomes.clear();
        }
        raised
    }

    /// What was decided and found, for a person to read.
    pub fn summary(&self) -> String {
        let with_pairs = self.matchings.len() <= FEW_MATCHINGS;
        let text =
            |(index, matching)| findings::text(matching, &self.tables, self.outcomes.get(index), with_pairs);
        let mut text: String = self.matchings.iter().enumerate().map(text).collect();
        if !self.wanted.link && !self.wanted.dedupe && self.matchings.iter().any(Matching::is_link) {
            text += "Tables that list the same things were linked. `--link --dedupe` also finds duplicates within them.\n";
        } else if !self.wanted.link && !self.wanted.dedupe && !plan::linkable(&self.tables).is_empty() {
            text += "The tables do not seem to list the same things, so they were not linked. `--link` tries anyway.\n";
        }
        text
    }
}
