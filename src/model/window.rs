//! How a GPU names a particle's cell in 32 bits. Where they cannot number all cells, the count along the first axis runs
//! only over a *window* around the particle's block. shaders/dust/store.wgsl does the same.

use crate::mesh::Grid;

/// Cells beyond either radial end that a number can name.
pub const CELL_MARGIN: i64 = 4;
/// Cells of a window on either side of its block. A particle that passes a periodic end skips both margins.
pub const WINDOW_SLACK: i64 = 16;

#[derive(Clone, Copy, Debug)]
pub struct Window {
    shape: [i64; 3],
    /// The cells along the first axis and both margins, or as many of them as can be numbered.
    pub width: i64,
}

impl Window {
    pub fn new(grid: &Grid, most_numbers: usize) -> Self {
        let [n1, n2, n3] = grid.shape();
        Self {
            shape: grid.shape().map(|n| n as i64),
            width: (most_numbers / (n2 * n3)).min(n1 + 2 * CELL_MARGIN as usize) as i64,
        }
    }

    fn period(self) -> i64 {
        self.shape[0] + 2 * CELL_MARGIN
    }

    pub fn is_whole(self) -> bool {
        self.width == self.period()
    }

    /// The most cells along the first axis of a block.
    pub fn widest_block(self) -> i64 {
        if self.is_whole() { self.shape[0] } else { self.width - 2 * WINDOW_SLACK }
    }

    /// The first cell that is numbered, for a block that starts at `origin` on the first axis.
    fn start(self, origin: i64) -> i64 {
        if self.is_whole() { -CELL_MARGIN } else { origin - WINDOW_SLACK }
    }

    pub fn number(self, [i, j, k]: [i64; 3], origin: i64) -> u32 {
        ((i - self.start(origin)).rem_euclid(self.period()) + self.width * (j + self.shape[1] * k)) as u32
    }

    pub fn cell(self, number: u32, origin: i64) -> [i64; 3] {
        let (along, row) = (i64::from(number) % self.width, i64::from(number) / self.width);
        let first = (along + self.start(origin) + CELL_MARGIN).rem_euclid(self.period()) - CELL_MARGIN;
        [first, row % self.shape[1], row / self.shape[1]]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::{Axis, Geometry};

    #[test]
    fn the_cells_around_a_block_of_a_vast_grid_have_numbers_and_fault_codes() {
        let axis = |cells| Axis { active: true, cells, ..Axis::left_out(0.0) };
        let grid = Grid { geometry: Geometry::Cartesian, axes: [axis(7000), axis(7001), axis(6999)] };
        let window = Window::new(&grid, u32::MAX as usize);
        assert_eq!(window.widest_block(), 55);
        for (origin, i) in [(0, -4), (0, 60), (0, 6999), (0, 6995), (6945, 0), (6945, 7003), (3000, 2994)] {
            let cell = [i, 7000, 6998];
            assert!(window.number(cell, origin) < u32::MAX);
            assert_eq!(window.cell(window.number(cell, origin), origin), cell);
            let [near, j, k] = grid.faulty_cell(grid.fault_code(cell));
            assert!((0..81).contains(&(i.clamp(0, 6999) - near)) && [j, k] == [7000, 6998]);
        }
    }
}
