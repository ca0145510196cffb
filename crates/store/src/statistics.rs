//! The counts behind TF-IDF, `rarity` and `frequency`: those of the rows, or frozen ones.

use std::borrow::Cow;

use laceplus_model::{Counts, Diagnostic, Grade, Relation, Value, sets};
use rayon::prelude::*;

use crate::{Database, Domain, TableColumn, similar};

impl Database {
    /// The columns whose counts the specification reads.
    pub fn counted_columns(&self) -> Vec<TableColumn> {
        let (mut columns, mut domains) = (Vec::new(), Vec::new());
        for (similarity, compared) in self.spec.similarities.iter().zip(similar::compared_domains(self)) {
            if matches!(&similarity.relation, Relation::Computed(definition) if definition.has_tfidf()) {
                domains.extend(compared);
            }
        }
        for score in &self.spec.scores {
            for item in &score.items {
                let places =
                    [0, 1].map(|side| TableColumn { table: score.tables[side], column: item.columns[side] });
                if item.has_tfidf() {
                    domains.extend(places.map(|at| self.tables[at.table].columns[at.column].domain()));
                }
                if item.cases.iter().flat_map(|case| &case.terms).any(|term| term.grade == Grade::Rarity) {
                    columns.extend(places);
                }
            }
        }
        let bounded = self.spec.frequencies.iter().flat_map(|frequency| &frequency.columns);
        columns.extend(bounded.map(|&(table, column)| TableColumn { table, column }));
        sets::sorted(columns.into_iter().chain(self.domain_columns(&domains)))
    }

    fn domain_columns(&self, domains: &[Domain]) -> Vec<TableColumn> {
        let families = domains.iter().filter_map(|domain| match domain {
            Domain::Family(family) => Some(*family),
            Domain::Constant(_) => None,
        });
        sets::sorted(families.flat_map(|family| self.family_columns(family)))
    }

    /// The counts of a column's rows, whatever is frozen. They do not say how the column is declared.
    pub fn count(&self, TableColumn { table, column }: TableColumn) -> Counts {
        let (table, mut rows) = (&self.tables[table], hashbrown::HashMap::<&[Value], u64>::new());
        table.all_rows().for_each(|row| *rows.entry(table.columns[column].own(row)).or_default() += 1);
        let texts =
            |values: &[Value]| sets::sorted(values.iter().map(|&value| self.values.get(value).to_owned()));
        let filled = rows.into_iter().filter(|(values, _)| !values.is_empty());
        let mut cells: Vec<_> = filled.map(|(values, rows)| (texts(values), rows)).collect();
        cells.par_sort_unstable();
        Counts { column: String::new(), rows: table.rows.into(), cells }
    }

    /// The frozen counts of a column, if there are any.
    pub fn frozen_counts(&self, TableColumn { table, column }: TableColumn) -> Option<&Counts> {
        let table = &self.spec.tables[table];
        self.frozen.as_ref()?.get(&table.name)?.columns.get(&table.columns[column].name)
    }

    /// The counts that hold for a column.
    pub fn counts(&self, column: TableColumn) -> Cow<'_, Counts> {
        self.frozen_counts(column).map_or_else(|| Cow::Owned(self.count(column)), Cow::Borrowed)
    }

    /// The distinct texts that TF-IDF counts for some domains.
    pub fn corpus(&self, domains: &[Domain]) -> Vec<String> {
        let (mut texts, mut unfrozen) = (Vec::new(), domains.to_vec());
        if self.frozen.is_some() {
            let counts = self.domain_columns(domains).into_iter().filter_map(|at| self.frozen_counts(at));
            texts.extend(counts.flat_map(Counts::values).map(|(text, _)| text));
            unfrozen.retain(|domain| matches!(domain, Domain::Constant(_)));
        }
        texts.extend(self.domain_values(&unfrozen).into_iter().map(|value| self.values.get(value)));
        sets::sorted(texts).into_iter().map(str::to_owned).collect()
    }
}

/// An error for each column that the frozen statistics should have counted, and did not.
pub(crate) fn uncounted(db: &Database) -> Vec<Diagnostic> {
    let needed = db.frozen.as_ref().map(|_| db.counted_columns()).unwrap_or_default();
    let lacking = needed.into_iter().filter(|&at| db.frozen_counts(at).is_none());
    let error = |TableColumn { table, column }| {
        let (table, column) = (&db.spec.tables[table], &db.spec.tables[table].columns[column]);
        let message = format!("the frozen statistics have no counts of {}.{}", table.name, column.name);
        Diagnostic::error("statistics", message)
            .at(column.span.clone(), "TF-IDF, `rarity` or `frequency` reads this column")
            .help("freeze them again with `laceplus freeze`")
    };
    lacking.map(error).collect()
}
