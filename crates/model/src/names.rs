//! Quotes texts as the language spells them, and guesses what a misspelt name meant.

/// Longer names get no suggestion, as the edit distance is quadratic.
const LONGEST_SUGGESTED: usize = 128;

/// The known name closest to `name`, if one is close enough to be what was meant. The first wins a tie.
pub fn suggest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if name.len() > LONGEST_SUGGESTED {
        return None;
    }
    let wanted = name.to_lowercase();
    let length = wanted.chars().count();
    // Any one-letter name is one edit from any other, so that says nothing.
    let allowed = if length < 2 { 0 } else { (length / 3).max(1) };
    known
        .into_iter()
        .filter(|candidate| candidate.chars().count().abs_diff(length) <= allowed)
        .map(|candidate| (strsim::osa_distance(&wanted, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= allowed)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}

/// A text as a string in double quotes.
pub fn quote_text(text: &str) -> String {
    let mut quoted = String::from('"');
    for character in text.chars() {
        match ESCAPES.iter().find(|&&(_, meant)| meant == character) {
            Some(&(letter, _)) => quoted.extend(['\\', letter]),
            None => quoted.push(character),
        }
    }
    quoted + "\""
}

/// What may follow a backslash in a string, and what the two stand for.
pub const ESCAPES: [(char, char); 5] = [('"', '"'), ('\\', '\\'), ('t', '\t'), ('n', '\n'), ('r', '\r')];

/// Whether a character takes no space and has no shape, as zero-width characters, soft hyphens and direction
/// marks do. Unicode calls these default ignorable.
pub fn is_invisible(c: char) -> bool {
    matches!(
        c,
        '\u{ad}' | '\u{34f}' | '\u{61c}' | '\u{115f}' | '\u{1160}' | '\u{17b4}' | '\u{17b5}' | '\u{3164}'
    ) || matches!(c, '\u{180b}'..='\u{180f}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}')
        || matches!(c, '\u{2060}'..='\u{206f}' | '\u{fe00}'..='\u{fe0f}' | '\u{feff}' | '\u{ffa0}')
        || matches!(c, '\u{1bca0}'..='\u{1bca3}' | '\u{1d173}'..='\u{1d17a}' | '\u{e0000}'..='\u{e0fff}')
}
