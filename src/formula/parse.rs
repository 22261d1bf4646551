//! Text to tree, by precedence climbing.

use std::ops::Range;
use std::sync::Arc;

use super::function::{Function, NAMED, binding};
use super::token::{Token, tokenize};
use super::{Curve, Formula, ParseError, closest};

/// Bytes of text in a formula.
pub const MAX_LENGTH: usize = 10_000;
/// Levels of brackets, and of operations that each take the result of the last.
pub const MAX_DEPTH: usize = 200;
/// Nodes of a tree, once its names are replaced by their definitions.
pub const MAX_SIZE: usize = 20_000;

pub type Parsed = Result<Formula, ParseError>;

pub fn is_function(name: &str) -> bool {
    NAMED.iter().any(|entry| entry.0.eq_ignore_ascii_case(name))
}

impl Formula {
    pub fn parse(text: &str) -> Parsed {
        Self::parse_with(text, &mut |name, _| Ok(Self::variable(name)))
    }

    /// Parses, asking `resolve` what each name other than `pi` and `inf` stands for.
    pub fn parse_with(text: &str, resolve: &mut dyn FnMut(&str, Range<usize>) -> Parsed) -> Parsed {
        Self::parse_with_tables(text, &[], resolve)
    }

    /// The `tables` are functions of one argument, under their names.
    pub fn parse_with_tables(
        text: &str,
        tables: &[Arc<Curve>],
        resolve: &mut dyn FnMut(&str, Range<usize>) -> Parsed,
    ) -> Parsed {
        if text.len() > MAX_LENGTH {
            let cause = format!("the formula has {} characters, and the limit is {MAX_LENGTH}", text.len());
            return Err(ParseError::new(0..text.len(), cause, "move parts of it into [constants]"));
        }
        let mut parser = Parser { text, tokens: tokenize(text)?, next: 0, nesting: 0, tables, resolve };
        let formula = parser.expression(0)?;
        parser.expect(Token::End, "an operator")?;
        Ok(formula)
    }
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<(Token<'a>, Range<usize>)>,
    next: usize,
    nesting: usize,
    tables: &'a [Arc<Curve>],
    resolve: &'a mut dyn FnMut(&str, Range<usize>) -> Parsed,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> Token<'a> {
        self.tokens[self.next].0
    }

    fn span(&self) -> Range<usize> {
        self.tokens[self.next].1.clone()
    }

    fn accept(&mut self, token: Token) -> bool {
        let found = self.peek() == token;
        self.next += usize::from(found && token != Token::End);
        found
    }

    fn expect(&mut self, token: Token, expected: &str) -> Result<(), ParseError> {
        if self.accept(token) {
            return Ok(());
        }
        let help = match self.peek() {
            Token::Comma => "write decimals with a point; commas part the arguments of a function",
            Token::Close | Token::End => "check that the brackets pair up",
            _ => "write a product with `*`, as in 2*pi",
        };
        Err(self.unexpected(expected, help))
    }

    fn unexpected(&self, expected: &str, help: &str) -> ParseError {
        let found = match self.peek() {
            Token::End => "the end of the formula".to_string(),
            _ => format!("`{}`", &self.text[self.span()]),
        };
        ParseError::new(self.span(), format!("expected {expected}, found {found}"), help)
    }

    fn too_deep(&self) -> ParseError {
        let cause = format!("the formula is nested more than {MAX_DEPTH} levels deep");
        ParseError::new(self.span(), cause, "simplify it, or split a long sum into bracketed groups")
    }

    fn call(&self, function: Function, arguments: Vec<Formula>) -> Parsed {
        let formula = Formula::call(function, arguments);
        if formula.depth() > MAX_DEPTH {
            return Err(self.too_deep());
        }
        if formula.size() > MAX_SIZE {
            let cause = format!("with its constants written out, the formula has more than {MAX_SIZE} terms");
            return Err(ParseError::new(0..self.text.len(), cause, "simplify it or the constants that it uses"));
        }
        Ok(formula)
    }

    /// Operands joined by operators that bind at least as tightly as `weakest`.
    fn expression(&mut self, weakest: u8) -> Parsed {
        self.nesting += 1;
        if self.nesting > MAX_DEPTH {
            return Err(self.too_deep());
        }
        let mut left = self.operand()?;
        let mut previous = None;
        while let Token::Infix(function, own) = self.peek()
            && own >= weakest
        {
            if own == binding::COMPARISON && previous == Some(own) {
                return Err(ParseError::new(self.span(), "comparisons do not chain", "write `a < b and b < c`"));
            }
            previous = Some(own);
            self.next += 1;
            let right = self.expression(if own == binding::POWER { own } else { own + 1 })?;
            left = self.call(function, vec![left, right])?;
        }
        self.nesting -= 1;
        Ok(left)
    }

    fn operand(&mut self) -> Parsed {
        let (token, span) = (self.peek(), self.span());
        match token {
            Token::Number(value) => {
                self.next += 1;
                Ok(Formula::number(value))
            }
            Token::Infix(sign @ (Function::Add | Function::Subtract), _) => {
                self.next += 1;
                let operand = self.expression(binding::POWER)?;
                self.call(sign, vec![Formula::number(0.0), operand])
            }
            Token::Open => {
                self.next += 1;
                let inner = self.expression(0)?;
                self.expect(Token::Close, "`)`")?;
                Ok(inner)
            }
            Token::Name(name) => {
                self.next += 1;
                match name {
                    _ if self.accept(Token::Open) => self.named_call(name, span),
                    "pi" => Ok(Formula::number(std::f64::consts::PI)),
                    "inf" => Ok(Formula::number(f64::INFINITY)),
                    _ => (self.resolve)(name, span),
                }
            }
            _ => Err(self.unexpected("a number, a name or `(`", "an operand is missing here")),
        }
    }

    fn table_call(&mut self, table: &Arc<Curve>, span: Range<usize>) -> Parsed {
        let abscissa = self.expression(0)?;
        self.expect(Token::Close, "`)`")?;
        let [first, last] = table.range;
        match abscissa.constant().filter(|value| !(first..=last).contains(value)) {
            Some(value) => {
                let cause =
                    format!("the table `{}` runs from {first} to {last}, and has no value at {value}", table.name);
                Err(ParseError::new(span, cause, "extend the table"))
            }
            // The sum with zero applies the limits on a formula's size.
            None => self.call(Function::Add, vec![table.of(&abscissa), Formula::number(0.0)]),
        }
    }

    fn named_call(&mut self, name: &str, span: Range<usize>) -> Parsed {
        if let Some(table) = self.tables.iter().find(|table| table.name == name) {
            return self.table_call(table, span);
        }
        let Some(&(name, function, count)) = NAMED.iter().find(|entry| entry.0.eq_ignore_ascii_case(name)) else {
            return Err(unknown_function(name, span, self.tables));
        };
        let mut arguments = vec![self.expression(0)?];
        while self.accept(Token::Comma) {
            arguments.push(self.expression(0)?);
        }
        self.expect(Token::Close, "`)`")?;
        while matches!(function, Function::Min | Function::Max) && arguments.len() > 2 {
            let last_two = arguments.split_off(arguments.len() - 2);
            arguments.push(self.call(function, last_two)?);
        }
        if arguments.len() != count {
            let plural = if count == 1 { "" } else { "s" };
            let cause = format!("`{name}` takes {count} argument{plural}, not {}", arguments.len());
            return Err(ParseError::new(span, cause, format!("write {name}({})", ["a", "b", "c"][..count].join(", "))));
        }
        self.call(function, arguments)
    }
}

fn unknown_function(name: &str, span: Range<usize>, tables: &[Arc<Curve>]) -> ParseError {
    let names = NAMED.map(|entry| entry.0);
    let help = match closest(name, names.into_iter().chain(tables.iter().map(|table| table.name.as_str()))) {
        Some(near) => format!("did you mean `{near}`?"),
        None => format!("write a product with `*`; the functions are {}", names.join(", ")),
    };
    ParseError::new(span, format!("unknown function `{name}`"), help)
}
