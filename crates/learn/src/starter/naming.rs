//! Makes names for entities, tables, rules and variables.

use std::collections::BTreeSet;

use super::table::Table;

/// The lower-case words of a header or file name: `customerID` and `Customer id` both have two.
pub fn words(text: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut after_lower = false;
    for c in text.chars() {
        if after_lower && c.is_uppercase() {
            spaced.push(' ');
        }
        spaced.push(if c.is_alphanumeric() { c } else { ' ' });
        after_lower = c.is_lowercase();
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

/// A short name that needs no backticks, or else `fallback`.
pub fn identifier(text: &str, fallback: &str) -> String {
    let name: String = words(text).join("_").chars().take(40).collect();
    let plain = |name: &String| !name.ends_with('_') && laceplus_syntax::quote_name(name) == *name;
    [name.clone(), format!("{fallback}_{name}")]
        .into_iter()
        .find(plain)
        .unwrap_or_else(|| fallback.to_owned())
}

/// The names that are in use.
#[derive(Default)]
pub struct Taken(BTreeSet<String>);

impl Taken {
    /// Takes the name, if it is free.
    pub fn claim(&mut self, name: &str) -> bool {
        self.0.insert(name.to_owned())
    }

    /// The name itself if it is free, and otherwise with a number.
    pub fn fresh(&mut self, name: &str) -> String {
        let numbered = (2..).map(|number| format!("{name}_{number}"));
        let mut names = std::iter::once(name.to_owned()).chain(numbered);
        names.find(|name| self.claim(name)).unwrap_or_default()
    }
}

fn singular(name: &str) -> String {
    let regular = name.len() > 3
        && !["ss", "us", "is", "series", "species", "news"].iter().any(|end| name.ends_with(end));
    let endings = [("people", "person"), ("movies", "movie"), ("ies", "y"), ("sses", "ss"), ("xes", "x")];
    let mut endings = endings.into_iter().chain([("ches", "ch"), ("shes", "sh"), ("s", "")]);
    let found = endings.find_map(|(plural, one)| Some(format!("{}{one}", name.strip_suffix(plural)?)));
    found.filter(|_| regular).unwrap_or_else(|| name.to_owned())
}

fn capitalised(word: &str) -> String {
    let mut letters = word.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// `order_lines.csv` gives the entity `order_line` and the table `OrderLine`, unless the table has a name.
pub fn name_tables(tables: &mut [Table]) {
    let (mut entities, mut names) = (Taken::default(), Taken::default());
    // An entity of one of these names would hide the column type.
    for word in ["text", "folded", "number", "date", "time"] {
        entities.fresh(word);
    }
    for table in tables {
        table.entity = entities.fresh(&singular(&identifier(&table.stem, "record")));
        if table.name.is_empty() {
            table.name = names.fresh(&table.entity.split('_').map(capitalised).collect::<String>());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_singular_words() {
        let name = |stem| singular(&identifier(stem, "record"));
        let stems = ["Order Lines", "companies", "addresses", "status", "2024", "", "Größe", "people"];
        let names =
            ["order_line", "company", "address", "status", "record_2024", "record", "größe", "person"];
        assert_eq!(stems.map(name), names);
    }
}
