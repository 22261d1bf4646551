//! A config as a tree that fits the table of keys, with the defaults filled in.
//!
//! Asking a node for a key or a type that its shape does not have is a bug in the reader, and panics.

use std::rc::Rc;

use toml_edit::{Item, TableLike};

use super::Word;
use super::shape::{Absent, Key, Shape, find_key, suggest};
use super::source::{ConfigText, Pointer};
use crate::error::{Error, Result};
use crate::formula::closest;

pub enum Value {
    Integer(i64),
    Float(f64),
    /// A formula, a name or a path.
    Text(String),
    Word(&'static str),
    Flag(bool),
    List(Vec<Node>),
    Table(&'static [Key], Vec<Node>),
}

pub struct Node {
    pub source: Rc<ConfigText>,
    pub path: Vec<String>,
    pub value: Value,
    /// False for a default.
    given: bool,
}

impl Node {
    pub fn root(source: Rc<ConfigText>, item: &Item) -> Result<Self> {
        let shape = Shape::Table(source.keys);
        Self { source, path: Vec::new(), value: Value::Flag(false), given: true }.filled(shape, item)
    }

    /// The last segment of the path.
    pub fn name(&self) -> &str {
        self.path.last().map_or("", String::as_str)
    }

    /// The dotted path.
    pub fn key(&self) -> String {
        self.path.join(".")
    }

    /// The items of a list or a table.
    pub fn items(&self) -> &[Self] {
        match &self.value {
            Value::List(items) | Value::Table(_, items) => items,
            _ => &[],
        }
    }

    /// A key that is required or has a default.
    pub fn get(&self, name: &str) -> &Self {
        self.items().iter().find(|item| item.name() == name).expect("the key is required or has a default")
    }

    /// A key, if the user gave it.
    pub fn given(&self, name: &str) -> Option<&Self> {
        assert!(
            matches!(self.value, Value::Table(keys, _) if keys.iter().any(|key| key.name == name)),
            "no key {name}"
        );
        self.items().iter().find(|item| item.given && item.name() == name)
    }

    /// The key at a dotted path, if the user gave it. `*` stands for any item of a list.
    pub fn given_at(&self, path: &str) -> Option<&Self> {
        let (first, rest) = path.split_once('.').map_or((path, None), |(first, rest)| (first, Some(rest)));
        let mut named = self.items().iter().filter(|item| item.given && (first == "*" || item.name() == first));
        named.find_map(|item| rest.map_or(Some(item), |rest| item.given_at(rest)))
    }

    /// The one key of these that the user gave.
    pub fn one_of(&self, names: &[&str]) -> Result<&Self> {
        let help = format!("give exactly one of {}", crate::keys::shape::quoted(names.iter().copied()));
        let mut given = names.iter().filter_map(|name| self.given(name));
        match (given.next(), given.next()) {
            (Some(only), None) => Ok(only),
            (Some(first), Some(second)) => {
                Err(second.error(format!("`{}` cannot be given with `{}`", second.name(), first.name()), help))
            }
            _ => Err(self.error(format!("`{}` lacks `{}`", self.key(), names[0]), help)),
        }
    }

    /// Refuses any of these keys, which would have no effect in the circumstance named.
    pub fn refuse_idle(&self, names: &[&str], circumstance: &str) -> Result<()> {
        match names.iter().find_map(|name| self.given(name)) {
            Some(node) => Err(node.error(format!("`{}` has no effect {circumstance}", node.key()), "remove it")),
            None => Ok(()),
        }
    }

    /// For keys that a released version took, and that must therefore still be taken.
    pub fn warn_idle(&self, names: &[&str], circumstance: &str) {
        for node in names.iter().filter_map(|name| self.given(name)) {
            node.warn(&format!("`{}` has no effect {circumstance}", node.key()));
        }
    }

    pub fn flag(&self) -> bool {
        let Value::Flag(flag) = self.value else { panic!("{} is not a flag", self.key()) };
        flag
    }

    pub fn text(&self) -> &str {
        let Value::Text(text) = &self.value else { panic!("{} is not text", self.key()) };
        text
    }

    pub fn is_word(&self) -> bool {
        matches!(self.value, Value::Word(_))
    }

    pub fn is(&self, word: &str) -> bool {
        matches!(self.value, Value::Word(own) if own == word)
    }

    pub fn word<T: Word>(&self) -> T {
        let named = |value: &&T| matches!(self.value, Value::Word(word) if word == value.word());
        *T::VALUES.iter().find(named).expect("the key holds one of this type's words")
    }

    pub fn error(&self, cause: impl Into<String>, help: impl Into<String>) -> Error {
        self.error_at(Pointer::Value, cause, help)
    }

    pub fn error_at(&self, target: Pointer, cause: impl Into<String>, help: impl Into<String>) -> Error {
        Error::input(cause).at(self.source.locate(&self.path, target)).help(help)
    }

    pub fn warn(&self, message: &str) {
        let warning = format!("{}: {message}", self.source.locate(&self.path, Pointer::Value));
        let mut warnings = self.source.warnings.borrow_mut();
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }

    fn child(&self, name: &str) -> Self {
        let path = [&self.path[..], &[name.to_string()]].concat();
        Self { source: self.source.clone(), path, value: Value::Flag(false), given: self.given }
    }

    fn filled(self, shape: Shape, item: &Item) -> Result<Self> {
        let value = self.convert(shape, item)?.ok_or_else(|| self.misfit(shape, item))?;
        Ok(Self { value, ..self })
    }

    /// None if the item is of another kind than the shape.
    fn convert(&self, shape: Shape, item: &Item) -> Result<Option<Value>> {
        let text = item.as_str();
        Ok(match shape {
            Shape::Number | Shape::Integer | Shape::Field => (item.as_integer().map(Value::Integer))
                .or(item.as_float().map(Value::Float))
                .or(text.map(|text| Value::Text(text.into()))),
            Shape::Flag => item.as_bool().or(text.and_then(|text| text.to_lowercase().parse().ok())).map(Value::Flag),
            Shape::Text => text.map(|text| Value::Text(text.into())),
            Shape::Word(words) => text.map(|text| self.choose(words, text.trim())).transpose()?,
            Shape::Tuple(_, expected) if length(item) != Some(expected) => None,
            Shape::Tuple(inner, _) | Shape::List(inner) if length(item).is_some() => {
                let items = (0..).map_while(|i: usize| Some(self.child(&i.to_string()).filled(*inner, item.get(i)?)));
                Some(Value::List(items.collect::<Result<_>>()?))
            }
            Shape::Tuple(..) | Shape::List(_) => None,
            Shape::Table(keys) => item.as_table_like().map(|table| self.table(keys, table)).transpose()?,
            Shape::Definitions(shape) => {
                let Some(table) = item.as_table_like() else { return Ok(None) };
                let items = table.iter().map(|(name, item)| self.child(name).filled(*shape, item));
                Some(Value::List(items.collect::<Result<_>>()?))
            }
            Shape::Either(Shape::Word(words), other @ (Shape::Integer | Shape::Number | Shape::Flag))
                if text.is_some_and(|text| closest(text, words.iter().copied()).is_none()) =>
            {
                self.convert(*other, item)?
            }
            Shape::Either(first, second) => match self.convert(*first, item)? {
                None => self.convert(*second, item)?,
                value => value,
            },
        })
    }

    fn choose(&self, words: &[&'static str], text: &str) -> Result<Value> {
        let word = words.iter().find(|word| word.eq_ignore_ascii_case(text)).ok_or_else(|| {
            self.error(format!("unknown word `{}` for `{}`", text.escape_debug(), self.key()), suggest(text, words))
        })?;
        Ok(Value::Word(word))
    }

    fn table(&self, keys: &'static [Key], table: &dyn TableLike) -> Result<Value> {
        let mut items: Vec<Self> = Vec::new();
        for (name, item) in table.iter() {
            let key = find_key(keys, name).ok_or_else(|| self.unknown_key(keys, name))?;
            if items.iter().any(|earlier| earlier.name() == key.name) {
                let cause = format!("`{}` is given twice, in different letter case", key.name);
                return Err(self.child(name).error_at(Pointer::Key, cause, "keep one of them"));
            }
            items.push(self.child(key.name).filled(key.shape, item)?);
        }
        for key in keys {
            let child = Self { given: false, ..self.child(key.name) };
            match key.absent {
                _ if items.iter().any(|item| item.name() == key.name) => {}
                Absent::Required => {
                    let help = format!("add it, as {}. {}", key.shape.describe(), key.about);
                    return Err(self.error(format!("`{}` is missing", child.key()), help));
                }
                Absent::Is(text) => items.push(child.filled(key.shape, &text.parse().expect("a default is TOML"))?),
                Absent::Means(_) => {}
            }
        }
        Ok(Value::Table(keys, items))
    }

    fn unknown_key(&self, keys: &[Key], name: &str) -> Error {
        let names: Vec<_> = keys.iter().map(|key| key.name).collect();
        let holds_it = |table: &&Key| find_key(table.shape.item().unwrap_or(table.shape).keys(), name).is_some();
        let help = match self.source.keys.iter().find(holds_it) {
            Some(table) if closest(name, names.iter().copied()).is_none() => {
                format!("`{name}` is a key of `{}`; here, {}", table.name, suggest(name, &names))
            }
            _ => suggest(name, &names),
        };
        self.child(name).error_at(Pointer::Key, format!("unknown key `{}`", name.escape_debug()), help)
    }

    fn misfit(&self, shape: Shape, item: &Item) -> Error {
        let found = match (length(item), item.as_value()) {
            (Some(length), _) => format!("a list of {length}"),
            (_, Some(value)) if !item.is_table_like() => format!("`{}`", value.clone().decorated("", "")),
            _ => "a table".into(),
        };
        let key = self.key();
        let help = match shape {
            Shape::List(Shape::Table(_)) => format!("head each table with [[{key}]]; in --set, write `{key}.0.KEY`"),
            _ => format!("it must be {}", shape.describe()),
        };
        self.error(format!("`{key}` cannot be {found}"), help)
    }
}

fn length(item: &Item) -> Option<usize> {
    item.as_array().map(|values| values.len()).or(item.as_array_of_tables().map(|tables| tables.len()))
}
