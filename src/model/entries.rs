//! Names for the entries of those tables that hold four unlike things. Shaders read them as `table_NAME(cell)`.

use super::Table;

#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub table: Table,
    pub part: usize,
}

macro_rules! entries {
    ($($constant:ident = $name:literal: $table:ident $part:literal,)*) => {
        impl Entry {
            $(pub const $constant: Self = Self { table: Table::$table, part: $part };)*
            pub const NAMED: &[(&str, Self)] = &[$(($name, Self::$constant)),*];
        }
    };
}

// See `Table` for what each is.
entries! {
    DENSITY = "density": Cell 0,
    MASS = "mass": Cell 1,
    SOUND = "sound": Cell 2,
    DAMPING = "damping": Cell 3,
    RING_RATE = "ring_rate": Ring 0,
    VISCOSITY = "viscosity": Ring 1,
    FLOOR = "floor": Ring 2,
    COOLING = "cooling": Ring 3,
    FIRST_TEMPERATURE = "first_temperature": FaceSound 3,
    ROTATION = "rotation": Turning 0,
    CURVATURE = "curvature": Turning 1,
    COTANGENT = "cotangent": Turning 2,
    SPIN = "spin": Turning 3,
}
