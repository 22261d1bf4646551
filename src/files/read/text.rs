//! Text as editors and spreadsheets write it.

use std::path::Path;

use toml_parser::lexer::TokenKind;

use super::{cells, file};
use crate::error::{Error, Result};

pub const MAX_TEXT_BYTES: u64 = 16 << 20;

/// What the decoder puts for a byte that is no part of a character.
const STRAY: char = char::REPLACEMENT_CHARACTER;

/// A config of up to [`MAX_TEXT_BYTES`], read by [`decode`].
pub fn read_text(path: &Path) -> Result<String> {
    let bytes = file::read_limited(file::open(path)?, path, MAX_TEXT_BYTES)?;
    decode(&bytes).map_err(|error| file::in_file(error, path))
}

/// A config in UTF-8, or in UTF-16 with a byte-order mark. Every line ending becomes `\n`.
/// Binary data is refused, and so is a stray byte outside a comment.
pub fn decode(bytes: &[u8]) -> Result<String> {
    decode_commented(bytes, |text| {
        let tokens = toml_parser::Source::new(text).lex().filter(|token| token.kind() != TokenKind::Comment);
        let mut spans = tokens.map(|token| token.span());
        spans.find_map(|span| Some(line_at(text, span.start() + text.get(span.start()..span.end())?.find(STRAY)?)))
    })
}

/// As [`decode`], with the comments of a table.
pub(super) fn decode_table(bytes: &[u8]) -> Result<String> {
    decode_commented(bytes, |text| {
        cells::lines(text).find(|line| !line.is_comment && line.text.contains(STRAY)).map(|line| line.number)
    })
}

/// `find_stray` gives the first line that has a [`STRAY`] outside a comment.
fn decode_commented(bytes: &[u8], find_stray: fn(&str) -> Option<usize>) -> Result<String> {
    let (text, encoding, has_strays) = encoding_rs::UTF_8.decode(bytes);
    // DOS programs end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\x1a').replace("\r\n", "\n").replace('\r', "\n");
    if let Some(at) = text.bytes().position(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace()) {
        return Err(Error::input(format!(
            "the file is not UTF-8 text: it holds the byte {:#04x}",
            text.as_bytes()[at]
        ))
        .at(file::line(line_at(&text, at)))
        .help("check that this is the right file; save text as plain UTF-8, and arrays with numpy.savez"));
    }
    let Some(line) = has_strays.then(|| find_stray(&text)).flatten() else { return Ok(text) };
    let shown = file::quoted(text.lines().nth(line - 1).unwrap_or_default());
    Err(Error::input(format!("{shown} holds a byte that is not {}", encoding.name()))
        .at(file::line(line))
        .help("save the file as UTF-8 (\"CSV UTF-8\" in a spreadsheet), or remove that character"))
}

fn line_at(text: &str, offset: usize) -> usize {
    1 + text[..offset].matches('\n').count()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn a_stray_byte_in_a_comment_does_no_harm() {
        for decode in [decode, decode_table] {
            let text = decode(b"# 5 \xB5m\r\na = 1 # 90\xB0\r\n\x1A").unwrap();
            assert_eq!(text, "# 5 \u{fffd}m\na = 1 # 90\u{fffd}\n");
        }
    }

    #[test]
    fn a_stray_byte_outside_a_comment_is_refused_with_its_line() {
        for line in
            [&b"file = 'caf\xE9.csv'"[..], b"name = \"#\xB5\"", b"\xB5 = 1", b"a = 1\xA0", b"a = \"\"\"#\xB5\"\"\""]
        {
            let error = decode(&[b"# \xB0\n", line].concat()).unwrap_err();
            assert!(error.cause.contains("not UTF-8") && error.place == Some(file::line(2)), "{error}");
        }
        for line in [&b"x,\xB5"[..], b"1\xA02", b"\x961,2 # a dash"] {
            let error = decode_table(&[b"# \xB0\n", line].concat()).unwrap_err();
            assert!(error.cause.contains("not UTF-8") && error.place == Some(file::line(2)), "{error}");
        }
    }

    #[test]
    fn a_replacement_character_in_sound_text_is_no_stray_byte() {
        assert!(decode("name = '\u{fffd}'".as_bytes()).is_ok());
    }

    #[test]
    fn binary_data_is_refused_with_its_line() {
        let error = decode(b"a = 1\r\nb = 2\0\0").unwrap_err();
        assert_eq!(error.place.as_deref(), Some("line 2"));
        assert!(decode(b"\x1F\x8B\x08").unwrap_err().cause.contains("not UTF-8 text"));
        assert!(decode(b"\xFF\xFEa\0b").unwrap_err().cause.contains("UTF-16"));
    }

    #[test]
    fn a_missing_file_a_folder_and_a_huge_file_are_named() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("disk.toml");
        assert!(read_text(folder.path()).unwrap_err().cause.contains("folder"));
        assert!(read_text(&path).unwrap_err().cause.contains("no such file"));
        std::fs::File::create(&path).unwrap().set_len(MAX_TEXT_BYTES + 1).unwrap();
        let error = read_text(&path).unwrap_err();
        assert!(error.cause.contains("16.00 MiB"));
        assert_eq!(error.place, Some(path.display().to_string()));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(4), ..ProptestConfig::default() })]

        #[test]
        fn every_line_end_gives_the_same_text_and_utf16_needs_its_mark(
            text in "(# [a-z =]{6,20}[éµΩ🪐]{0,2}\n){1,5}",
            line_end in prop::sample::select(&["\n", "\r\n", "\r"][..]),
            mark in prop::sample::select(&["", "\u{feff}"][..]),
        ) {
            let saved = format!("{mark}{}", text.replace('\n', line_end));
            let utf16 = |order: fn(u16) -> [u8; 2]| saved.encode_utf16().flat_map(order).collect::<Vec<_>>();
            for bytes in [saved.as_bytes(), &utf16(u16::to_le_bytes), &utf16(u16::to_be_bytes)] {
                if mark.is_empty() && bytes != saved.as_bytes() {
                    prop_assert!(decode(bytes).unwrap_err().cause.contains("not UTF-8 text"));
                } else {
                    prop_assert_eq!(&decode(bytes).unwrap(), &text);
                }
            }
        }

        #[test]
        fn any_bytes_give_clean_text_or_advice(bytes in prop::collection::vec(any::<u8>(), 0..12)) {
            match decode(&bytes) {
                Ok(text) => prop_assert!(!text.contains(['\0', '\r'])),
                Err(error) => prop_assert!(error.help.is_some()),
            }
        }
    }
}
