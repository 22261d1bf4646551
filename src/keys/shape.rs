//! What a key may hold.

use toml_edit::TableLike;

use crate::formula::closest;

#[derive(Clone, Copy)]
pub enum Shape {
    /// A number, or a formula of constants.
    Number,
    /// The same, with a whole value.
    Integer,
    /// A number, or a formula that may use the position.
    Field,
    Flag,
    Text,
    Word(&'static [&'static str]),
    /// A list of a fixed length.
    Tuple(&'static Shape, usize),
    List(&'static Shape),
    Table(&'static [Key]),
    /// A table of things under names of the user's choice.
    Definitions(&'static Shape),
    Either(&'static Shape, &'static Shape),
}

/// What happens when a key is left out.
#[derive(Clone, Copy)]
pub enum Absent {
    Required,
    /// It takes this value, written so that it is both TOML and JSON.
    Is(&'static str),
    /// The reader does what these words say.
    Means(&'static str),
}

#[derive(Clone, Copy)]
pub struct Key {
    pub name: &'static str,
    pub shape: Shape,
    pub absent: Absent,
    pub about: &'static str,
}

impl Shape {
    pub fn describe(self) -> String {
        match self {
            Self::Number => "a number".into(),
            Self::Integer => "a whole number".into(),
            Self::Field => "a formula".into(),
            Self::Flag => "`true` or `false`".into(),
            Self::Text => "a string".into(),
            Self::Word([word]) => format!("`\"{word}\"`"),
            Self::Word(words) => format!("one of {}", quoted(words.iter().copied())),
            Self::Tuple(item, length) => format!("a list of {length}, each {}", item.describe()),
            Self::List(Self::Table(_)) => "a list of tables".into(),
            Self::List(item) => format!("a list, each {}", item.describe()),
            Self::Table(_) | Self::Definitions(_) => "a table".into(),
            Self::Either(first, second) => format!("{}, or {}", first.describe(), second.describe()),
        }
    }

    /// The keys of the table that this may be.
    pub fn keys(self) -> &'static [Key] {
        match self {
            Self::Table(keys) => keys,
            Self::Either(_, second) => second.keys(),
            _ => &[],
        }
    }

    /// The shape of the items of the list that this may be.
    pub fn item(self) -> Option<Self> {
        match self {
            Self::Tuple(item, _) | Self::List(item) => Some(*item),
            Self::Either(_, second) => second.item(),
            _ => None,
        }
    }
}

/// The key spelt so, or else the one that differs in letter case alone.
pub fn find_key(keys: &'static [Key], name: &str) -> Option<&'static Key> {
    keys.iter().find(|key| key.name == name).or_else(|| keys.iter().find(|key| key.name.eq_ignore_ascii_case(name)))
}

pub fn quoted<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    names.into_iter().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ")
}

/// The help for a name that is not among `names`.
pub fn suggest(name: &str, names: &[&str]) -> String {
    match closest(name, names.iter().copied()) {
        Some(near) => format!("did you mean `{near}`?"),
        None => format!("choose from {}", quoted(names.iter().copied())),
    }
}

pub const fn key(name: &'static str, shape: Shape, absent: Absent, about: &'static str) -> Key {
    Key { name, shape, absent, about }
}

/// How the table at the path `parent` spells a key.
pub fn spelling_in<'a>(table: &'a dyn TableLike, name: &str, parent: &[String]) -> Option<&'a str> {
    let keys = || table.iter().map(|(key, _)| key);
    keys()
        .find(|key| *key == name)
        .or_else(|| keys().find(|key| !case_matters(parent) && key.eq_ignore_ascii_case(name)))
}

/// Letter case matters only in the names of constants.
pub fn case_matters(parent: &[String]) -> bool {
    matches!(parent, [table] if table.eq_ignore_ascii_case("constants"))
}
