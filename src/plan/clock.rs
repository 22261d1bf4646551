//! Time, the step in hand, and the extremes of the state that set the next step.
//!
//! A *cycle* is one step of the particles; the gas covers it in one or more steps of its own.

use serde::{Deserialize, Serialize};

use super::MOST_SUBSTEPS;

/// A time in units of [`Clock::unit`], in two parts so that f32 adds steps to it exactly.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
pub struct SplitTime {
    pub whole: i32,
    /// From -1/2 up to 1/2.
    pub part: f64,
}

impl SplitTime {
    /// Saturates at 2^31 units, far beyond any run.
    pub fn new(units: f64) -> Self {
        Self::default().after(units.min(f64::from(i32::MAX - 1)))
    }

    #[must_use]
    pub fn after(self, units: f64) -> Self {
        let part = self.part + units;
        let carry = (part + 0.5).floor();
        Self { whole: self.whole.saturating_add(carry as i32), part: part - carry }
    }

    pub fn since(self, earlier: Self) -> f64 {
        f64::from(self.whole - earlier.whole) + (self.part - earlier.part)
    }

    pub fn units(self) -> f64 {
        f64::from(self.whole) + self.part
    }
}

/// What a scatter carries to the grid.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Deposit {
    /// The drag over a cycle: inertia K and impulse R.
    Drag,
    /// The paper's explicit estimate of it, for the gas's first stage.
    Estimate,
    /// Mass and momentum, for output.
    Census,
}

/// Maxima that kernels raise atomically. They are f32 at either precision, since only 32-bit atomics are portable.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Peaks {
    /// The Courant number of the gas per unit time.
    pub gas_rate: f32,
    /// From the survey of the flow, and zero without one: cs sqrt(sum of 1 / width²), and the sum of |u| / width.
    #[serde(default)]
    pub sound_rate: f32,
    #[serde(default)]
    pub flow_rate: f32,
    /// Viscosity counts as a speed.
    #[serde(default)]
    pub mach: f32,
    /// Above 1 the flow is not calm; see substeps.rs.
    #[serde(default)]
    pub roughness: f32,
    /// Cells that a particle crosses per unit time, along each axis.
    pub dust_rate: [f32; 3],
    /// 1 / stopping time.
    pub drag_rate: f32,
    /// Dust-to-gas ratio / stopping time.
    pub loading_rate: f32,
    /// The largest magnitude of each component of each [`Deposit`].
    #[serde(skip)]
    pub payload: [[f32; 4]; 3],
    /// One more than the number of a cell where the gas is not finite and positive; 0 for none.
    #[serde(skip)]
    pub gas_fault: u32,
    /// The same for a particle that is not finite.
    #[serde(skip)]
    pub dust_fault: u32,
    /// The same for a particle that outran its block's halo.
    #[serde(skip)]
    pub reach_fault: u32,
    /// The same for a deposit too large for the scatter.
    #[serde(skip)]
    pub scatter_fault: u32,
    /// The same for a flow that is not calm, in a run that must take substeps.
    #[serde(skip)]
    pub rough_fault: u32,
}

impl Peaks {
    pub const WORDS: usize = 27;

    /// As on the device. Floats that are not negative order as their bits do.
    pub fn as_words(&self) -> [u32; Self::WORDS] {
        let of_gas = [self.gas_rate, self.sound_rate, self.flow_rate, self.mach, self.roughness];
        let rates = of_gas.into_iter().chain(self.dust_rate).chain([self.drag_rate, self.loading_rate]);
        let faults = [self.gas_fault, self.dust_fault, self.reach_fault, self.scatter_fault, self.rough_fault];
        let mut words = rates.chain(self.payload.into_iter().flatten()).map(f32::to_bits).chain(faults);
        std::array::from_fn(|_| words.next().unwrap_or_default())
    }

    pub fn from_words(words: &[u32; Self::WORDS]) -> Self {
        let float = |k: usize| f32::from_bits(words[k]);
        Self {
            gas_rate: float(0),
            sound_rate: float(1),
            flow_rate: float(2),
            mach: float(3),
            roughness: float(4),
            dust_rate: [float(5), float(6), float(7)],
            drag_rate: float(8),
            loading_rate: float(9),
            payload: std::array::from_fn(|deposit| std::array::from_fn(|k| float(10 + 4 * deposit + k))),
            gas_fault: words[22],
            dust_fault: words[23],
            reach_fault: words[24],
            scatter_fault: words[25],
            rough_fault: words[26],
        }
    }

    #[must_use]
    pub fn raised(&self, other: &Self) -> Self {
        let (ours, theirs) = (self.as_words(), other.as_words());
        Self::from_words(&std::array::from_fn(|k| ours[k].max(theirs[k])))
    }

    pub fn raise(&mut self, other: &Self) {
        *self = self.raised(other);
    }

    pub fn has_fault(&self) -> bool {
        self.gas_fault | self.dust_fault | self.reach_fault | self.scatter_fault | self.rough_fault != 0
    }
}

/// How inert a cycle's dust is beside its gas, in the cell where it is most so. Each grade adds passes to the cycle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Loading {
    #[default]
    Light,
    /// The shortest waves are damped.
    Heavy,
    /// The particles are also kicked again, by what the first deposit has shown.
    Refitted,
    /// The drag is also refined.
    Refined,
    /// The refinement takes more passes.
    Dense,
}

impl Loading {
    pub const ALL: [Self; 5] = [Self::Light, Self::Heavy, Self::Refitted, Self::Refined, Self::Dense];
}

/// The kinds of cycle whose tasks the host has queued.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Queued {
    /// The heaviest.
    pub loading: Loading,
    /// Whether those without substeps are among them.
    pub has_stages: bool,
    /// The most.
    pub substeps: u32,
}

impl Queued {
    pub const ALL: Self = Self { loading: Loading::Dense, has_stages: true, substeps: MOST_SUBSTEPS };
}

impl Default for Queued {
    fn default() -> Self {
        Self { loading: Loading::Light, has_stages: true, substeps: 0 }
    }
}

/// Where the clock halts. It does so only between cycles.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Schedule {
    /// Cycles are shortened to end exactly here.
    pub stop_time: SplitTime,
    pub stop_step: u32,
    /// The clock halts at or after these without changing any step.
    pub pause_time: SplitTime,
    pub pause_step: u32,
    /// It also halts before a cycle of any other kind.
    pub queued: Queued,
    /// Each cycle is one gas step.
    pub is_every_step: bool,
}

/// A checkpoint holds the fields that are not skipped; the others are zero between cycles.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Clock {
    /// A power of two near the first step.
    pub unit: f64,
    /// The end of the current cycle.
    pub time: SplitTime,
    /// Gas steps begun.
    pub step: u32,
    /// The current gas step.
    pub dt: f64,
    pub peaks: Peaks,
    /// The mass of a particle that leaves is counted as an integer, after scaling by two to this power.
    pub loss_exponent: i32,
    /// The length of the current cycle; zero once the particles have finished it.
    #[serde(skip)]
    pub span: f64,
    /// The length of the cycle that the particles have yet to finish.
    #[serde(skip)]
    pub previous_span: f64,
    /// From the start of the current gas step to the end of the cycle.
    #[serde(skip)]
    pub remaining: f64,
    /// Gas steps of this cycle after the current one.
    #[serde(skip)]
    pub steps_left: u32,
    /// False once the clock has halted.
    #[serde(skip)]
    pub is_running: bool,
    #[serde(skip)]
    pub starts_cycle: bool,
    /// The step has fallen below a millionth of the first.
    #[serde(skip)]
    pub has_collapsed: bool,
    /// As foreseen at the start of the cycle, and lowered to what its deposit shows.
    #[serde(skip)]
    pub loading: Loading,
    /// Those of the cycle's last stage; zero if it takes steps instead. A cycle in substeps counts as the steps that it replaces.
    #[serde(skip)]
    pub substeps: u32,
    /// The share of a substep by which the pressure is taken ahead.
    #[serde(skip)]
    pub off_centring: f64,
    #[serde(skip)]
    pub schedule: Schedule,
}

impl Clock {
    /// The time at the end of the current cycle, in code units.
    pub fn now(&self) -> f64 {
        self.time.units() * self.unit
    }

    /// Gas steps in the latest cycle.
    pub fn cadence(&self) -> u32 {
        let span = if self.span > 0.0 { self.span } else { self.previous_span };
        ((span / self.dt).round() as u32).max(1)
    }

    /// The steps that one advance of the clock covers, in a cycle like the latest.
    pub fn steps_at_once(&self) -> u32 {
        if self.substeps > 0 { self.cadence() } else { 1 }
    }

    pub fn substep(&self) -> f64 {
        self.span / f64::from(self.substeps)
    }

    pub fn split(&self, time: f64) -> SplitTime {
        SplitTime::new(time / self.unit)
    }

    /// The fraction of a turn that something with this frequency has reached, a while before the cycle's end.
    pub fn turns(&self, frequency: f64, before_end: f64) -> f64 {
        (frequency * (self.now() - before_end)).rem_euclid(1.0)
    }
}
