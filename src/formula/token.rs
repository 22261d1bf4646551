//! Splits a formula into numbers, names and symbols.

use std::ops::Range;

use super::ParseError;
use super::function::{Function, INFIX};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token<'a> {
    Number(f64),
    Name(&'a str),
    /// An operator and its binding.
    Infix(Function, u8),
    Open,
    Close,
    Comma,
    End,
}

/// The tokens with their byte spans; the last is `End`.
pub fn tokenize(text: &str) -> Result<Vec<(Token<'_>, Range<usize>)>, ParseError> {
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let start = text.len() - rest.len();
        let (token, length) = match first {
            '(' => (Token::Open, 1),
            ')' => (Token::Close, 1),
            ',' => (Token::Comma, 1),
            '0'..='9' | '.' => number(rest, start)?,
            'a'..='z' | 'A'..='Z' | '_' => word(rest),
            _ => match INFIX.iter().find(|entry| rest.starts_with(entry.0)) {
                Some(&(symbol, function, binding)) => (Token::Infix(function, binding), symbol.len()),
                None => return Err(stray(first, start)),
            },
        };
        tokens.push((token, start..start + length));
        rest = rest[length..].trim_start();
    }
    tokens.push((Token::End, text.len()..text.len()));
    Ok(tokens)
}

fn word(rest: &str) -> (Token<'_>, usize) {
    let length = rest.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_').count();
    let name = &rest[..length];
    let operator = INFIX.iter().find(|entry| entry.0.eq_ignore_ascii_case(name));
    (operator.map_or(Token::Name(name), |entry| Token::Infix(entry.1, entry.2)), length)
}

fn number(rest: &str, start: usize) -> Result<(Token<'static>, usize), ParseError> {
    let bytes = rest.as_bytes();
    let mut length = bytes.iter().take_while(|byte| byte.is_ascii_digit() || **byte == b'.').count();
    if matches!(bytes.get(length), Some(b'e' | b'E' | b'd' | b'D')) {
        let exponent = length + 1 + usize::from(matches!(bytes.get(length + 1), Some(b'+' | b'-')));
        let digits = bytes[exponent..].iter().take_while(|byte| byte.is_ascii_digit()).count();
        if digits > 0 {
            length = exponent + digits;
        }
    }
    let literal = &rest[..length];
    match literal.replace(['d', 'D'], "e").parse() {
        Ok(value) => Ok((Token::Number(value), length)),
        Err(_) => Err(ParseError::new(
            start..start + length,
            format!("`{literal}` is not a number"),
            "write numbers like 2, 0.5 or 1e-3",
        )),
    }
}

fn stray(character: char, start: usize) -> ParseError {
    let help = match character {
        '=' => "compare with `==`",
        '&' | '|' => "join conditions with `and` or `or`",
        '[' | ']' | '{' | '}' => "group with round brackets",
        '\u{2212}' | '\u{2013}' => "write a minus as `-`",
        '\u{d7}' | '\u{b7}' => "multiply with `*`",
        '\u{3c0}' => "write `pi`",
        _ => "a formula has numbers, names, + - * / ^, comparisons and round brackets",
    };
    ParseError::new(start..start + character.len_utf8(), format!("unexpected {character:?} in the formula"), help)
}
