//! Finds where a key was written: a line of the file, or a `--set` option.

use std::cell::RefCell;

use toml_edit::{Document, DocumentMut, Item};

use super::Key;
use super::overrides::Override;
use super::shape::{case_matters, spelling_in};
use crate::error::{Error, Result};

/// The part of an entry that an error points at.
#[derive(Clone, Copy)]
pub enum Pointer {
    Key,
    Value,
    /// A byte of a string.
    Inside(usize),
}

pub struct ConfigText {
    name: String,
    /// Those of the top table.
    pub keys: &'static [Key],
    original: Document<String>,
    overrides: Vec<Override>,
    pub warnings: RefCell<Vec<String>>,
}

impl ConfigText {
    pub fn parse(keys: &'static [Key], name: &str, text: &str, options: &[String]) -> Result<Self> {
        let text = text.strip_prefix('\u{feff}').unwrap_or(text);
        let original = Document::parse(text.to_string()).map_err(|error| {
            let help = if error.message().contains("duplicate") {
                "give each key and each [table] once"
            } else {
                "write `key = value`, with words and formulas in straight quotes, as in end = \"2*pi\""
            };
            Error::input(format!("this is not valid TOML: {}", error.message()))
                .at(line_and_column(name, text, error.span().map_or(0, |span| span.start)))
                .help(help)
        })?;
        let overrides = options.iter().map(|option| Override::parse(option)).collect::<Result<_>>()?;
        Ok(Self { keys, name: name.to_string(), original, overrides, warnings: RefCell::default() })
    }

    /// The document with the overrides applied.
    pub fn edited(&self) -> Result<DocumentMut> {
        let mut document = self.original.clone().into_mut();
        self.overrides.iter().try_for_each(|change| change.apply(self.keys, &mut document))?;
        Ok(document)
    }

    /// The last override that set this entry, or a table or list around it.
    pub fn override_of(&self, path: &[String]) -> Option<&Override> {
        self.overrides.iter().rev().find(|change| starts_with(path, &change.path))
    }

    pub fn is_in_file(&self, path: &[String]) -> bool {
        self.follow(path).len() == path.len()
    }

    pub fn locate(&self, path: &[String], target: Pointer) -> String {
        let entries = self.follow(path);
        let in_file = entries.len() == path.len();
        let creator = || self.overrides.iter().rev().find(|change| !in_file && starts_with(&change.path, path));
        if let Some(change) = self.override_of(path).or_else(creator) {
            return change.place();
        }
        let text = self.original.raw();
        let offset = entries.iter().rev().find_map(|&(key, item)| {
            let value = item.span().map(|span| match (target, item.as_str()) {
                // Without escapes, the string's bytes are the file's.
                (Pointer::Inside(byte), Some(string)) if span.len() == string.len() + 2 => span.start + 1 + byte,
                _ => span.start,
            });
            if matches!(target, Pointer::Key) { key.or(value) } else { value.or(key) }
        });
        let place = offset.map_or(self.name.clone(), |offset| line_and_column(&self.name, text, offset));
        if path.is_empty() { place } else { format!("{place} ({})", path.join(".").escape_debug()) }
    }

    /// The file's items along a path, as far as it has them, each with the offset of its key.
    fn follow(&self, path: &[String]) -> Vec<(Option<usize>, &Item)> {
        let mut item = self.original.as_item();
        let step = |(depth, segment): (usize, &String)| {
            let entry = match item.as_table_like() {
                Some(table) => {
                    let (key, child) = table.get_key_value(spelling_in(table, segment, &path[..depth])?)?;
                    (key.span().map(|span| span.start), child)
                }
                None => (None, item.get(segment.parse::<usize>().ok()?)?),
            };
            item = entry.1;
            Some(entry)
        };
        path.iter().enumerate().map_while(step).collect()
    }
}

fn starts_with(path: &[String], prefix: &[String]) -> bool {
    let same =
        |i: usize| path[i] == prefix[i] || (!case_matters(&path[..i]) && path[i].eq_ignore_ascii_case(&prefix[i]));
    path.len() >= prefix.len() && (0..prefix.len()).all(same)
}

fn line_and_column(name: &str, text: &str, offset: usize) -> String {
    let before = &text[..text.floor_char_boundary(offset)];
    let column = before.chars().rev().take_while(|&character| character != '\n').count() + 1;
    format!("{name}:{}:{column}", before.matches('\n').count() + 1)
}
