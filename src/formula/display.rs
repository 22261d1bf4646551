//! Prints a formula so that it parses back to itself, unless it looks up a table.

use std::fmt;

use super::Formula;
use super::function::{Function, INFIX, NAMED, binding};
use super::tree::Node;

fn infix(function: Function) -> Option<(&'static str, u8)> {
    INFIX.iter().find(|entry| entry.1 == function).map(|&(symbol, _, binding)| (symbol, binding))
}

impl Formula {
    fn binding(&self) -> u8 {
        match self.node() {
            Node::Number(value) if *value < 0.0 => binding::SIGN,
            Node::Call(Function::Negate, _) => binding::SIGN,
            Node::Call(function, _) => infix(*function).map_or(binding::ATOM, |(_, binding)| binding),
            _ => binding::ATOM,
        }
    }

    fn write_operand(&self, f: &mut fmt::Formatter<'_>, weakest: u8) -> fmt::Result {
        if self.binding() < weakest { write!(f, "({self})") } else { write!(f, "{self}") }
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.node() {
            Node::Number(value) if value.is_nan() => f.write_str("(0/0)"),
            Node::Number(value) if *value == 0.0 || (1e-4..1e15).contains(&value.abs()) => write!(f, "{value}"),
            Node::Number(value) => write!(f, "{value:e}"),
            Node::Variable(name) => f.write_str(name),
            Node::Curve(curve, order, [share]) => write!(f, "{}{}[{share}]", curve.name, "'".repeat((*order).into())),
            Node::Lattice(_, index) => write!(f, "samples[{}, {}, {}]", index[0], index[1], index[2]),
            Node::Call(Function::Negate, arguments) => {
                f.write_str("-")?;
                arguments[0].write_operand(f, binding::POWER)
            }
            Node::Call(function, arguments) => {
                if let Some((symbol, own)) = infix(*function) {
                    let (left, right) = match own {
                        binding::POWER => (binding::ATOM, binding::SIGN),
                        binding::COMPARISON => (own + 1, own + 1),
                        _ => (own, own + 1),
                    };
                    arguments[0].write_operand(f, left)?;
                    let gap = if own < binding::PRODUCT { " " } else { "" };
                    write!(f, "{gap}{symbol}{gap}")?;
                    return arguments[1].write_operand(f, right);
                }
                let name = NAMED.iter().find(|entry| entry.1 == *function).ok_or(fmt::Error)?.0;
                write!(f, "{name}({}", arguments[0])?;
                arguments[1..].iter().try_for_each(|argument| write!(f, ", {argument}"))?;
                f.write_str(")")
            }
        }
    }
}

impl fmt::Debug for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Formula({self})")
    }
}
