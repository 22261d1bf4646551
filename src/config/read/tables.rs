//! `[tables.NAME]`.

use std::path::Path;
use std::sync::Arc;

use crate::config::constants::is_identifier;
use crate::config::node::Node;
use crate::config::source::Target;
use crate::error::Result;
use crate::formula::{Curve, is_function};
use crate::input::read_pairs;

pub(super) fn read(root: &Node) -> Result<Vec<Arc<Curve>>> {
    let curve = |table: &Node| {
        let name = table.name();
        if !is_identifier(name) || is_function(name) || ["and", "or"].contains(&name) {
            let cause = format!("a table cannot be named `{}`", name.escape_debug());
            return Err(table.error_at(Target::Key, cause, "use letters, digits and `_`, and no function's name"));
        }
        Ok(Curve::new(name, &read_pairs(Path::new(table.get("file").text()))?))
    };
    root.get("tables").items().iter().map(curve).collect()
}
