//! `--vary KEY=A,B,C`, and the combinations of several such options.

use std::collections::HashSet;
use std::str::FromStr;

use crate::error::{Error, Result};

const MOST_RUNS: usize = 10_000;
/// Bytes in the name of a run's folder, before any checksum.
const LONGEST_NAME: usize = 96;

#[derive(Clone, Debug)]
pub struct Varied {
    pub(super) key: String,
    /// As `--set` takes them.
    values: Vec<String>,
}

pub struct Combination {
    /// For each key, the number of its value.
    pub choices: Vec<usize>,
    pub overrides: Vec<String>,
    pub folder: String,
}

impl FromStr for Varied {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let (key, list) = text.split_once('=').ok_or("write KEY=A,B,C, such as dust.0.density=0.1,0.3")?;
        let varied = Self { key: key.trim().into(), values: split(list).map(|value| value.trim().into()).collect() };
        if varied.key.is_empty() || varied.values.iter().any(String::is_empty) {
            return Err("the key or a value is empty; write KEY=A,B,C".into());
        }
        let (mut seen, meaning) =
            (HashSet::new(), |text: String| text.parse::<f64>().map_or(text, |it| it.to_string()));
        match (0..varied.values.len()).find(|&number| !seen.insert(meaning(varied.text(number)))) {
            Some(number) => Err(format!(
                "{} comes twice; commas part the values, so write decimals with a point",
                varied.values[number]
            )),
            None => Ok(varied),
        }
    }
}

/// At the commas outside brackets and quotes.
fn split(list: &str) -> impl Iterator<Item = &str> {
    let (mut depth, mut quote) = (0, None);
    list.split(move |letter| {
        match (quote, letter) {
            (Some(open), _) if open == letter => quote = None,
            (None, '"' | '\'') => quote = Some(letter),
            (None, '(' | '[' | '{') => depth += 1,
            (None, ')' | ']' | '}') => depth -= 1,
            _ => {}
        }
        letter == ',' && depth == 0 && quote.is_none()
    })
}

impl Varied {
    pub(super) fn count(&self) -> usize {
        self.values.len()
    }

    /// A value without the quotes that TOML may put around it.
    pub(super) fn text(&self, number: usize) -> String {
        let written = &self.values[number];
        written.parse::<toml_edit::Value>().ok().and_then(|it| it.as_str().map(String::from)).unwrap_or(written.clone())
    }

    /// None unless all the values are plain numbers.
    pub(super) fn numbers(&self) -> Option<Vec<f64>> {
        (0..self.count()).map(|number| self.text(number).parse().ok().filter(|it: &f64| it.is_finite())).collect()
    }
}

/// Keys may be in any letter case, but not the names of constants and tables.
fn path(key: &str) -> Vec<String> {
    let is_named = ["constants.", "tables."].iter().any(|table| key.trim().to_lowercase().starts_with(table));
    let segment = |(depth, text): (usize, &str)| {
        if is_named && depth == 1 { text.trim().into() } else { text.trim().to_lowercase() }
    };
    key.split('.').enumerate().map(segment).collect()
}

/// The last key varies fastest.
pub fn combinations(varied: &[Varied], set: &[String]) -> Result<Vec<Combination>> {
    let refuse = |cause: String, help: &str| Error::input(cause).at("--vary").help(help);
    let fixed = Vec::from_iter(set.iter().filter_map(|option| Some(path(option.split_once('=')?.0))));
    let paths = Vec::from_iter(varied.iter().map(|it| path(&it.key)));
    let hides =
        |&number: &usize| fixed.iter().chain(&paths[..number]).any(|earlier| earlier.starts_with(&paths[number]));
    if let Some(twice) = (0..varied.len()).find(hides).map(|number| &varied[number]) {
        return Err(refuse(
            format!("`{}`, or a part of it, is given twice", twice.key),
            "give all its values in one --vary, and none in --set",
        ));
    }
    let count = varied.iter().fold(1, |count: usize, it| count.saturating_mul(it.count()));
    if count > MOST_RUNS {
        return Err(refuse(format!("these values make more than {MOST_RUNS} runs"), "split the sweep, or give fewer"));
    }
    let combination = |mut rest: usize| {
        let mut choices = vec![0; varied.len()];
        for (choice, own) in choices.iter_mut().zip(varied).rev() {
            (*choice, rest) = (rest % own.count(), rest / own.count());
        }
        let overrides =
            Vec::from_iter(varied.iter().zip(&choices).map(|(own, &it)| format!("{}={}", own.key, own.values[it])));
        Combination { folder: folder_name(&overrides), choices, overrides }
    };
    let (all, mut folders) = (Vec::from_iter((0..count).map(combination)), HashSet::new());
    // Some file systems ignore letter case.
    match all.iter().find(|it| !folders.insert(it.folder.to_lowercase())) {
        Some(it) => Err(refuse(
            format!("two runs would share the folder {}", it.folder),
            "spell one of their values another way",
        )),
        None => Ok(all),
    }
}

/// It depends on the run's own values alone, so a sweep with more values finds the runs of an earlier one. Where the name
/// cannot spell them, a checksum tells it from others.
fn folder_name(overrides: &[String]) -> String {
    let mut sorted = overrides.to_vec();
    sorted.sort();
    let exact = sorted.join("_");
    let plain = |letter: char| if letter.is_ascii_alphanumeric() || "._=+-".contains(letter) { letter } else { '_' };
    let name: String = exact.chars().map(plain).take(LONGEST_NAME).collect();
    if name == exact && !name.ends_with('.') {
        name
    } else {
        format!("{name}-{:08x}", crc32fast::hash(exact.as_bytes()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_part_only_at_commas_of_their_own() {
        let varied: Varied = " gas.velocity = [0, 1, 0], max(x, 1),'a,b' ".parse().unwrap();
        assert_eq!(Vec::from_iter((0..varied.count()).map(|it| varied.text(it))), ["[0, 1, 0]", "max(x, 1)", "a,b"]);
        for text in ["a", "a=", "=1", "a=1,,2", "a=0,1,0,2", "a=0.1,1e-1"] {
            assert!(text.parse::<Varied>().is_err(), "{text}");
        }
    }

    #[test]
    fn a_folders_name_is_one_plain_word() {
        assert_eq!(folder_name(&["b=2".into(), "a.c=1e-3".into()]), "a.c=1e-3_b=2");
        let [ours, theirs] = ["a=../x/2", "a=..*x*2"].map(|it| folder_name(&[it.into()]));
        assert!(ours != theirs && ours.starts_with("a=.._x_2-"), "{ours}");
        assert_eq!(folder_name(&["é".repeat(300)]).len(), LONGEST_NAME + 9);
    }
}
