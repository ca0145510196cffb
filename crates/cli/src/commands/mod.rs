//! The commands, one a module.

mod ask;
mod check;
mod compile;
mod completions;
mod eval;
mod exists;
mod explain;
mod explain_dot;
mod explain_text;
mod freeze;
mod init;
mod interview;
mod learn;
mod localize;
mod lookup;
mod merges;
mod no_solution;
mod out;
mod query;
mod report;
mod solve;
mod verify;

use clap::Subcommand;

pub use self::explain_dot::explanation as explanation_dot;
pub use self::explain_text::explanation as explanation_text;
pub use self::no_solution::conflict_text;
use crate::failure::Outcome;

#[derive(Subcommand)]
pub enum Command {
    Init(init::Init),
    Ask(ask::Ask),
    Learn(learn::Learn),
    Check(check::Check),
    Solve(solve::Solve),
    Merges(merges::Merges),
    Query(query::Query),
    Explain(explain::Explain),
    Lookup(lookup::Lookup),
    Exists(exists::Exists),
    Verify(verify::Verify),
    Eval(eval::Eval),
    Report(report::Report),
    Freeze(freeze::Freeze),
    Compile(compile::Compile),
    Localize(localize::Localize),
    Completions(completions::Completions),
}

impl Command {
    pub fn run(self) -> Outcome {
        match self {
            Command::Init(command) => command.run(),
            Command::Ask(command) => command.run(),
            Command::Learn(command) => command.run(),
            Command::Check(command) => command.run(),
            Command::Solve(command) => command.run(),
            Command::Merges(command) => command.run(),
            Command::Query(command) => command.run(),
            Command::Explain(command) => command.run(),
            Command::Lookup(command) => command.run(),
            Command::Exists(command) => command.run(),
            Command::Verify(command) => command.run(),
            Command::Eval(command) => command.run(),
            Command::Report(command) => command.run(),
            Command::Freeze(command) => command.run(),
            Command::Compile(command) => command.run(),
            Command::Localize(command) => command.run(),
            Command::Completions(command) => command.run(),
        }
    }
}
