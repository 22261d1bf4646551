//! Whether two files hold the same.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::Path;

/// False if either cannot be read.
pub fn have_same_bytes(first: &Path, second: &Path) -> bool {
    let compare = || {
        let open = |path| File::open(path).map(|file| BufReader::with_capacity(1 << 20, file));
        let (mut ours, mut theirs) = (open(first)?, open(second)?);
        loop {
            let (here, there) = (ours.fill_buf()?, theirs.fill_buf()?);
            let count = here.len().min(there.len());
            if count == 0 || here[..count] != there[..count] {
                return io::Result::Ok(here.is_empty() && there.is_empty());
            }
            ours.consume(count);
            theirs.consume(count);
        }
    };
    first == second || compare().unwrap_or(false)
}
