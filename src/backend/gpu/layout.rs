//! The device's clock and peaks, laid out once for the host and the shaders.

use std::fmt::Write;

use super::source::Prelude;
use super::words::{Reader, Writer};
use crate::plan::{Gate, Peaks};

macro_rules! device_clock {
    ($($name:ident: $host:ty as $wgsl:literal by $way:ident,)*) => {
        /// See [`Clock`](crate::plan::Clock). A time is a whole number of units and a part of one.
        pub struct DeviceClock {
            $(pub $name: $host,)*
        }

        impl DeviceClock {
            const MEMBERS: &str = concat!($(stringify!($name), ": ", $wgsl, ", ",)*);

            pub fn write(&self, writer: &mut Writer) {
                $(writer.$way(self.$name as _);)*
            }

            pub fn read(reader: &mut Reader) -> Self {
                Self { $($name: reader.$way() as _,)* }
            }
        }
    };
}

// The widest members come first, so that neither precision needs padding.
device_clock! {
    dt: f64 as "Real" by real,
    span: f64 as "Real" by real,
    previous_span: f64 as "Real" by real,
    remaining: f64 as "Real" by real,
    off_centring: f64 as "Real" by real,
    time_part: f64 as "Fraction" by fraction,
    stop_part: f64 as "Fraction" by fraction,
    pause_part: f64 as "Fraction" by fraction,
    time_whole: i32 as "i32" by word,
    stop_whole: i32 as "i32" by word,
    pause_whole: i32 as "i32" by word,
    step: u32 as "u32" by word,
    stop_step: u32 as "u32" by word,
    pause_step: u32 as "u32" by word,
    steps_left: u32 as "u32" by word,
    is_running: u32 as "u32" by word,
    starts_cycle: u32 as "u32" by word,
    has_collapsed: u32 as "u32" by word,
    is_stalled: u32 as "u32" by word,
    loading: u32 as "u32" by word,
    most_loading: u32 as "u32" by word,
    substeps: u32 as "u32" by word,
    most_substeps: u32 as "u32" by word,
    has_stages: u32 as "u32" by word,
    is_every_step: u32 as "u32" by word,
}

/// After the peaks in their buffer, each with its words: the count and the mass of the particles that have left, then
/// the gas's budget.
const BUDGETS: [(&str, usize); 6] =
    [("LOST", 3), ("GAS_EXPONENT", 1), ("GAS_KEPT", 2), ("GAS_WEIGHED", 2), ("GAS_ADDED", 2), ("FRICTION", 4)];

/// The bytes before an entry of [`BUDGETS`].
const fn bytes_before(entry: usize) -> u64 {
    if entry == 0 { 4 * Peaks::WORDS as u64 } else { bytes_before(entry - 1) + 4 * BUDGETS[entry - 1].1 as u64 }
}

pub const CLOCK_BYTES: u64 = 144;
pub const LOSS_START: u64 = bytes_before(0);
pub const BUDGET_START: u64 = bytes_before(1);
pub const PEAK_BYTES: u64 = bytes_before(BUDGETS.len());

/// As the clock kernel reads a gate: the bit of the steps that it opens in, and the least loading or substeps. None is always open.
pub fn gate_words(gate: Gate) -> Option<[u32; 2]> {
    let bit = match gate {
        Gate::Step => 0,
        Gate::CycleStart | Gate::LoadedStart(_) => 1,
        Gate::CycleEnd | Gate::LoadedEnd(_) => 2,
        Gate::Substeps => 3,
        Gate::Substep(least) => return Some([3, least]),
        Gate::LongEnd => 4,
        Gate::Open => return None,
    };
    Some([bit, gate.loading() as u32])
}

/// The place of each peak is found by planting it, so that it follows [`Peaks::as_words`].
pub fn describe(prelude: &mut Prelude) {
    let _ = writeln!(prelude.code, "struct Clock {{ {} }}", DeviceClock::MEMBERS);
    let none = Peaks::default();
    for (name, planted) in [
        ("GAS_RATE", Peaks { gas_rate: 1.0, ..none }),
        ("SOUND_RATE", Peaks { sound_rate: 1.0, ..none }),
        ("FLOW_RATE", Peaks { flow_rate: 1.0, ..none }),
        ("MACH", Peaks { mach: 1.0, ..none }),
        ("ROUGHNESS", Peaks { roughness: 1.0, ..none }),
        ("DUST_RATE", Peaks { dust_rate: [1.0; 3], ..none }),
        ("DRAG_RATE", Peaks { drag_rate: 1.0, ..none }),
        ("LOADING_RATE", Peaks { loading_rate: 1.0, ..none }),
        ("PAYLOAD", Peaks { payload: [[1.0; 4]; 3], ..none }),
        ("GAS_FAULT", Peaks { gas_fault: 1, ..none }),
        ("DUST_FAULT", Peaks { dust_fault: 1, ..none }),
        ("REACH_FAULT", Peaks { reach_fault: 1, ..none }),
        ("SCATTER_FAULT", Peaks { scatter_fault: 1, ..none }),
        ("ROUGH_FAULT", Peaks { rough_fault: 1, ..none }),
    ] {
        prelude.unsigned(name, planted.as_words().iter().take_while(|&&word| word == 0).count());
    }
    for (entry, (name, _)) in BUDGETS.into_iter().enumerate() {
        prelude.unsigned(name, bytes_before(entry) / 4);
    }
}
