//! Which cell each ghost cell stands for. Block faces and every kind of boundary reduce to one list of links.

use std::collections::BTreeMap;

use super::{Block, Boundary, Geometry, Grid, Layout, cells_between};

/// How deep into the halo particles deposit.
const DEPOSIT_DEPTH: i64 = 2;

/// One cell's four values on their way to another cell. Indices are into the blocks' arrays.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Link {
    pub from: u32,
    pub to: u32,
    /// Bit a is set if the vector component along axis a changes sign.
    pub flips: u8,
    /// +1 or -1 if the ghost lies beyond the upper or lower shear-periodic boundary, else 0.
    pub shear: i8,
}

/// The links from one block to another, or to itself.
#[derive(Clone, Debug)]
pub struct Route {
    pub from: usize,
    pub to: usize,
    pub links: Vec<Link>,
}

#[derive(Clone, Debug)]
pub struct Routes {
    /// From interior cells to the ghosts that copy them. A `fixed` ghost has no link, and keeps its first value.
    pub fill: Vec<Route>,
    /// From ghosts to the cells that take their deposit.
    pub fold: Vec<Route>,
    /// The fold across the shear-periodic boundary. It comes second, once the ghosts there hold whole sums,
    /// because it splits them between two cells, and rounding partial sums would depend on the blocks.
    pub shear_fold: Vec<Route>,
}

/// The interior cell that a ghost stands for.
struct Image {
    cell: [i64; 3],
    flips: u8,
    shear: i8,
    is_fixed: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Fill,
    Fold,
}

impl Grid {
    /// Cells along phi between opposite sides of the axis; 0 unless phi spans the whole circle.
    pub(crate) fn half_turn(&self) -> i64 {
        let phi = &self.axes[self.geometry.azimuth()];
        if phi.is_full_circle() { phi.cells as i64 / 2 } else { 0 }
    }

    fn image(&self, ghost: [i64; 3], shear_periodic: bool, direction: Direction) -> Image {
        let mut image = Image { cell: ghost, flips: 0, shear: 0, is_fixed: false };
        let azimuth = self.geometry.azimuth();
        for (a, axis) in self.axes.iter().enumerate() {
            let (n, i) = (axis.cells as i64, image.cell[a]);
            if (0..n).contains(&i) {
                continue;
            }
            let mirrored = if i < 0 { -1 - i } else { 2 * n - 1 - i }.clamp(0, n - 1);
            let boundary = axis.boundary[usize::from(i >= n)];
            image.cell[a] = match boundary {
                Boundary::Periodic => i.rem_euclid(n),
                Boundary::Outflow | Boundary::Open if direction == Direction::Fill => i.clamp(0, n - 1),
                _ => mirrored,
            };
            match boundary {
                Boundary::Periodic if a == 0 && shear_periodic => image.shear = if i < 0 { -1 } else { 1 },
                Boundary::Periodic | Boundary::Outflow | Boundary::Open => {}
                Boundary::Fixed => image.is_fixed = true,
                Boundary::Reflecting => image.flips ^= 1 << a,
                Boundary::Axis if self.geometry == Geometry::Spherical && a == 0 => image.flips ^= 0b111,
                Boundary::Axis => {
                    image.flips ^= 1 << a | 1 << azimuth;
                    image.cell[azimuth] += self.half_turn();
                }
            }
        }
        image
    }

    /// The blocks that a block's ghosts stand for, with repeats. Rings that slide or cross the axis are in one block, so
    /// one ghost at each depth stands for all those beside it.
    fn sources(&self, layout: &Layout, number: usize, shear_periodic: bool) -> impl Iterator<Item = usize> {
        let (block, depth) = (layout.block(number), layout.ghosts);
        let places = cells_between(depth.map(|depth| -depth), depth.map(|depth| depth + 1));
        let ghosts = places.map(move |place| {
            std::array::from_fn(|a| block.origin[a] + place[a] + if place[a] > 0 { block.size[a] - 1 } else { 0 })
        });
        ghosts.flat_map(move |ghost| {
            [Direction::Fill, Direction::Fold].map(|way| layout.block_of(self.image(ghost, shear_periodic, way).cell))
        })
    }
}

impl Routes {
    /// The routes that start or end in a block for which `is_local` holds, in the same order on every rank.
    pub fn new(grid: &Grid, layout: &Layout, shear_periodic: bool, is_local: impl Fn(usize) -> bool) -> Self {
        let mut tables: [BTreeMap<(usize, usize), Vec<Link>>; 3] = Default::default();
        let mut link = |table: usize, from: (usize, [i64; 3]), to: (usize, [i64; 3]), flips: u8, shear: i8| {
            if is_local(from.0) || is_local(to.0) {
                let index = |(number, cell)| layout.index(layout.block(number).local(cell)) as u32;
                let link = Link { from: index(from), to: index(to), flips, shear };
                tables[table].entry((from.0, to.0)).or_default().push(link);
            }
        };
        let owned = |cell: [i64; 3]| (layout.block_of(cell), cell);
        let is_near =
            |number: &usize| is_local(*number) || grid.sources(layout, *number, shear_periodic).any(&is_local);
        for number in (0..layout.block_count()).filter(is_near) {
            let block = layout.block(number);
            for ghost in ghosts(&block, layout.ghosts) {
                let image = grid.image(ghost, shear_periodic, Direction::Fill);
                if !image.is_fixed {
                    link(0, owned(image.cell), (number, ghost), image.flips, image.shear);
                }
            }
            for ghost in ghosts(&block, layout.ghosts.map(|depth| depth.min(DEPOSIT_DEPTH))) {
                let image = grid.image(ghost, shear_periodic, Direction::Fold);
                let beyond_shear = owned([ghost[0], image.cell[1], image.cell[2]]);
                if image.shear == 0 {
                    link(1, (number, ghost), owned(image.cell), image.flips, 0);
                } else if beyond_shear == (number, ghost) {
                    link(2, (number, ghost), owned(image.cell), 0, image.shear);
                } else {
                    link(1, (number, ghost), beyond_shear, image.flips, 0);
                }
            }
        }
        let [fill, fold, shear_fold] =
            tables.map(|table| table.into_iter().map(|((from, to), links)| Route { from, to, links }).collect());
        Self { fill, fold, shear_fold }
    }
}

/// The cells within `depth` of a block and outside it, by their index in the whole grid.
fn ghosts(block: &Block, depth: [i64; 3]) -> impl Iterator<Item = [i64; 3]> + '_ {
    let lower = std::array::from_fn(|a| block.origin[a] - depth[a]);
    let upper = std::array::from_fn(|a| block.origin[a] + block.size[a] + depth[a]);
    cells_between(lower, upper).filter(|&cell| !block.holds(cell))
}
