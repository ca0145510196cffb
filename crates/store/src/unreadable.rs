//! Warns of the cells and constants that a distance cannot read, as it finds them like nothing.

use laceplus_data::canonical;
use laceplus_model::{
    Agreement, DateOrder, DateStyle, Diagnostic, IdVec, Relation, Row, Span, Test, Value, ValueType,
    quote_text,
};
use laceplus_similarity::{Pipeline, Quantity};

use crate::{Database, Domain, TableColumn, scores};

/// One test, where it reads a quantity.
struct Reader<'a> {
    test: &'a Test,
    quantity: Quantity,
    cleaners: Pipeline,
    span: &'a Span,
}

/// `domains` has those that each similarity compares.
pub(crate) fn warnings(db: &Database, domains: &[Vec<Domain>]) -> Vec<Diagnostic> {
    let (mut warnings, mut seen) = (Vec::new(), hashbrown::HashSet::new());
    let similarities =
        db.spec.similarities.iter().zip(domains).filter_map(|(it, domains)| match &it.relation {
            Relation::Computed(definition) => Some((definition, domains.clone(), &it.span)),
            Relation::Listed(_) => None,
        });
    let cases = scores::conditions(db).filter_map(|(agreement, domains, span)| match agreement {
        Agreement::Computed(definition) => Some((definition, domains.to_vec(), span)),
        Agreement::Listed(_) => None,
    });
    for (definition, domains, span) in similarities.chain(cases) {
        for test in definition.tests() {
            let Some(quantity) = Quantity::of(test.measure) else { continue };
            let Ok(cleaners) = Pipeline::new(&test.cleaners) else { continue };
            let reader = Reader { test, quantity, cleaners, span };
            for &domain in domains.iter().filter(|&&it| seen.insert((test.measure, &test.cleaners, it))) {
                match domain {
                    Domain::Constant(value) => warnings.extend(reader.constant(db.values.get(value))),
                    Domain::Family(family) => {
                        warnings.extend(db.family_columns(family).filter_map(|at| reader.column(db, at)))
                    }
                }
            }
        }
    }
    warnings
}

impl Reader<'_> {
    /// A text that the cleaners empty is left out on purpose.
    fn fails(&self, text: &str) -> bool {
        let cleaned = self.cleaners.apply(text);
        !cleaned.is_empty() && !self.quantity.reads(&cleaned)
    }

    fn constant(&self, text: &str) -> Option<Diagnostic> {
        self.fails(text).then(|| {
            let message =
                format!("`{}` cannot read the constant {}", self.test.measure.name(), quote_text(text));
            let warning = Diagnostic::warning("unreadable", message);
            warning.at(self.span.clone(), "so this finds it like nothing").help(self.forms())
        })
    }

    fn column(&self, db: &Database, at: TableColumn) -> Option<Diagnostic> {
        let (table, statement) = (&db.tables[at.table], &db.spec.tables[at.table]);
        let (column, declared) = (&table.columns[at.column], &statement.columns[at.column]);
        let mut known = IdVec::<Value, Option<bool>>::filled(None, db.values.len());
        let mut failure = |row: Row| {
            let fails =
                |value: &&Value| *known[**value].get_or_insert_with(|| self.fails(db.values.get(**value)));
            Some((row, *column.own(row).iter().find(fails)?))
        };
        let mut failures = table.all_rows().filter_map(&mut failure);
        let (row, value) = failures.next()?;
        let cells = match failures.count() {
            0 => "1 cell".to_owned(),
            others => format!("{} cells", others + 1),
        };
        let text = db.values.get(value);
        let message = format!(
            "`{}` cannot read {cells} of {}.{}, such as {} ({})",
            self.test.measure.name(),
            statement.name,
            declared.name,
            quote_text(&text.chars().take(80).collect::<String>()),
            table.sheet.place(row.index()),
        );
        let help = match self.reading_type(text) {
            Some(_)
                if self.quantity == Quantity::Number && matches!(column.kind, ValueType::Number { .. }) =>
            {
                "name the decimal mark, with the type `number(point)` or `number(comma)`".to_owned()
            }
            Some(word) if self.test.cleaners.is_empty() => {
                format!("give the column the type `{word}`")
            }
            Some(word) => format!("give the column the type `{word}`, and compare it without cleaners"),
            None => format!("{}; list placeholders under `with (missing = […])`", self.forms()),
        };
        let warning = Diagnostic::warning("unreadable", message).at(declared.span.clone(), "");
        Some(warning.at(self.span.clone(), "this finds them like nothing").help(help))
    }

    /// The plainest type under which the measure would read a text.
    fn reading_type(&self, text: &str) -> Option<&'static str> {
        let ordered = |order| DateStyle { order: Some(order), ..DateStyle::OPEN };
        let styles = [DateStyle::OPEN, ordered(DateOrder::Dmy), ordered(DateOrder::Mdy)];
        let types = match self.quantity {
            Quantity::Number => vec![("number", ValueType::Number { decimal: None })],
            Quantity::Date => styles.map(|style| ("date", ValueType::Date(style))).into(),
            Quantity::Time => styles.map(|style| ("time", ValueType::Time(style))).into(),
            Quantity::Point => Vec::new(),
        };
        types.into_iter().find(|&(_, kind)| self.quantity.reads(&canonical(text, kind))).map(|(word, _)| word)
    }

    fn forms(&self) -> &'static str {
        match self.quantity {
            Quantity::Number => "it reads numbers such as `-1.5`, and what a `number` column holds",
            Quantity::Date => "it reads dates such as `2020-02-03`, and what a `date` or `time` column holds",
            Quantity::Time => {
                "it reads times such as `2020-02-03T14:30:00Z`, and what a `time` or `date` column holds"
            }
            Quantity::Point => {
                "it reads degrees such as `48.85, 2.35`, which `place = point(lat, lng)` makes of two columns"
            }
        }
    }
}
