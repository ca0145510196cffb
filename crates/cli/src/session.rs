//! What every command on a specification does first and last.

use laceplus::{Data, Problem, Run, Specification, visible};

use crate::failure::{Failure, Outcome};
use crate::options::{Format, Limits, Shared};
use crate::output::{self, Unfinished};
use crate::watchdog;

/// A loaded problem.
pub struct Session {
    pub specification: Specification,
    pub problem: Problem,
    pub run: Run,
}

/// How many of each denial's violations before any merge are listed on standard error.
const LISTED: usize = 100;

/// For a command that is given these names. A lasting one is a hash of undeclared columns too.
pub fn data_for<'a>(names: impl IntoIterator<Item = &'a String>) -> Data {
    Data::new().undeclared(names.into_iter().any(|name| name.contains('~')))
}

impl From<Format> for Unfinished {
    fn from(format: Format) -> Unfinished {
        if format == Format::Json { Unfinished::Json } else { Unfinished::Text }
    }
}

impl Limits {
    /// Starts the watchdog. `form` is what standard output gets if a limit stops the run.
    pub fn start(&self, form: Unfinished) -> Run {
        *output::hold() = form;
        watchdog::start(self.time_limit, self.memory_limit);
        let mut run = Run::new()
            .on_stage(watchdog::stage)
            .on_progress(watchdog::progress)
            .threads(self.threads.unwrap_or(0).into());
        run = self.time_limit.into_iter().fold(run, Run::time_limit);
        run = self.memory_limit.into_iter().fold(run, Run::memory_limit);
        self.ground_limit.into_iter().fold(run, |run, limit| run.ground_limit(limit as usize))
    }
}

impl Shared {
    /// Starts the watchdog, loads the problem, prints its warnings, and runs a command on it.
    /// `form` is what standard output gets if a limit stops it.
    pub fn run(&self, form: impl Into<Unfinished>, command: impl FnOnce(&Session) -> Outcome) -> Outcome {
        self.run_on(Data::new().undeclared(false), form, command)
    }

    /// The same, for a command that has its own say in how the data is read.
    pub fn run_on(
        &self,
        data: Data,
        form: impl Into<Unfinished>,
        command: impl FnOnce(&Session) -> Outcome,
    ) -> Outcome {
        self.run_on_chosen(|_| data, form, command)
    }

    /// The same, where that depends on the specification.
    pub fn run_on_chosen(
        &self,
        data: impl FnOnce(&Specification) -> Data,
        form: impl Into<Unfinished>,
        command: impl FnOnce(&Session) -> Outcome,
    ) -> Outcome {
        let run = self.limits.start(form.into()).presolve(!self.no_presolve);
        let session = std::mem::ManuallyDrop::new(self.load(data, run)?);
        let outcome = command(&session);
        if self.stats {
            for stage in session.run.stages() {
                let sizes: Vec<String> =
                    stage.sizes.iter().map(|(what, count)| format!("{count} {what}")).collect();
                output::note(
                    format!(
                        "{:<15}{:>10.1} ms  {}",
                        stage.name,
                        stage.time.as_secs_f64() * 1e3,
                        sizes.join(", ")
                    )
                    .trim_end(),
                );
            }
        }
        outcome
    }

    pub fn specification(&self) -> Result<Specification, Failure> {
        let specification = Specification::open(&self.spec)?;
        output::diagnose(specification.warnings());
        Ok(specification)
    }

    fn load(&self, data: impl FnOnce(&Specification) -> Data, run: Run) -> Result<Session, Failure> {
        let specification = self.specification()?;
        let mut data =
            self.decisions.iter().fold(data(&specification).tolerate(self.tolerate), Data::decisions);
        data = self.data.iter().fold(data, Data::directory);
        data = self.statistics.iter().fold(data.skip_gone(self.skip_gone), Data::statistics);
        let problem = Problem::new(&specification, &data, &run)?;
        output::diagnose(problem.warnings());
        if self.tolerate {
            let violations = problem.initial_violations(LISTED + 1, &run)?;
            for of_denial in violations.chunk_by(|a, b| a.denial == b.denial) {
                let denial = visible(&of_denial[0].denial);
                for violation in of_denial.iter().take(LISTED) {
                    output::note(&format!(
                        "tolerated: `{denial}` is violated by {}",
                        visible(&violation.rows.join(", "))
                    ));
                }
                if of_denial.len() > LISTED {
                    output::note(&format!(
                        "tolerated: more violations of `{denial}`; `laceplus check --all` lists them"
                    ));
                }
            }
        }
        Ok(Session { specification, problem, run })
    }
}
