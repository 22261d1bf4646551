//! `[constants]`: named formulas, defined in any order.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use super::node::{Node, Value};
use super::shape::{quoted, suggest};
use super::source::Pointer;
use super::units::is_unit;
use super::{Units, limits, units};
use crate::error::Result;
use crate::formula::{Curve, Formula, ParseError, Parsed};

pub const POSITION_NAMES: [&str; 10] = ["x", "y", "z", "R", "r", "theta", "phi", "x1", "x2", "x3"];

/// Whether some key's formula may use this name for the position, the gas or the dust.
pub fn is_variable(name: &str) -> bool {
    let component = name.strip_prefix('v').map(|axis| axis.strip_suffix("_dust").unwrap_or(axis));
    ["dv", "t", "rho_initial", "cs_initial", "St", "size"].contains(&name)
        || CELL_VARIABLES.contains(&name)
        || POSITION_NAMES.contains(&name)
        || super::planets::is_planet_name(name)
        || component.is_some_and(|axis| POSITION_NAMES[..7].contains(&axis))
}

pub fn is_identifier(name: &str) -> bool {
    name.starts_with(|first: char| !first.is_ascii_digit())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

/// Parses a number or a formula, with `resolve` giving the meaning of each name.
pub fn parse(
    node: &Node,
    tables: &[Arc<Curve>],
    resolve: &mut dyn FnMut(&str, Range<usize>) -> Parsed,
) -> Result<Formula> {
    match node.value {
        Value::Integer(value) => Ok(Formula::number(value as f64)),
        Value::Float(value) => Ok(Formula::number(value)),
        _ => Formula::parse_with_tables(&join_quantity(node.text()), tables, resolve)
            .map_err(|error| node.error_at(Pointer::Inside(error.span.start), error.cause, error.help)),
    }
}

/// The names in a formula, and in the constants that it uses in turn.
pub fn names_behind(node: &Node, constants: &Node, tables: &[Arc<Curve>]) -> Result<BTreeSet<String>> {
    let (mut names, mut waiting) = (BTreeSet::new(), vec![node]);
    while let Some(node) = waiting.pop() {
        parse(node, tables, &mut |name, _| {
            if names.insert(name.to_string()) {
                waiting.extend(constants.items().iter().find(|constant| constant.name() == name));
            }
            Ok(Formula::variable(name))
        })?;
    }
    Ok(names)
}

/// Turns a leading "1 au" into "1*au", which keeps every byte in its place.
fn join_quantity(text: &str) -> String {
    let first_name =
        |rest: &str| rest.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').next().is_some_and(is_unit);
    match text.split_once(' ') {
        Some((number, rest))
            if number.replace(['d', 'D'], "e").parse::<f64>().is_ok() && first_name(rest.trim_start()) =>
        {
            format!("{number}*{rest}")
        }
        _ => text.to_string(),
    }
}

/// The constants, in terms of the variables that they use, and the unit names.
pub struct Constants {
    values: BTreeMap<String, Formula>,
    pub units: Option<Units>,
    pub tables: Vec<Arc<Curve>>,
    used: RefCell<BTreeSet<String>>,
}

impl Constants {
    pub fn read(table: &Node, units: Option<Units>, tables: &[Arc<Curve>]) -> Result<Self> {
        if table.items().len() > limits::CONSTANTS {
            return Err(table.error(format!("there are more than {} constants", limits::CONSTANTS), "merge some"));
        }
        let names: BTreeSet<_> = table.items().iter().map(Node::name).collect();
        let mut waiting = Vec::new();
        for node in table.items() {
            check_name(node)?;
            let mut needs = BTreeSet::new();
            parse(node, tables, &mut |name, _| {
                needs.extend(names.get(name).copied());
                Ok(Formula::variable(name))
            })?;
            waiting.push((node, needs));
        }
        let mut constants = Self { values: BTreeMap::new(), units, tables: tables.to_vec(), used: RefCell::default() };
        while !waiting.is_empty() {
            let ready = waiting.iter().position(|(_, needs)| needs.iter().all(|name| constants.defines(name)));
            let (node, _) = waiting.remove(ready.ok_or_else(|| cycle(&waiting))?);
            let formula = parse(node, tables, &mut |name, span| match constants.lookup(name) {
                Some(formula) => Ok(formula),
                None if is_variable(name) => Ok(Formula::variable(name)),
                None => Err(constants.unknown(name, span, names.iter().copied().chain(POSITION_NAMES))),
            })?;
            constants.values.insert(node.name().to_string(), formula);
        }
        Ok(constants)
    }

    pub fn defines(&self, name: &str) -> bool {
        self.values.contains_key(name)
    }

    /// A constant, or else a unit.
    pub fn lookup(&self, name: &str) -> Option<Formula> {
        self.used.borrow_mut().insert(name.to_string());
        self.values.get(name).cloned().or_else(|| self.units?.value_of(name).map(Formula::number))
    }

    pub fn unknown<'a>(&'a self, name: &str, span: Range<usize>, others: impl Iterator<Item = &'a str>) -> ParseError {
        let units = units::NAMED.iter().map(|unit| unit.0).filter(|_| self.units.is_some());
        let known: BTreeSet<_> = self.values.keys().map(String::as_str).chain(others).chain(units).collect();
        let known: Vec<_> = known.into_iter().chain(["pi", "inf"]).collect();
        let help = match crate::formula::closest(name, known.iter().copied()) {
            Some(near) => format!("did you mean `{near}`?"),
            None if is_unit(name) => "define it under [constants], or add a [units] table to use it as a unit".into(),
            None => format!("define it under [constants], or choose from {}", quoted(known)),
        };
        ParseError::new(span, format!("unknown name `{name}`"), help)
    }

    /// Refuses a constant that `--set` added and nothing uses: it is likely misspelt. Warns of those in the file.
    pub fn check_additions(&self, table: &Node) -> Result<()> {
        let in_file = |node: &&Node| node.source.is_in_file(&node.path);
        let unused = || table.items().iter().filter(|node| !self.used.borrow().contains(node.name()));
        unused()
            .filter(in_file)
            .for_each(|node| node.warn(&format!("`{}` has no effect: no formula uses it", node.key())));
        let Some(node) = unused().find(|node| !in_file(node)) else {
            return Ok(());
        };
        let names: Vec<_> = table.items().iter().filter(in_file).map(Node::name).collect();
        let help = if names.is_empty() { "remove it".into() } else { suggest(node.name(), &names) };
        Err(node.error(format!("nothing uses the new constant `{}`", node.name()), help))
    }
}

fn check_name(node: &Node) -> Result<()> {
    let name = node.name();
    let cause = if !is_identifier(name) {
        "a formula could not spell it"
    } else if POSITION_NAMES.contains(&name) || ["pi", "inf", "and", "or"].contains(&name) {
        "it already has a meaning in formulas"
    } else {
        return Ok(());
    };
    let cause = format!("a constant cannot be named `{}`: {cause}", name.escape_debug());
    Err(node.error_at(Pointer::Key, cause, "choose another name of letters, digits and `_`, such as `R0`"))
}

/// Each waiting constant needs another that waits, so following them must come round.
fn cycle(waiting: &[(&Node, BTreeSet<&str>)]) -> crate::error::Error {
    let mut trail = vec![0];
    loop {
        let needs = &waiting[trail[trail.len() - 1]].1;
        let next = waiting.iter().position(|(node, _)| needs.contains(node.name())).unwrap_or(0);
        if let Some(start) = trail.iter().position(|&index| index == next) {
            let names: Vec<_> = trail[start..].iter().chain([&next]).map(|&index| waiting[index].0.name()).collect();
            let cause = format!("the constants are defined in a circle: {}", names.join(" -> "));
            return waiting[next].0.error(cause, "give one of them a value of its own");
        }
        trail.push(next);
    }
}

/// What the formula of a diagnostic or profile may use: the position, the gas, and the dust as
/// deposited on the grid.
pub const CELL_VARIABLES: [&str; 15] = [
    "x1",
    "x2",
    "x3",
    "rho",
    "cs",
    "v1",
    "v2",
    "v3",
    "potential",
    "rho_dust",
    "v1_dust",
    "v2_dust",
    "v3_dust",
    "dispersion",
    "size_dust",
];
