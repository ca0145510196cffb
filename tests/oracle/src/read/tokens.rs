//! Splits a specification into statements of tokens.

use super::Result;

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    /// A name, keyword, number or sign.
    Bare(String),
    /// A string, unescaped.
    Quoted(String),
}

/// The unread tokens of one statement, last first.
pub struct Statement(Vec<Token>);

pub fn statements(spec: &str) -> Vec<Statement> {
    let mut statements = vec![];
    let mut tokens = vec![];
    let mut chars = spec.chars().peekable();
    while let Some(first) = chars.next() {
        let mut text = String::new();
        match first {
            '#' => while chars.next_if(|&next| next != '\n').is_some() {},
            ';' => statements.push(Statement(tokens.drain(..).rev().collect())),
            '"' => {
                while let Some(next) = chars.next().filter(|&next| next != '"') {
                    text.extend(if next == '\\' { chars.next() } else { Some(next) });
                }
                tokens.push(Token::Quoted(text));
            }
            _ if first.is_whitespace() => {}
            _ => {
                let in_word = |c: char| c.is_alphanumeric() || c == '_';
                let continues = |&next: &char| {
                    in_word(first) && in_word(next)
                        || first.is_ascii_digit() && next == '.'
                        || "=!<>-".contains(first) && "=>".contains(next)
                };
                text.push(first);
                text.extend(std::iter::from_fn(|| chars.next_if(continues)));
                tokens.push(Token::Bare(text));
            }
        }
    }
    statements
}

impl Statement {
    /// The bare token that many places ahead, or "" when there is none.
    pub fn peek(&self, ahead: usize) -> &str {
        match self.0.iter().rev().nth(ahead) {
            Some(Token::Bare(text)) => text,
            _ => "",
        }
    }

    pub fn token(&mut self) -> Result<Token> {
        self.0.pop().ok_or_else(|| "a statement ends too early".to_owned())
    }

    pub fn eat(&mut self, text: &str) -> bool {
        self.peek(0) == text && self.0.pop().is_some()
    }

    pub fn require(&mut self, text: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { Err(format!("expected `{text}`, found {:?}", self.0.last())) }
    }

    pub fn word(&mut self) -> Result<String> {
        match self.token()? {
            Token::Bare(text) => Ok(text),
            Token::Quoted(text) => Err(format!("expected a name, found the string {text:?}")),
        }
    }

    pub fn number<T: std::str::FromStr>(&mut self) -> Result<T> {
        let text = self.word()?;
        text.parse().map_err(|_| format!("expected a number, found `{text}`"))
    }

    /// `from "FILE"`.
    pub fn source(&mut self) -> Result<String> {
        self.require("from")?;
        self.string()
    }

    pub fn string(&mut self) -> Result<String> {
        match self.token()? {
            Token::Quoted(text) => Ok(text),
            Token::Bare(text) => Err(format!("expected a string, found `{text}`")),
        }
    }

    pub fn separated<T>(&mut self, by: &str, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(by) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// `(ITEM, …)`.
    pub fn bracketed<T>(&mut self, item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        self.require("(")?;
        let items = self.separated(",", item)?;
        self.require(")")?;
        Ok(items)
    }

    /// Whether `sign` is among the unread tokens.
    pub fn has(&self, sign: &str) -> bool {
        self.0.iter().any(|token| matches!(token, Token::Bare(text) if text == sign))
    }

    pub fn end(&self) -> Result<()> {
        self.0.last().map_or(Ok(()), |token| Err(format!("expected `;`, found {token:?}")))
    }
}
