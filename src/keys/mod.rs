//! Reading one key of a config: its shape, its place in the file, and its value as a number, a word or a formula.

mod constants;
mod fields;
pub mod limits;
mod node;
mod overrides;
mod planets;
mod scope;
mod shape;
mod source;
pub mod units;
mod word;

pub use constants::{CELL_VARIABLES, Constants, POSITION_NAMES, is_identifier, names_behind};
pub use fields::{FieldReader, TIME, at_time_zero, six_digits};
pub use node::{Node, Value};
pub use overrides::Override;
pub use planets::follows_planets;
pub use scope::{AXES, Bound, Scope, each, expand, left_out_coordinate, position};
pub use shape::{Absent, Key, Shape, key, quoted, suggest};
pub use source::{ConfigText, Pointer};
pub use units::Units;
pub use word::Word;
pub(crate) use word::words;
