//! `[tables.NAME]`.

use std::path::Path;
use std::sync::Arc;

use crate::error::Result;
use crate::files::read_pairs;
use crate::formula::{Curve, is_function};
use crate::keys::{Node, Pointer, is_identifier};

pub fn read(root: &Node) -> Result<Vec<Arc<Curve>>> {
    let curve = |table: &Node| {
        let name = table.name();
        if !is_identifier(name) || is_function(name) || ["and", "or"].contains(&name) {
            let cause = format!("a table cannot be named `{}`", name.escape_debug());
            return Err(table.error_at(Pointer::Key, cause, "use letters, digits and `_`, and no function's name"));
        }
        Ok(Curve::new(name, &read_pairs(Path::new(table.get("file").text()))?))
    };
    root.get("tables").items().iter().map(curve).collect()
}
