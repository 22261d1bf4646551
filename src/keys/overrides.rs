//! `--set KEY=VALUE`, applied as an edit that keeps the file's comments.

use toml_edit::{Array, ArrayOfTables, DocumentMut, InlineTable, Item, Table, Value};

use super::shape::{Absent, Key, Shape, find_key, spelling_in};
use crate::error::{Error, Result};

/// More than any key has.
const MAX_SEGMENTS: usize = 8;

pub struct Override {
    option: String,
    pub path: Vec<String>,
    value: Value,
}

impl Override {
    pub fn new(path: &[String], value: Value) -> Self {
        Self { option: format!("{}={value}", path.join(".")), path: path.to_vec(), value }
    }

    pub fn parse(option: &str) -> Result<Self> {
        let refuse = |cause: String, help: &str| Error::input(cause).at(format!("--set {option}")).help(help);
        let (key, text) = option.split_once('=').map_or((option, ""), |(key, text)| (key, text.trim()));
        let path: Vec<_> = key.split('.').map(|segment| segment.trim().to_string()).collect();
        if text.is_empty() || key.contains('[') || path.len() > MAX_SEGMENTS || path.iter().any(String::is_empty) {
            return Err(refuse(
                "expected KEY=VALUE".into(),
                "write, for example, grid.x.cells=64 or dust.0.density=0.2",
            ));
        }
        let value = match text.parse::<Value>() {
            Ok(value) => value,
            Err(error) if text.starts_with(['[', '{', '"', '\'']) => {
                let help = "quote words inside lists, and the whole for the shell: 'gas.velocity=[0, \"x\", 0]'";
                return Err(refuse(format!("the value is not valid TOML: {}", error.message()), help));
            }
            Err(_) => text.into(),
        };
        Ok(Self { option: option.to_string(), path, value })
    }

    pub fn place(&self) -> String {
        format!("--set {}", self.option)
    }

    pub fn apply(&self, keys: &'static [Key], document: &mut DocumentMut) -> Result<()> {
        let mut item = document.as_item_mut();
        let mut shape = Some(Shape::Table(keys));
        for (depth, segment) in self.path.iter().enumerate() {
            let key = shape.and_then(|shape| find_key(shape.keys(), segment));
            shape = if item.is_table_like() { key.map(|key| key.shape) } else { shape.and_then(Shape::item) };
            item = self.enter(item, depth, key)?;
        }
        replace(item, self.value.clone());
        Ok(())
    }

    /// The child that a segment of the path names, created if it is missing.
    fn enter<'a>(&self, item: &'a mut Item, depth: usize, key: Option<&Key>) -> Result<&'a mut Item> {
        let (segment, parent) = (&self.path[depth], self.path[..depth].join("."));
        let refuse = |cause: String, help: String| Error::input(cause).at(self.place()).help(help);
        let no_parts =
            || refuse(format!("`{parent}` is a single value, with no `{segment}`"), format!("set `{parent}` whole"));
        if item.is_table_like() {
            let table = item.as_table_like_mut().ok_or_else(no_parts)?;
            let name = spelling_in(table, segment, &self.path[..depth]).unwrap_or(segment).to_string();
            if !table.contains_key(&name) {
                table.insert(&name, self.placeholder(depth, key));
            }
            return table.get_mut(&name).ok_or_else(no_parts);
        }
        let length = item.as_array().map(Array::len).or(item.as_array_of_tables().map(ArrayOfTables::len));
        let length = length.ok_or_else(no_parts)?;
        let Some(index) = segment.parse::<usize>().ok().filter(|&index| index <= length) else {
            let cause = format!("`{parent}` is a list of {length}, with no item `{segment}`");
            return Err(refuse(cause, format!("items count from 0, as in `{parent}.0`")));
        };
        match item {
            Item::ArrayOfTables(tables) if index == length => tables.push(Table::new()),
            Item::Value(Value::Array(values)) if index == length => values.push(InlineTable::new()),
            _ => {}
        }
        if depth + 1 == self.path.len() && item.is_array_of_tables() && !self.value.is_inline_table() {
            let help = format!("set one of its keys, as in `{parent}.{index}.KEY=VALUE`");
            return Err(refuse(format!("`{parent}.{index}` is a table"), help));
        }
        item.get_mut(index).ok_or_else(no_parts)
    }

    /// What a missing entry starts as: a list or a table, as the next segment needs.
    fn placeholder(&self, depth: usize, key: Option<&Key>) -> Item {
        let default = key.and_then(|key| match key.absent {
            Absent::Is(text) => text.parse::<Value>().ok().filter(Value::is_array),
            // The other components of a velocity are then zero.
            _ if key.name == "velocity" => Some(Array::from_iter([0, 0, 0]).into()),
            _ => None,
        });
        match (self.path.get(depth + 1).map(|next| next.parse::<usize>().is_ok()), depth) {
            (Some(true), 0) => Item::ArrayOfTables(ArrayOfTables::new()),
            (Some(true), _) => Item::Value(default.unwrap_or(Array::new().into())),
            (Some(false), 0) => Item::Table(Table::new()),
            _ => Item::Value(InlineTable::new().into()),
        }
    }
}

fn replace(item: &mut Item, value: Value) {
    match (item, value) {
        (Item::Value(old), mut new) => {
            *new.decor_mut() = old.decor().clone();
            *old = new;
        }
        (Item::Table(old), Value::InlineTable(new)) => {
            old.clear();
            old.set_implicit(false);
            old.set_dotted(false);
            old.extend(new.into_table());
        }
        (item, new) => *item = Item::Value(new),
    }
}
