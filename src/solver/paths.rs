//! How far each particle has come. The devices wrap positions, so the host looks at them before any can have crossed
//! half of a periodic axis, and counts the laps. No value depends on when it looks.

use bytemuck::{Pod, Zeroable};

use super::Simulation;
use crate::error::Result;
use crate::model::{Model, Particle};
use crate::plan::Clock;

/// Cells that a particle may cross in a cycle, by drift and diffusion together, rounded up.
const CELLS_A_CYCLE: f64 = 1.5;
/// Radians of the fastest orbit between looks.
const LONGEST_ARC: f64 = 1.0;

/// A checkpoint keeps these as they are.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct Displacement {
    id: u64,
    start: [f64; 3],
    /// At the last look: the time, the position without wrapping, and the azimuth's rate of change.
    time: f64,
    position: [f64; 3],
    rate: f64,
}

/// Every rank holds them all, in order of id.
#[derive(Default)]
pub struct Paths {
    pub displacements: Vec<Displacement>,
    pub next_step: u32,
}

impl Displacement {
    fn starting(model: &Model, particle: &Particle, clock: &Clock) -> Self {
        let ((position, velocity), grid) = (model.observe(particle, clock), &model.setup.grid);
        let azimuth = grid.geometry.azimuth();
        let rate = velocity[azimuth] / grid.geometry.scale_factors(position)[azimuth] - shear(model) * position[0];
        Self { id: particle.id, start: position, time: clock.now(), position, rate }
    }

    /// `seen` is the particle now, inside the grid.
    fn continued(&self, model: &Model, seen: &Self, clock: &Clock) -> Self {
        let (grid, mut next) = (&model.setup.grid, Self { start: self.start, ..*seen });
        for a in grid.active_axes().filter(|&a| grid.axes[a].is_periodic()) {
            let (length, mut expected) = (grid.axes[a].length(), self.position[a]);
            if a == grid.geometry.azimuth() {
                // Beyond a sliding end the particle stands for an image, which the shear carries faster.
                let beyond = next.position[0] - seen.position[0];
                next.rate -= shear(model) * beyond;
                if shear(model) != 0.0 && beyond != 0.0 {
                    next.position[a] -=
                        (beyond / grid.axes[0].length()).round() * model.shear_turns(clock, 0.0) * length;
                }
                expected += (seen.time - self.time) * (self.rate + next.rate) / 2.0;
            }
            next.position[a] += ((expected - next.position[a]) / length).round() * length;
        }
        next
    }
}

fn shear(model: &Model) -> f64 {
    model.setup.shearing_box.map_or(0.0, |frame| frame.q * frame.omega)
}

impl Simulation {
    /// Brings the displacements up to date, and drops those of particles that have left. Collective.
    pub(crate) fn follow_paths(&mut self) -> Result<()> {
        let Some(earlier) = self.paths.take() else { return Ok(()) };
        self.synchronise()?;
        let (model, clock, mut ours) = (self.model.clone(), self.state.clock, Vec::new());
        for place in 0..self.partition.local.len() {
            ours.extend(self.backend.particles(place)?.iter().map(|particle| {
                let seen = Displacement::starting(&model, particle, &clock);
                earlier.find(particle.id).map_or(seen, |displacement| displacement.continued(&model, &seen, &clock))
            }));
        }
        drop(earlier);
        let mut displacements = if self.ranks.size() == 1 { ours } else { self.ranks.gather_values(&ours).concat() };
        displacements.sort_unstable_by_key(|displacement| displacement.id);

        let (grid, step) = (&model.setup.grid, model.first_step_for(&clock.peaks));
        let periodic = grid.active_axes().filter(|&a| grid.axes[a].is_periodic());
        // A fixed step has no limit on the cells crossed.
        let pace = |a: usize| CELLS_A_CYCLE.max(2.0 * f64::from(clock.peaks.dust_rate[a]) * step);
        let steps = periodic.map(|a| grid.axes[a].cells as f64 / (2.0 * pace(a)));
        let steps = steps.fold(LONGEST_ARC / (model.rule.orbital_frequency * step), f64::min);
        self.paths = Some(Paths { displacements, next_step: clock.step.saturating_add((steps as u32).max(1)) });
        Ok(())
    }

    pub(crate) fn displacements(&self) -> &[Displacement] {
        self.paths.as_ref().map_or(&[], |paths| &paths.displacements)
    }

    /// Along the grid's coordinates, as of the last [`Simulation::follow_paths`].
    pub(crate) fn displacement_of(&self) -> impl Fn(&Particle) -> [f64; 3] + Sync {
        let paths = self.paths.as_ref();
        move |particle| {
            let displacement = paths.and_then(|paths| paths.find(particle.id));
            displacement.map_or([f64::NAN; 3], |it| std::array::from_fn(|a| it.position[a] - it.start[a]))
        }
    }
}

impl Paths {
    /// A new particle has the highest id yet. A piece goes on with its parent's path.
    pub(super) fn add(&mut self, model: &Model, particle: &Particle, parent: Option<u64>, clock: &Clock) {
        let inherited = parent.and_then(|id| self.find(id)).map(|path| Displacement { id: particle.id, ..*path });
        self.displacements.push(inherited.unwrap_or_else(|| Displacement::starting(model, particle, clock)));
    }

    fn find(&self, id: u64) -> Option<&Displacement> {
        self.displacements
            .binary_search_by_key(&id, |displacement| displacement.id)
            .ok()
            .map(|place| &self.displacements[place])
    }
}
