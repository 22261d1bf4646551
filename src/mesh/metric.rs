//! Where the cells lie, and how large they are.

use std::ops::Deref;
use std::sync::Arc;

use serde::{Deserialize, Serialize, Serializer};
use serde_json::{Value, json};

use super::{Axis, Geometry, Grid, Line, Stretch};

/// By axis.
pub(crate) type Stretches = [Option<Arc<Stretch>>; 3];

/// A [`Grid`] whose axes may be stretched.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(try_from = "Value")]
pub struct Mesh {
    even: Grid,
    pub axes: [Line; 3],
}

impl Deref for Mesh {
    type Target = Grid;

    fn deref(&self) -> &Grid {
        &self.even
    }
}

impl From<Grid> for Mesh {
    fn from(grid: Grid) -> Self {
        Self::new(grid, &Stretches::default())
    }
}

impl Mesh {
    pub(crate) fn new(even: Grid, stretches: &Stretches) -> Self {
        Self { even, axes: std::array::from_fn(|a| Line { axis: even.axes[a], stretch: stretches[a].clone() }) }
    }

    pub(crate) fn stretches(&self) -> Stretches {
        self.axes.each_ref().map(|line| line.stretch.clone())
    }

    pub fn is_stretched(&self) -> bool {
        self.axes.iter().any(Line::is_stretched)
    }

    /// The grid whose cells are all like the narrowest.
    pub(crate) fn finest(&self) -> Grid {
        let mut grid = self.even;
        for (axis, line) in grid.axes.iter_mut().zip(&self.axes).filter(|(_, line)| line.is_stretched()) {
            axis.cells = (line.length() / line.width_range()[0]).round() as usize;
        }
        grid
    }

    pub(crate) fn with_axis_of(&self, other: &Self, axis: usize) -> Self {
        let (mut even, mut stretches) = (self.even, self.stretches());
        (even.axes[axis], stretches[axis]) = (other.even.axes[axis], other.axes[axis].stretch.clone());
        Self::new(even, &stretches)
    }

    /// With an axis left out, at its middle.
    pub(crate) fn without(&self, axis: usize) -> Self {
        let (mut even, mut stretches, [lower, upper]) = (self.even, self.stretches(), self.axes[axis].range);
        (even.axes[axis], stretches[axis]) = (Axis::left_out((lower + upper) / 2.0), None);
        Self::new(even, &stretches)
    }

    pub fn centre(&self, cell: [i64; 3]) -> [f64; 3] {
        std::array::from_fn(|a| self.axes[a].centre(cell[a]))
    }

    /// One axis's factor of a cell's volume.
    pub fn cell_measure(&self, axis: usize, cell: i64) -> f64 {
        self.measure(axis, self.axes[axis].edge(cell), self.axes[axis].edge(cell + 1))
    }

    /// One axis's factor of the volume per unit of the index coordinate.
    pub fn jacobian(&self, a: usize, index: f64) -> f64 {
        let axis = &self.axes[a];
        let x = axis.coordinate(index);
        axis.width_at_index(index)
            * match (self.geometry, a) {
                (Geometry::Cylindrical, 0) => x,
                (Geometry::Spherical, 0) => x * x,
                (Geometry::Spherical, 1) if axis.active => x.sin(),
                _ => 1.0,
            }
    }

    /// The length of a cell along each axis, at a position.
    pub fn cell_lengths(&self, x: [f64; 3]) -> [f64; 3] {
        let arms = self.geometry.arms(x);
        std::array::from_fn(|a| arms[a] * self.axes[a].width_at(x[a]))
    }

    pub fn volume(&self, cell: [i64; 3]) -> f64 {
        (0..3).map(|a| self.cell_measure(a, cell[a])).product()
    }
}

/// As its [`Grid`]. A stretched axis has a spacing that no `Grid` has, so that nothing reads it as even.
impl Serialize for Mesh {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if !self.is_stretched() {
            return self.even.serialize(serializer);
        }
        let mut grid = json!(self.even);
        for (a, stretch) in self.stretches().into_iter().enumerate().filter_map(|(a, it)| Some((a, it?))) {
            grid["axes"][a]["spacing"] = json!("stretched");
            grid["axes"][a]["widths"] = json!(*stretch);
        }
        grid.serialize(serializer)
    }
}

impl TryFrom<Value> for Mesh {
    type Error = serde_json::Error;

    fn try_from(mut grid: Value) -> serde_json::Result<Self> {
        let mut stretches = Stretches::default();
        for (a, stretch) in stretches.iter_mut().enumerate() {
            let Some(axis) = grid.pointer_mut(&format!("/axes/{a}")).filter(|it| it["spacing"] == "stretched") else {
                continue;
            };
            let widths: Stretch = serde_json::from_value(axis["widths"].take())?;
            if axis["cells"] != widths.cells() {
                return Err(serde::de::Error::custom("an axis needs one width more than it has cells"));
            }
            (axis["spacing"], *stretch) = (json!("uniform"), Some(Arc::new(widths)));
        }
        Ok(Self::new(serde_json::from_value(grid)?, &stretches))
    }
}
