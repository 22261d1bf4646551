//! What a step does, as a list of tasks that either back end can carry out.

mod choices;
mod clock;
mod heavy;
mod kernel;
mod paper;
mod shaders;
mod stages;
pub mod step;
mod substeps;
mod tallies;
mod task;
mod tight;

pub use choices::{USUAL_CADENCE, WORK_DEPOSIT};
pub use clock::{Clock, Deposit, Loading, Peaks, Queued, Schedule, SplitTime};
pub use heavy::{COARSE, DAMPING, FAST, FORESIGHT, HEAVIEST, HEAVY, HEAVY_BRAKE, SECOND_DEPOSIT, WEIGHTS, heaviest};
pub use kernel::{FAINTEST, Kernel, Mean, Push, Stage, StageKind, View};
pub use stages::SMOOTH;
pub use step::{Plan, queued_tasks};
pub use substeps::{
    CALM_COMPRESSION, CALM_JUMP, CALM_MACH, CALM_SLOPE, EDDY_MIXING, FLOW_COURANT, MOST_SUBSTEPS, Part, SHEAR_DAMPING,
    SMOOTHING, SOUND_COURANT, ZIGZAG_CELLS,
};
pub use tallies::{
    DEVIATION, DEVIATION_SQUARED, MASS, MOMENTUM, OWN, SPECIES_COLUMNS, SPECIES_TERMS, Tallies, USERS, VELOCITY,
};
pub use task::{Exchange, Gate, Moment, Remap, Task, Work};
pub use tight::{Corrections, LEAST_TIGHT, MOST_CARRIED, TIGHT, may_follow_fluxes};
