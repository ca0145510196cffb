//! Prints `pick` statements.

use laceplus_model::{Choice, Picking, Spec, quote_text};

use crate::quote_name;
use crate::vocabulary::{EARLIEST, LATEST, PICKS, PREFER, word};

pub(super) fn statement(pick: &Picking, spec: &Spec) -> String {
    let columns = match &Vec::from_iter(pick.columns.iter().map(|name| quote_name(name)))[..] {
        [] => String::new(),
        [only] => format!(".{only}"),
        several => format!("({})", several.join(", ")),
    };
    let rule = match &pick.choice {
        Choice::Value(rule) => word(PICKS, rule).unwrap_or_default().to_owned(),
        Choice::Latest(key) => format!("{LATEST}({})", quote_name(key)),
        Choice::Earliest(key) => format!("{EARLIEST}({})", quote_name(key)),
        Choice::Prefer(key, values) => {
            let values: Vec<String> = values.iter().map(|value| quote_text(value)).collect();
            format!("{PREFER}({}, {})", quote_name(key), values.join(", "))
        }
    };
    format!("pick {}{columns} = {rule}", quote_name(&spec.tables[pick.table].name))
}
