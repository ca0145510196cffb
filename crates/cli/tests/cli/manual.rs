//! Runs the `console` examples of the README and the manual, each page in a fresh copy of `docs/examples`.

use std::path::PathBuf;

use crate::sandbox::{Sandbox, repository};

/// Each command of a page, with the lines shown after it. A command goes on after `\` and through a
/// here-document that ends in `EOF`.
fn examples(page: &str) -> Vec<(String, Vec<&str>)> {
    let mut found: Vec<(String, Vec<&str>)> = Vec::new();
    for fence in page.split("```console\n").skip(1) {
        let mut lines = fence.lines().take_while(|line| *line != "```");
        while let Some(line) = lines.next() {
            let Some(command) = line.strip_prefix("$ ") else {
                found.last_mut().unwrap().1.push(line);
                continue;
            };
            let mut command = command.to_owned();
            while command.ends_with('\\') || (command.contains("<<") && !command.ends_with("\nEOF")) {
                command = format!("{command}\n{}", lines.next().unwrap());
            }
            found.push((command, Vec::new()));
        }
    }
    found
}

/// A line of `...` stands for any lines.
fn fits(shown: &[&str], printed: &[&str]) -> bool {
    match shown.split_first() {
        None => printed.is_empty(),
        Some((line, rest)) if line.trim() == "..." => {
            (0..=printed.len()).any(|skipped| fits(rest, &printed[skipped..]))
        }
        Some((line, rest)) => {
            printed.first().is_some_and(|first| first.trim_end() == line.trim_end())
                && fits(rest, &printed[1..])
        }
    }
}

#[test]
fn every_example_prints_what_its_page_shows() {
    let docs = repository("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let pages: Vec<PathBuf> = docs.filter(|path| path.extension().is_some_and(|end| end == "md")).collect();
    let (mut ran, mut faults) = (0, String::new());
    for page in pages.into_iter().chain([repository("README.md")]) {
        let (sandbox, text) = (Sandbox::copy_of("docs/examples"), std::fs::read_to_string(&page).unwrap());
        for (command, shown) in examples(&text) {
            let run = sandbox.shell(&command);
            let refused = run.status >= 2 && shown.is_empty();
            if refused || !fits(&shown, &run.stdout.trim_end().lines().collect::<Vec<_>>()) {
                faults += &format!("{}: $ {command}\n{}{}\n", page.display(), run.stdout, run.stderr);
            }
            ran += 1;
        }
    }
    assert!(ran > 0 && faults.is_empty(), "{faults}");
}
