//! The tree of an ASP statement, and the one printer, which owns all escaping.

use std::fmt::{self, Display, Formatter, Write};

/// An argument of an atom.
#[derive(Clone, Debug)]
pub enum Term {
    /// A variable, `_` or a constant, written as it is.
    Symbol(String),
    /// A number of the program's own. Data is never one, as clingo's have 32 bits.
    Number(usize),
    /// A user's text.
    Text(String),
    /// A function, or with no name a tuple.
    Function(&'static str, Vec<Term>),
}

/// A predicate with its arguments.
#[derive(Clone, Debug)]
pub struct Atom(pub String, pub Vec<Term>);

/// One part of a rule's body.
#[derive(Clone, Debug)]
pub enum Literal {
    /// `a`.
    Is(Atom),
    /// `not a`.
    Not(Atom),
    /// `s != t`.
    Unequal(Term, Term),
    /// Two terms with another sign between them.
    Compared(Term, &'static str, Term),
}

/// The atom of a predicate.
pub fn atom(predicate: &str, arguments: impl IntoIterator<Item = Term>) -> Atom {
    Atom(predicate.to_owned(), arguments.into_iter().collect())
}

/// A variable, `_` or a constant.
pub fn symbol(name: &str) -> Term {
    Term::Symbol(name.to_owned())
}

/// A program's text, growing a statement at a time.
#[derive(Default)]
pub struct Program(String);

/// A rule longer than this is broken into lines.
const WIDTH: usize = 100;

impl Program {
    /// The text.
    pub fn into_text(self) -> String {
        self.0
    }

    fn write(&mut self, text: fmt::Arguments) {
        // Writing to a string cannot fail.
        _ = self.0.write_fmt(text);
    }

    pub(crate) fn blank_line(&mut self) {
        if !self.0.is_empty() && !self.0.ends_with("\n\n") {
            self.0.push('\n');
        }
    }

    /// Starts a section under a heading.
    pub fn section(&mut self, title: &str) {
        self.blank_line();
        self.write(format_args!(
            "%%% {title} {}\n\n",
            "%".repeat(75usize.saturating_sub(title.chars().count()))
        ));
    }

    /// Adds a comment, made safe for a terminal.
    pub fn comment(&mut self, text: &str) {
        for line in text.lines() {
            self.write(format_args!(
                "{}\n",
                format!("% {}", laceplus_data::visible(&line.replace('\t', "  "))).trim_end()
            ));
        }
    }

    /// Adds a fixed part.
    pub fn include(&mut self, text: &str) {
        self.blank_line();
        self.0.push_str(text);
    }

    /// Declares a predicate that may have no facts, which clingo would otherwise remark on.
    pub(crate) fn defined(&mut self, predicate: &str, arity: usize) {
        self.write(format_args!("#defined {predicate}/{arity}.\n"));
    }

    /// Adds a fact.
    pub fn fact(&mut self, fact: &Atom) {
        self.write(format_args!("{fact}.\n"));
    }

    /// A fact over numbers, without building its tree.
    pub fn numbers(&mut self, predicate: &str, numbers: impl IntoIterator<Item = u32>) {
        self.0.push_str(predicate);
        let mut separator = '(';
        for number in numbers {
            self.write(format_args!("{separator}{number}"));
            separator = ',';
        }
        self.0.push_str(if separator == '(' { ".\n" } else { ").\n" });
    }

    /// A rule, or with no head a constraint. A long one gives each part of its body a line.
    pub fn rule(&mut self, head: Option<&Atom>, body: &[Vec<Literal>]) {
        let head = head.map(|head| format!("{head} ")).unwrap_or_default();
        let line = |part: &Vec<Literal>| part.iter().map(Literal::to_string).collect::<Vec<_>>().join(", ");
        let parts: Vec<String> = body.iter().filter(|part| !part.is_empty()).map(line).collect();
        let fits = head.len() + parts.iter().map(|part| part.len() + 2).sum::<usize>() < WIDTH;
        let gap = if fits { " " } else { "\n    " };
        self.write(format_args!("{head}:-{gap}{}.\n", parts.join(&format!(",{gap}"))));
    }
}

fn list(out: &mut Formatter, name: &str, arguments: &[Term]) -> fmt::Result {
    out.write_str(name)?;
    for (at, argument) in arguments.iter().enumerate() {
        write!(out, "{}{argument}", if at == 0 { '(' } else { ',' })?;
    }
    if arguments.is_empty() { Ok(()) } else { out.write_char(')') }
}

/// Clingo's strings have no escape for these, refuse NUL, and would carry the rest to a terminal.
fn is_unprintable(c: char) -> bool {
    c.is_control() && c != '\n' && c != '\t'
}

fn string(out: &mut Formatter, text: &str) -> fmt::Result {
    out.write_char('"')?;
    for c in text.chars() {
        match c {
            '"' => out.write_str("\\\"")?,
            '\\' => out.write_str("\\\\")?,
            '\n' => out.write_str("\\n")?,
            _ => out.write_char(c)?,
        }
    }
    out.write_char('"')
}

impl Display for Term {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Term::Symbol(name) => out.write_str(name),
            Term::Number(number) => write!(out, "{number}"),
            Term::Function(name, arguments) => list(out, name, arguments),
            Term::Text(text) if !text.contains(is_unprintable) => string(out, text),
            // text("a",27,"b"): the pieces, with the code of each control character between them.
            Term::Text(text) => {
                out.write_str("text(")?;
                let mut codes = text.chars().filter(|&c| is_unprintable(c));
                for piece in text.split(is_unprintable) {
                    string(out, piece)?;
                    if let Some(code) = codes.next() {
                        write!(out, ",{},", u32::from(code))?;
                    }
                }
                out.write_char(')')
            }
        }
    }
}

impl Display for Atom {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        list(out, &self.0, &self.1)
    }
}

impl Display for Literal {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Literal::Is(atom) => write!(out, "{atom}"),
            Literal::Not(atom) => write!(out, "not {atom}"),
            Literal::Unequal(left, right) => write!(out, "{left} != {right}"),
            Literal::Compared(left, sign, right) => write!(out, "{left} {sign} {right}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Term;

    #[test]
    fn text_is_escaped_as_clingo_reads_it() {
        let printed = |text: &str| Term::Text(text.into()).to_string();
        assert_eq!(printed("é \"a\\b\"\n"), r#""é \"a\\b\"\n""#);
        assert_eq!(printed("a\0b\u{1b}"), r#"text("a",0,"b",27,"")"#);
    }
}
