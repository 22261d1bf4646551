//! The commands, flags, keys, words and columns of a release are all still there.

use serde_json::Value;

use crate::program::Desk;

const RELEASED: &str = include_str!("../../fixtures/released.txt");

/// The words of each line of a kind.
fn lines(kind: &str) -> Vec<Vec<&'static str>> {
    let all = RELEASED.lines().map(|line| line.split(' ').collect::<Vec<_>>());
    let found: Vec<_> = all.filter(|words| words[0] == kind).map(|words| words[1..].to_vec()).collect();
    assert!(!found.is_empty(), "{kind}");
    found
}

#[test]
fn commands_keep_their_flags() {
    let desk = Desk::new();
    for words in lines("command") {
        let help = desk.ok(&format!("{} --help", words[0])).stdout;
        words[1..]
            .iter()
            .for_each(|flag| assert!(help.split_whitespace().any(|word| word == *flag), "{} {flag}", words[0]));
    }
}

/// Whether a schema offers a key or a word at the end of a path.
fn offers(schema: &Value, path: &[&str], name: &str) -> bool {
    let mut forms = schema["anyOf"].as_array().into_iter().flatten().chain(schema.get("items"));
    forms.any(|form| offers(form, path, name))
        || match path {
            [] => {
                !schema["properties"][name].is_null()
                    || schema["enum"].as_array().is_some_and(|words| words.contains(&name.into()))
            }
            [first, rest @ ..] => schema["properties"].get(first).is_some_and(|table| offers(table, rest, name)),
        }
}

#[test]
fn configs_keep_their_keys_and_words() {
    let schema: Value = serde_json::from_str(&Desk::new().ok("schema").stdout).unwrap();
    assert!(!offers(&schema, &["gas"], "colour"));
    for words in lines("key") {
        let path: Vec<_> = words[0].split('.').filter(|part| !part.is_empty()).collect();
        words[1..].iter().for_each(|name| assert!(offers(&schema, &path, name), "{} {name}", words[0]));
    }
}

#[test]
fn columns_keep_their_places_and_the_record_its_keys() {
    let desk = Desk::new();
    desk.write("old.toml", include_str!("../../fixtures/version_1_disk/config.toml"));
    desk.ok("run old.toml --device cpu --out out");
    assert!(desk.text("out/diagnostics.csv").starts_with(&lines("columns")[0].join(",")));
    lines("record")[0].iter().for_each(|key| assert!(desk.record("out").get(key).is_some(), "{key}"));
}
