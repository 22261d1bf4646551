//! Made-up snapshots of a shearing box with Ω = 1, for the clump finder's tests and its benchmark.

use std::f64::consts::TAU;
use std::path::Path;

use graindrift::internal::{Geometry, NpzWriter, hash, unit_fraction, write_whole};
use graindrift::mesh::{Axis, Grid};
use serde_json::{Value, json};

pub type Vector = [f64; 3];

pub const G: f64 = 0.004;
pub const SHEAR_OFFSET: f64 = 0.3;

/// A periodic box from -1/2 to 1/2. Particle n has the id 3n + 1.
pub struct Planted {
    pub record: Value,
    pub mass: Vec<f64>,
    pub position: Vec<Vector>,
    pub velocity: Vec<Vector>,
    grid: Grid,
    seed: u32,
}

#[derive(Clone, Copy)]
pub struct Ball {
    pub centre: Vector,
    pub velocity: Vector,
    pub mass: f64,
    pub particles: usize,
    /// In Hill radii: the edge of an even ball, or the core of a Plummer sphere that ends at eight times that.
    pub size: f64,
    pub is_plummer: bool,
    /// The random speed, in units of that which holds the ball up.
    pub heat: f64,
    /// About z, in a frame that does not rotate.
    pub turning: f64,
}

impl Ball {
    pub fn even(centre: Vector, hill_radius: f64, particles: usize) -> Self {
        let mass = 3.0 * hill_radius.powi(3) / G;
        Self { centre, velocity: [0.0; 3], mass, particles, size: 0.3, is_plummer: false, heat: 1.0, turning: 0.0 }
    }

    pub fn plummer(centre: Vector, hill_radius: f64, particles: usize) -> Self {
        Self { size: 0.1, is_plummer: true, ..Self::even(centre, hill_radius, particles) }
    }

    pub fn radius(&self) -> f64 {
        self.size * (G * self.mass / 3.0).cbrt()
    }
}

impl Planted {
    /// One cell along z makes a sheet.
    pub fn new(shape: [usize; 3]) -> Self {
        let axes = shape.map(|cells| Axis { active: cells > 1, cells, ..Axis::left_out(0.0) });
        let grid = Grid { geometry: Geometry::Cartesian, axes };
        let record = json!({
            "format_version": 1, "name": "planted", "version": "0.1.0", "device": "cpu", "precision": "f64",
            "status": "finished", "grid": grid, "shearing_box": { "omega": 1.0, "q": 1.5, "eta_vk": 0.0 }, "units": null,
            "self_gravity": { "G": G, "sources": "dust", "start": 0.0, "vertical": "periodic", "gas_density": 1.0 },
        });
        Self { record, mass: Vec::new(), position: Vec::new(), velocity: Vec::new(), grid, seed: 0 }
    }

    /// Between 0 and 1.
    pub fn random(&mut self) -> f64 {
        self.seed += 1;
        unit_fraction(hash(&[self.seed, 1]))
    }

    fn direction(&mut self) -> Vector {
        let z = if self.grid.axes[2].active { 2.0 * self.random() - 1.0 } else { 0.0 };
        let ((sin, cos), across) = ((TAU * self.random()).sin_cos(), (1.0 - z * z).sqrt());
        [across * cos, across * sin, z]
    }

    /// What passes the face at x = 1/2 comes back further along y.
    pub fn add(&mut self, mass: f64, [x, y, z]: Vector, velocity: Vector) {
        self.mass.push(mass);
        self.position.push([x, y + x.round() * SHEAR_OFFSET, z].map(|along| along - along.round()));
        self.velocity.push(velocity);
    }

    /// Even dust that moves with the shear.
    pub fn background(&mut self, density: f64, particles: usize) {
        for _ in 0..particles {
            let position = [(); 3].map(|()| self.random() - 0.5);
            self.add(density / particles as f64, position, [0.0; 3]);
        }
    }

    /// Returns the ids.
    pub fn plant(&mut self, ball: Ball) -> Vec<u64> {
        let (first, radius) = (self.mass.len() as u64, ball.radius());
        for _ in 0..ball.particles {
            // The mean squared speed is 3/5 G M / R in an even ball, and half the depth in a Plummer sphere.
            let (r, squared_speed) = if ball.is_plummer {
                let r = ((self.random() * (64.0_f64 / 65.0).powf(1.5)).powf(-2.0 / 3.0) - 1.0).powf(-0.5);
                (r, 0.5 / r.hypot(1.0))
            } else {
                (self.random().powf(1.0 / self.grid.dimensions() as f64), 0.6)
            };
            let offset = self.direction().map(|part| part * r * radius);
            let speed = ball.heat * (squared_speed * G * ball.mass / radius).sqrt();
            let own = self.direction().map(|part| part * speed);
            // The frame turns at 1, and the shear is -3/2 x along y.
            let flow = [(1.0 - ball.turning) * offset[1], (ball.turning + 0.5) * offset[0], 0.0];
            let position = [0, 1, 2].map(|a| ball.centre[a] + offset[a]);
            self.add(
                ball.mass / ball.particles as f64,
                position,
                [0, 1, 2].map(|a| ball.velocity[a] + own[a] + flow[a]),
            );
        }
        (first..self.mass.len() as u64).map(|n| 3 * n + 1).collect()
    }

    pub fn write(&self, folder: &Path) {
        std::fs::create_dir_all(folder).unwrap();
        std::fs::write(folder.join("run.json"), self.record.to_string()).unwrap();
        let ([n1, n2, n3], cells, count) = (self.grid.shape(), self.grid.cell_count(), self.mass.len());
        let mut density = vec![0.0; cells];
        for (mass, position) in self.mass.iter().zip(&self.position) {
            let cell = [0, 1, 2].map(|a| self.grid.axes[a].index(position[a]) as i64);
            density[self.grid.cell_number(cell)] += mass * cells as f64;
        }
        write_whole(&folder.join("snapshot_0000.npz"), |file| {
            let mut npz = NpzWriter::new(file);
            npz.scalar("time", 10.0)?;
            npz.scalar("step", 1_i64)?;
            npz.scalar("shear_offset", SHEAR_OFFSET)?;
            for fluid in ["gas", "dust"] {
                npz.array(&format!("{fluid}_density"), &[n3, n2, n1], density.iter().copied())?;
                npz.array(&format!("{fluid}_velocity"), &[3, n3, n2, n1], vec![0.0; 3 * cells])?;
            }
            npz.array("particle_id", &[count], (0..count as u64).map(|n| 3 * n + 1))?;
            npz.array("particle_species", &[count], vec![0_u32; count])?;
            npz.array("particle_mass", &[count], self.mass.iter().copied())?;
            npz.array("particle_position", &[count, 3], self.position.as_flattened().iter().copied())?;
            npz.array("particle_velocity", &[count, 3], self.velocity.as_flattened().iter().copied())?;
            npz.finish().map(drop)
        })
        .unwrap();
    }
}
