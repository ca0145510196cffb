//! Words a syntax error for the person who wrote the statement.

use laceplus_model::{Diagnostic, Span};
use pest::error::{Error, ErrorVariant, InputLocation};

use super::Rule;
use super::scan::{Kind, Lexeme, lexemes};
use crate::findings::error;
use crate::names::{list, suggest_or};

pub(super) const STATEMENT_WORDS: [&str; 10] =
    ["entity", "table", "similarity", "score", "hard", "soft", "deny", "query", "decisions", "pick"];

/// The furthest place that pest reached, and the rules that it tried there.
pub(super) struct Stuck {
    pub offset: usize,
    tried: Vec<Rule>,
}

impl Stuck {
    pub fn new(error: Error<Rule>, start: usize) -> Self {
        let (InputLocation::Pos(offset) | InputLocation::Span((offset, _))) = error.location;
        let tried = match error.variant {
            ErrorVariant::ParsingError { positives, .. } => positives,
            ErrorVariant::CustomError { .. } => Vec::new(),
        };
        Self { offset: start + offset, tried }
    }

    /// Whether the statement is whole up to the fault.
    pub fn could_end(&self) -> bool {
        self.tried.contains(&Rule::semicolon)
    }

    pub fn explain(&self, text: &str, statement: Span) -> Diagnostic {
        if let Some(unclosed) = self.unclosed(text, statement.clone()) {
            return unclosed;
        }
        let written = |lexeme: Option<Lexeme>| lexeme.map_or("", |lexeme| &text[lexeme.span]);
        let keyword = written(lexemes(text, statement.clone()).next());
        let before = written(lexemes(text, statement.start..self.offset).last());
        let span = lexemes(text, self.offset..statement.end).next().map(|lexeme| lexeme.span);
        let span = span.unwrap_or(statement.end..statement.end);
        let found = &text[span.clone()];
        let shown = match found.chars().next() {
            None => "the end of the file".to_owned(),
            Some('"') => "a string".to_owned(),
            Some(_) => format!("`{}`", found.trim_matches('`').chars().take(40).collect::<String>()),
        };
        if self.offset == statement.start {
            let starts = format!("a statement starts with one of {}", list(STATEMENT_WORDS));
            let help = suggest_or(found, STATEMENT_WORDS, foreign_spelling(found).unwrap_or(&starts));
            return error("syntax", &span, format!("expected a statement, found {shown}"), help);
        }
        let divides = keyword == "score" && found == "/";
        let help = foreign_spelling(found).filter(|_| !divides).or_else(|| self.hint(keyword, before, found));
        let message = format!("expected {}, found {shown}", self.expected(before));
        error("syntax", &span, message, help.unwrap_or_else(|| example(keyword)))
    }

    /// A quote that is never closed explains any fault at or after it.
    fn unclosed(&self, text: &str, statement: Span) -> Option<Diagnostic> {
        let mut reached = lexemes(text, statement).take_while(|lexeme| lexeme.span.start <= self.offset + 1);
        reached.find_map(|Lexeme { kind, span }| {
            let written = &text[span.clone()];
            if kind == Kind::UnclosedText {
                let help = r#"end it with `"` on the same line; inside a string, write `\"` for `"` and `\\` for `\`"#;
                Some(error("syntax", &span, "this string is never closed", help))
            } else if written == "`" || kind == Kind::Backticks && written.contains('\n') {
                Some(error("syntax", &span, "this backtick is never closed", "end the name with another backtick"))
            } else {
                (written == "``").then(|| error("syntax", &span, "this name is empty", "put a name between the backticks"))
            }
        })
    }

    fn expected(&self, before: &str) -> String {
        let mut tried = self.tried.clone();
        // What is legal here but seldom meant would only bury the likely choices.
        let rare = [Rule::determines, Rule::dot, Rule::sign, Rule::kw_priority, Rule::kw_on, Rule::average];
        if tried.iter().any(|rule| !rare.contains(rule)) {
            tried.retain(|rule| !rare.contains(rule) || *rule == Rule::sign && before != ")");
        }
        if tried.contains(&Rule::comma) && tried.contains(&Rule::close) {
            tried.retain(|rule| *rule != Rule::open);
        }
        if tried.contains(&Rule::body) {
            tried = vec![Rule::body];
        }
        if tried.contains(&Rule::argument) {
            tried.extend([Rule::string, Rule::wildcard]);
        }
        let mut words: Vec<&str> = Vec::new();
        for word in tried.into_iter().map(describe) {
            if !words.contains(&word) {
                words.push(word);
            }
        }
        match words.split_last() {
            None => "something else".to_owned(),
            Some((last, [])) => (*last).to_owned(),
            Some((last, others)) => format!("{} or {last}", others.join(", ")),
        }
    }

    fn hint(&self, keyword: &str, before: &str, found: &str) -> Option<&'static str> {
        let in_body = ["hard", "soft", "deny", "query"].contains(&keyword);
        let wants = |rule| self.tried.contains(&rule);
        let is_word = |written: &str| written.starts_with(char::is_alphanumeric);
        Some(match found {
            ")" | ";" | "=>" | "]" if before == "," => "remove the `,` before it",
            "=>" if self.could_end() => "only `hard` and `soft` rules have a head",
            ";" if wants(Rule::implies) => {
                "a rule ends in what it merges: `=> x = y` or `=> s.name = t.name`"
            }
            "," if self.could_end() && matches!(keyword, "hard" | "soft") => {
                "a rule merges one pair; write a rule for each"
            }
            "-" if keyword == "pick" && before == "most" => "write `most_frequent`",
            "==" => "write `=`",
            "," if keyword == "similarity" && before.ends_with(|last: char| last.is_ascii_digit()) => {
                "write a number with a decimal point, and join tests with `and` or `or`"
            }
            "&" | "|" | "," if keyword == "similarity" && self.could_end() => "join tests with `and` or `or`",
            "&" | "|" if keyword == "score" && wants(Rule::kw_and) => "join tests with `and` or `or`",
            "*" | "/" if keyword == "score" => "a term is a number times a measure: `4 * jaro(a, b)`",
            _ if keyword == "score" && matches!(before, "if" | "else") && wants(Rule::kw_if) => {
                "a case starts with its weight: `3 if a = b else 1 if typo(a, b) else -2`"
            }
            _ if keyword == "score" && self.could_end() && is_word(found) && found != "if" => {
                "items are separated by `,`, and the cases of an item by `else`"
            }
            _ if wants(Rule::kw_average) || wants(Rule::kw_floor) => {
                "write `same(s, t) >= 4 on average`, perhaps followed by `with (floor = -1)`"
            }
            "with" if keyword == "table" && wants(Rule::kw_and) => "`with (…)` comes before `where`",
            _ if keyword == "table" && wants(Rule::kw_and) => {
                "a filter looks like `where status != \"deleted\" and (present(email) or age >= 18)`"
            }
            ":" if keyword == "table" && wants(Rule::dot) => {
                "the type comes before `=`: `name: folded = concat(a, b)`"
            }
            "+" | "|" | "&" if keyword == "table" => "cells are joined by `concat(a, b)` or `key(a, b)`",
            "and" if in_body => "the literals of a body are separated by `,`",
            "or" if in_body => "for a choice in a body, write `at least 1 of (…, …)`",
            "." if in_body && wants(Rule::sign) => {
                "a body reads a column through a variable: `Author(name: n)`"
            }
            _ if wants(Rule::string) && before == "from" => "put the path in double quotes",
            _ if keyword == "table"
                && !wants(Rule::kw_from)
                && !wants(Rule::kw_with)
                && !wants(Rule::string)
                && !wants(Rule::formula)
                && (found.starts_with(|first: char| first.is_ascii_digit() || first == '"')
                    || (wants(Rule::colon) || wants(Rule::dot) && is_word(found))
                        && is_word(before)
                        && found != "from"
                        && found != ";") =>
            {
                "separate columns with `,`, and put a name that is not one word in backticks: `first name`"
            }
            _ => return None,
        })
    }
}

/// Advice for a symbol that other languages use.
fn foreign_spelling(found: &str) -> Option<&'static str> {
    Some(match found {
        "'" | "“" | "”" | "‘" | "’" | "„" => "a string stands in straight double quotes: \"text\"",
        "//" | "/" | "%" => "a comment starts with `#`",
        ":-" => "the body comes first: `soft NAME: BODY => x = y;`",
        "≥" | "≤" | "≠" | "⇒" | "→" => "signs are written in ASCII: `>=`, `<=`, `!=`, `=>`, `->`",
        "\0" => "this does not look like text; save the specification as UTF-8",
        _ => return None,
    })
}

fn example(keyword: &str) -> &'static str {
    match keyword {
        "entity" => "entities are declared like `entity author, paper;`",
        "table" => {
            "a table looks like `table Author(id: author, name) from \"author.csv\" with (delimiter = \";\");`"
        }
        "similarity" => {
            "a similarity looks like `similarity alike(a, b) = jaro(a, b) >= 0.9;` or `similarity alike from \"pairs.csv\";`"
        }
        "score" => {
            "a score looks like `score same(Person): born: 6 if a = b else -3, name: 4 * jaro(a, b) - 2;`"
        }
        "decisions" => "decisions are read with `decisions from \"decisions.csv\";`",
        "pick" => {
            "a pick looks like `pick Author.name = longest;` or `pick Author(street, zip) = latest(updated);`"
        }
        "deny" => "a denial looks like `deny two_names: Author(x, m), Author(x, n), m != n;`",
        "query" => "a query looks like `query names(x, n): Author(x, n);`",
        _ => "a rule looks like `soft same_name: Author(x, n), Author(y, n) => x = y;`",
    }
}

/// What a rule of the grammar starts with. pest names a whole rule when it fails at its first token.
fn describe(rule: Rule) -> &'static str {
    match rule {
        Rule::open => "`(`",
        Rule::close => "`)`",
        Rule::open_list | Rule::list => "`[`",
        Rule::close_list => "`]`",
        Rule::comma => "`,`",
        Rule::colon => "`:`",
        Rule::semicolon | Rule::EOI => "`;`",
        Rule::dot => "`.`",
        Rule::equals => "`=`",
        Rule::implies => "`=>`",
        Rule::determines => "`->`",
        Rule::sign => "a comparison sign",
        Rule::string => "a string",
        Rule::number => "a number",
        Rule::wildcard => "`_`",
        Rule::kw_and => "`and`",
        Rule::kw_or => "`or`",
        Rule::kw_as => "`as`",
        Rule::kw_of => "`of`",
        Rule::plus => "`+`",
        Rule::minus => "`-`",
        Rule::times => "`*`",
        Rule::kw_if => "`if`",
        Rule::kw_else => "`else`",
        Rule::kw_on | Rule::average => "`on average`",
        Rule::kw_average => "`average`",
        Rule::kw_floor => "`floor`",
        Rule::score_item | Rule::compared => "a column",
        Rule::case | Rule::weight | Rule::addend => "a weight",
        Rule::kw_where => "`where`",
        Rule::formula => "a header or a function",
        Rule::kw_with => "`with`",
        Rule::kw_priority => "`priority`",
        Rule::kw_from | Rule::source => "`from`",
        Rule::argument => "a name",
        Rule::disjunction | Rule::conjunction | Rule::test | Rule::any_of | Rule::all_of | Rule::row_test => {
            "a test"
        }
        Rule::body | Rule::item | Rule::literal | Rule::kw_at_least => "a table atom or a comparison",
        _ => "a name",
    }
}
