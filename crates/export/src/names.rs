//! New names that clash with no other, even where case and accents are ignored.

use hashbrown::HashSet;
use laceplus_data::canonical;
use laceplus_model::ValueType;

/// File systems allow 255 bytes, and some store an accented letter as several.
const MAX_STEM_BYTES: usize = 80;

/// The names that are taken.
#[derive(Default)]
pub struct Names(HashSet<String>);

impl Names {
    pub fn taken<'a>(names: impl IntoIterator<Item = &'a str>) -> Names {
        Names(names.into_iter().map(loose).collect())
    }

    /// Takes a name, and says whether it was free.
    pub fn take(&mut self, name: &str) -> bool {
        self.0.insert(loose(name))
    }

    /// Takes `wanted`, or else the first free one of `wanted_2`, `wanted_3`, ….
    pub fn fresh(&mut self, wanted: &str) -> String {
        let (mut name, mut suffix) = (wanted.to_owned(), 1);
        while !self.take(&name) {
            suffix += 1;
            name = format!("{wanted}_{suffix}");
        }
        name
    }

    /// Takes a file name, without its ending, that is like `name` and that any system accepts.
    pub fn file(&mut self, name: &str) -> String {
        let mut stem = String::new();
        for letter in name.chars() {
            if stem.len() < MAX_STEM_BYTES {
                stem.push(if letter.is_alphanumeric() { letter } else { '_' });
            }
        }
        if stem.is_empty() || is_device(&stem) {
            stem.push('_');
        }
        self.fresh(&stem)
    }
}

/// What is left of a name without its case, its accents and the kind of its spacing.
pub fn loose(name: &str) -> String {
    let folded = canonical(&name.to_uppercase(), ValueType::Folded);
    folded.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Whether Windows takes the name for a device, whatever its ending.
fn is_device(stem: &str) -> bool {
    let stem = stem.to_uppercase();
    let port = stem.strip_prefix("COM").or(stem.strip_prefix("LPT"));
    ["CON", "PRN", "AUX", "NUL"].contains(&&stem[..])
        || port.is_some_and(|number| number.chars().count() == 1 && number.starts_with(char::is_numeric))
}
