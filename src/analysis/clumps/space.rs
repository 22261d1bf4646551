//! The box at one moment: its periodic images, its shear and its gravity.

use std::f64::consts::PI;

use super::tree::Tree;
use super::vector::Vector;
use crate::mesh::Grid;

#[derive(Clone, Copy)]
pub struct Shear {
    pub omega: f64,
    pub q: f64,
    /// The image of the box at x + Lx lies this far back along y.
    pub slide: f64,
}

#[derive(Clone)]
pub struct Space {
    /// Along a stretched axis its cells are the narrowest, which is where clumps are resolved.
    pub grid: Grid,
    pub shear: Option<Shear>,
    /// The gravitational constant.
    pub g: f64,
}

impl Space {
    /// An x-y grid, whose densities are per area.
    pub fn is_sheet(&self) -> bool {
        !self.grid.axes[2].active
    }

    /// The shortest and the longest side of any cell.
    pub fn cell_sides(&self) -> [f64; 2] {
        let sides = self.grid.active_axes().map(|a| self.grid.axes[a].step());
        sides.fold([f64::INFINITY, 0.0], |[least, most], side| [least.min(side), most.max(side)])
    }

    /// Of a ball, or in a sheet of a disk.
    pub fn volume_within(&self, radius: f64) -> f64 {
        if self.is_sheet() { PI * radius.powi(2) } else { 4.0 / 3.0 * PI * radius.powi(3) }
    }

    pub fn radius_holding(&self, volume: f64) -> f64 {
        (volume / self.volume_within(1.0)).powf(1.0 / self.grid.dimensions() as f64)
    }

    /// (G M / 3 Ω²)^(1/3)
    pub fn hill_radius(&self, mass: f64) -> Option<f64> {
        self.shear.map(|shear| (self.g * mass / (3.0 * shear.omega.powi(2))).cbrt())
    }

    /// Takes a velocity measured from the shear to a frame that does not rotate: adds -q Ω x ŷ + Ω ẑ × offset.
    pub fn inertial_velocity(&self, offset: Vector, velocity: Vector) -> Vector {
        let Some(Shear { omega, q, .. }) = self.shear else { return velocity };
        Vector::new(velocity.x - omega * offset.y, velocity.y + (1.0 - q) * omega * offset.x, velocity.z)
    }

    /// To the nearest image of `to`.
    pub fn separation(&self, from: Vector, to: Vector) -> Vector {
        let mut gap = to - from;
        for axis in (0..3).filter(|&axis| self.wraps(axis)) {
            gap = self.shifted(gap, axis, -(gap[axis] / self.grid.axes[axis].length()).round());
        }
        gap
    }

    /// The image that lies in the box.
    pub fn wrapped(&self, point: Vector) -> Vector {
        (0..3).fold(point, |point, axis| self.wrapped_along(point, axis))
    }

    /// [`Tree::search`] across the periodic faces too.
    pub fn search<T: Send>(
        &self,
        tree: &Tree<T>,
        centre: Vector,
        radius: f64,
        mut visit: impl FnMut(usize, f64, &mut f64),
    ) {
        let mut reach = radius * radius;
        self.each_image(centre, 0, radius, &mut |image| tree.search(image, &mut reach, &mut visit));
    }

    /// The images of a point that lie within `radius` of the box, the one inside it first. `axis` starts at 0.
    pub fn each_image(&self, point: Vector, axis: usize, radius: f64, visit: &mut impl FnMut(Vector)) {
        if axis == 3 {
            return visit(point);
        }
        let (point, [lower, upper]) = (self.wrapped_along(point, axis), self.grid.axes[axis].range);
        self.each_image(point, axis + 1, radius, visit);
        if self.wraps(axis) && point[axis] - radius < lower {
            self.each_image(self.shifted(point, axis, 1.0), axis + 1, radius, visit);
        }
        if self.wraps(axis) && point[axis] + radius > upper {
            self.each_image(self.shifted(point, axis, -1.0), axis + 1, radius, visit);
        }
    }

    fn wraps(&self, axis: usize) -> bool {
        self.grid.axes[axis].active && self.grid.axes[axis].is_periodic()
    }

    fn wrapped_along(&self, point: Vector, axis: usize) -> Vector {
        let [lower, upper] = self.grid.axes[axis].range;
        if !self.wraps(axis) || (lower..upper).contains(&point[axis]) {
            return point;
        }
        self.shifted(point, axis, -((point[axis] - lower) / (upper - lower)).floor())
    }

    fn shifted(&self, mut point: Vector, axis: usize, boxes: f64) -> Vector {
        point[axis] += boxes * self.grid.axes[axis].length();
        if let (0, Some(shear)) = (axis, self.shear) {
            point[1] -= boxes * shear.slide;
        }
        point
    }
}
