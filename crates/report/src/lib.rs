//! Internal to `laceplus`, with no stable API: one offline HTML page that shows a solution.
//!
//! A `Page` is embedded as JSON, and the scripts in `assets/` build every element from it. No text
//! of the user's is ever parsed as markup.

mod build;
mod classes;
mod model;
mod spreads;
mod sums;

pub use build::Report;
pub use model::Page;

/// The scripts share one scope, and each may use those before it at once.
const SCRIPT: &str = concat!(
    include_str!("../assets/elements.js"),
    include_str!("../assets/data.js"),
    include_str!("../assets/decisions.js"),
    include_str!("../assets/records.js"),
    include_str!("../assets/sums.js"),
    include_str!("../assets/merges.js"),
    include_str!("../assets/layout.js"),
    include_str!("../assets/drawing.js"),
    include_str!("../assets/cluster.js"),
    include_str!("../assets/list.js"),
    include_str!("../assets/spread.js"),
    include_str!("../assets/summary.js"),
    include_str!("../assets/questions.js"),
    include_str!("../assets/main.js"),
);

impl Page<'_> {
    /// The whole file.
    pub fn html(&self) -> Result<String, serde_json::Error> {
        let frame = include_str!("../assets/page.html")
            .replacen("/* style */", include_str!("../assets/page.css"), 1)
            .replacen("/* script */", SCRIPT, 1);
        // The data goes in last, so that nothing in it is taken for a placeholder.
        let (head, tail) = frame.split_once("/* data */").unwrap_or((&frame, ""));
        // Only `<` can end a script element or start a comment in it, and JSON has it only in strings.
        let data = serde_json::to_string(self)?;
        let mut file = String::with_capacity(frame.len() + data.len() + data.len() / 64);
        file.push_str(head);
        for (at, piece) in data.split('<').enumerate() {
            file.extend([if at == 0 { "" } else { "\\u003c" }, piece]);
        }
        file.push_str(tail);
        Ok(file)
    }
}
