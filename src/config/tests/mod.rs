mod editing;
mod meaning;
mod reference;
mod refusals;

use super::*;
use crate::error::Error;
use reference::reference;

const BOX: &str = include_str!("../../../configs/ba.toml");
const DISK: &str = include_str!("../../../configs/global_disk.toml");

/// Gas alone.
const TUBE: &str = r#"[grid]
x = { range = [0, 1], cells = 16, boundary = "outflow" }
[time]
end = 1
"#;

const RING: &str = r#"[grid]
geometry = "cylindrical"
R = { range = [1, 3], cells = 16, boundary = "fixed" }
phi = { range = [0, "2*pi"], cells = 16, boundary = "periodic" }
[gravity]
central_mass = 4
[time]
end = 1
"#;

const SHELL: &str = r#"[grid]
geometry = "spherical"
r = { range = [1, 3], cells = 8, boundary = "fixed", spacing = "log" }
theta = { range = [0, "pi"], cells = 8, boundary = "axis" }
phi = { range = [0, "2*pi"], cells = 8, boundary = "periodic" }
[time]
end = 1
"#;

/// `options` holds overrides, parted by semicolons.
fn try_config(text: &str, options: &str) -> Result<Config, Error> {
    let options: Vec<_> = options.split_terminator(';').map(|option| option.trim().to_string()).collect();
    Config::parse("case.toml", text, &options)
}

#[track_caller]
fn setup(text: &str, options: &str) -> Setup {
    try_config(text, options).unwrap().setup
}

#[track_caller]
fn refusal(text: &str, options: &str) -> String {
    let Err(error) = try_config(text, options) else { panic!("accepted: {options}") };
    assert!(error.exit_status() == 2 && error.place.is_some() && error.help.is_some(), "{error}");
    error.to_string()
}

#[track_caller]
fn assert_close(value: f64, expected: f64) {
    assert!((value - expected).abs() <= 1e-12 * expected.abs().max(1e-3), "{value} is not {expected}");
}

#[test]
fn the_reference_page_is_current() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/config.md");
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(path, reference()).unwrap();
    }
    let page = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    assert!(page == reference(), "run UPDATE_DOCS=1 cargo test reference");
}

#[test]
fn the_schema_gives_shapes_and_defaults() {
    let schema = schema();
    assert_eq!(schema["required"], serde_json::json!(["grid", "time"]));
    assert_eq!(schema["properties"]["shearing_box"]["properties"]["q"]["default"], 1.5);
    let placement = &schema["properties"]["dust"]["items"]["properties"]["placement"];
    assert_eq!(placement["enum"], serde_json::json!(["lattice", "random"]));
}
