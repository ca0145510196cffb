//! Phone numbers in their international form.

use phonenumber::country::Id;
use phonenumber::metadata::DATABASE;
use phonenumber::{Metadata, Mode};

use crate::forms::plain_forms;

/// No phone number is this long, with its extension and a label.
const LONGEST: usize = 250;
/// A national number under this is a placeholder such as `123`, unless its country is known to have it.
const SMALLEST: u64 = 100_000;

/// Reads numbers as they are dialled in one region.
pub(crate) struct Dialler {
    region: Id,
    plan: &'static Metadata,
}

impl Dialler {
    pub fn new(region: &str) -> Result<Dialler, String> {
        let known = region.parse().ok().zip(DATABASE.by_id(region));
        let (region, plan) = known.ok_or_else(|| format!("no phone numbers are known for {region:?}"))?;
        Ok(Dialler { region, plan })
    }

    /// A number as `+441134960331`, or the empty text if it is none.
    pub fn international(&self, text: &str) -> String {
        (text.len() <= LONGEST).then(|| self.read(text)).flatten().unwrap_or_default()
    }

    fn read(&self, text: &str) -> Option<String> {
        let text = any_ascii::any_ascii(&plain_forms(text));
        let text = &text[text.find(|c: char| c.is_ascii_digit() || c == '+')?..];
        // A data frame writes a column of whole numbers that has a gap as floats.
        let text = text
            .strip_suffix(".0")
            .filter(|whole| whole.bytes().all(|byte| byte.is_ascii_digit()))
            .unwrap_or(text);
        let abroad = text.strip_prefix('+').or_else(|| self.after_exit_code(text));
        let abroad = abroad.map(|rest| rest.trim_start_matches(|c: char| !c.is_ascii_digit() || c == '0'));
        let number = match abroad {
            // Given a region, the library strips that region's trunk prefix from foreign numbers too.
            Some(abroad) => phonenumber::parse(None, format!("+{abroad}")),
            None => phonenumber::parse(Some(self.region), text),
        };
        let number =
            number.ok().filter(|number| number.is_valid() || number.national().value() >= SMALLEST)?;
        let mended = (!number.is_valid()).then(|| mended(abroad.unwrap_or(text), number.code().value()));
        Some(mended.flatten().unwrap_or_else(|| number.format().mode(Mode::E164).to_string()))
    }

    /// What follows the digits that call abroad, such as `00`.
    fn after_exit_code<'a>(&self, text: &'a str) -> Option<&'a str> {
        let digits: String = text.chars().filter(char::is_ascii_digit).collect();
        let code = self.plan.international_prefix()?.find(&digits).filter(|code| code.start() == 0)?;
        let (rest, first) = text.match_indices(|c: char| c.is_ascii_digit()).nth(code.end())?;
        (first != "0").then(|| &text[rest..])
    }
}

/// The library also strips the start of an area code that looks like the trunk prefix, as in Russia's `8 812`.
/// This strips the least that leaves a number of the country with this calling code.
fn mended(text: &str, code: u16) -> Option<String> {
    let digits: String =
        text.chars().take_while(|c| !c.is_alphabetic()).filter(char::is_ascii_digit).collect();
    let fits = |plan: &Metadata| {
        let kinds = plan.descriptors();
        let kinds = [kinds.fixed_line(), kinds.mobile(), kinds.toll_free()];
        let prefixes = ["", &code.to_string(), plan.national_prefix()?];
        let mut nationals = prefixes.into_iter().filter_map(|prefix| digits.strip_prefix(prefix));
        nationals.find(|national| kinds.iter().flatten().any(|kind| kind.is_match(national)))
    };
    DATABASE.by_code(&code)?.into_iter().find_map(fits).map(|national| format!("+{code}{national}"))
}
