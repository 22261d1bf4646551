//! The bytes that stand for host values on the device, at either precision. Reading and writing again changes nothing.

use super::layout::{CLOCK_BYTES, DeviceClock};
use super::words::{Reader, Writer};
use crate::backend::Precision;
use crate::backend::budget::GasBudget;
use crate::backend::traits::{Losses, Migrant};
use crate::mesh::{Layout, Quad};
use crate::model::{Model, Particle, Window};
use crate::plan::{Clock, Loading, Peaks, SplitTime};

/// Two signed words: see `Wide` in shaders/base/numbers.wgsl.
pub fn from_words([low, high]: [i32; 2]) -> i64 {
    (i64::from(high) << 32) + i64::from(low)
}

pub fn as_words(value: i64) -> [i32; 2] {
    [value as i32, ((value - i64::from(value as i32)) >> 32) as i32]
}

pub fn write_budget(budget: &GasBudget) -> Vec<u8> {
    let masses = [budget.kept, budget.weighed, budget.added].into_iter().chain(budget.friction).flat_map(as_words);
    [budget.exponent].into_iter().chain(masses).flat_map(i32::to_le_bytes).collect()
}

pub fn read_budget(bytes: &[u8]) -> GasBudget {
    let [kept, weighed, added, friction @ ..] =
        bytemuck::pod_read_unaligned::<[[i32; 2]; 5]>(&bytes[4..]).map(from_words);
    GasBudget { exponent: bytemuck::pod_read_unaligned(&bytes[..4]), kept, weighed, added, friction }
}

#[derive(Clone, Copy)]
pub struct Codec {
    pub precision: Precision,
    window: Window,
    /// Whether particles keep a [`Migrant::opening`].
    pub has_openings: bool,
    /// Whether their tags hold a size.
    has_sizes: bool,
}

impl Codec {
    pub fn new(model: &Model, precision: Precision) -> Self {
        Self {
            precision,
            window: model.window,
            has_openings: model.corrections.follows_fluxes,
            has_sizes: model.setup.grows(),
        }
    }

    /// Quads that a particle keeps, beside its tag.
    pub fn particle_quads(self) -> usize {
        3 + usize::from(self.has_openings)
    }

    pub fn writer(self) -> Writer {
        Writer { precision: self.precision, bytes: Vec::new() }
    }

    fn reader(self, bytes: &[u8]) -> Reader<'_> {
        Reader { precision: self.precision, bytes }
    }

    pub fn quad_bytes(self) -> usize {
        4 * self.precision.bytes()
    }

    pub fn tag_bytes(self) -> usize {
        8 + (1 + usize::from(self.has_sizes)) * self.precision.bytes()
    }

    /// Those quads, and whole ones for the tag and the block's number.
    pub fn migrant_bytes(self) -> usize {
        (self.particle_quads() + (self.tag_bytes() + 4).div_ceil(self.quad_bytes())) * self.quad_bytes()
    }

    pub fn write_reals(self, values: &[f64]) -> Vec<u8> {
        let mut writer = self.writer();
        values.iter().for_each(|&value| writer.real(value));
        writer.bytes
    }

    pub fn read_quads(self, bytes: &[u8]) -> Vec<Quad> {
        bytes.chunks_exact(self.quad_bytes()).map(|quad| self.reader(quad).quad()).collect()
    }

    /// The positions, motions, payloads, tags and openings, for a block that starts at `origin` on the first axis.
    pub fn write_particles(self, migrants: &[Migrant], origin: i64) -> [Vec<u8>; 5] {
        let [mut positions, mut motions, mut payloads, mut tags, mut openings] = [(); 5].map(|()| self.writer());
        for Migrant { particle, follow, payload, opening } in migrants {
            let number = self.window.number(particle.grid_cell(), origin);
            match self.precision {
                Precision::F32 => _ = positions.word(number),
                Precision::F64 => positions.real(number.into()),
            }
            particle.offset.iter().for_each(|&part| positions.fraction(part));
            particle.momentum.iter().chain([&particle.mass]).for_each(|&value| motions.real(value));
            payload.iter().for_each(|&value| payloads.real(value));
            opening.iter().filter(|_| self.has_openings).for_each(|&value| openings.real(value));
            tags.word(particle.id as u32).word((particle.id >> 32) as u32 | particle.species << 24).real(*follow);
            if self.has_sizes {
                tags.real(particle.size);
            }
        }
        [positions, motions, payloads, tags, openings].map(|writer| writer.bytes)
    }

    /// `None` for a vacant place.
    pub fn read_particle(self, place: &[u8], motion: &[u8], tag: &[u8], origin: i64) -> Option<Migrant> {
        let (mut place, [p1, p2, p3, mass], mut tag) =
            (self.reader(place), self.reader(motion).quad(), self.reader(tag));
        let number: u32 = if self.precision == Precision::F32 { place.take() } else { place.real() as u32 };
        let cell = self.window.cell(Some(number).filter(|&number| number != u32::MAX)?, origin);
        let (label, follow): (u64, f64) = (tag.take(), tag.real());
        let particle = Particle {
            id: label & (u64::MAX >> 8),
            cell: cell.map(|index| index as i32),
            species: (label >> 56) as u32,
            offset: [(); 3].map(|()| place.fraction()),
            momentum: [p1, p2, p3],
            mass,
            size: if self.has_sizes { tag.real() } else { 0.0 },
        };
        Some(Migrant { follow, ..particle.into() })
    }

    pub fn read_migrants(self, bytes: &[u8], layout: &Layout) -> Vec<Migrant> {
        let read = |record: &[u8]| {
            let [place, motion, payload, opening, tag] =
                [0, 1, 2, 3, self.particle_quads()].map(|k| &record[k * self.quad_bytes()..]);
            let opening = if self.has_openings { self.reader(opening).quad() } else { [0.0; 4] };
            let owner: u32 = self.reader(&tag[self.tag_bytes()..]).take();
            let migrant = self.read_particle(place, motion, tag, layout.block(owner as usize).origin[0])?;
            Some(Migrant { payload: self.reader(payload).quad(), opening, ..migrant })
        };
        bytes.chunks_exact(self.migrant_bytes()).filter_map(read).collect()
    }

    pub fn write_clock(self, clock: &Clock) -> Vec<u8> {
        let (mut writer, schedule) = (self.writer(), &clock.schedule);
        let held = DeviceClock {
            dt: clock.dt,
            span: clock.span,
            previous_span: clock.previous_span,
            remaining: clock.remaining,
            time_part: clock.time.part,
            stop_part: schedule.stop_time.part,
            pause_part: schedule.pause_time.part,
            time_whole: clock.time.whole,
            stop_whole: schedule.stop_time.whole,
            pause_whole: schedule.pause_time.whole,
            step: clock.step,
            stop_step: schedule.stop_step,
            pause_step: schedule.pause_step,
            steps_left: clock.steps_left,
            is_running: clock.is_running.into(),
            starts_cycle: clock.starts_cycle.into(),
            has_collapsed: clock.has_collapsed.into(),
            is_stalled: 0,
            loading: clock.loading as u32,
            most_loading: schedule.queued.loading as u32,
            off_centring: clock.off_centring,
            substeps: clock.substeps,
            most_substeps: schedule.queued.substeps,
            has_stages: schedule.queued.has_stages.into(),
            is_every_step: schedule.is_every_step.into(),
        };
        held.write(&mut writer);
        writer.bytes
    }

    pub fn is_stalled(self, clock: &[u8]) -> bool {
        DeviceClock::read(&mut self.reader(clock)).is_stalled != 0
    }

    /// The clock and the losses, from the clock's buffer and then the peaks'. The rest comes from `sent`.
    pub fn read_clock(self, bytes: &[u8], sent: &Clock) -> (Clock, Losses) {
        let (mut reader, mut peaks) = (self.reader(bytes), self.reader(&bytes[CLOCK_BYTES as usize..]));
        let held = DeviceClock::read(&mut reader);
        let DeviceClock { dt, span, previous_span, remaining, step, steps_left, .. } = held;
        let time = SplitTime { whole: held.time_whole, part: held.time_part };
        let stop_time = SplitTime { whole: held.stop_whole, part: held.stop_part };
        let pause_time = SplitTime { whole: held.pause_whole, part: held.pause_part };
        let clock = Clock {
            // In f32 the device holds a time to 32 bits. One that it has hit is the one that was asked for.
            time: [(stop_time, sent.schedule.stop_time), (pause_time, sent.schedule.pause_time)]
                .into_iter()
                .find_map(|(held, asked)| (held == time).then_some(asked))
                .unwrap_or(time),
            peaks: Peaks::from_words(&peaks.take()),
            is_running: held.is_running != 0,
            starts_cycle: held.starts_cycle != 0,
            has_collapsed: held.has_collapsed != 0,
            substeps: held.substeps,
            off_centring: held.off_centring,
            loading: Loading::ALL.get(held.loading as usize).copied().unwrap_or_default(),
            step,
            dt,
            span,
            previous_span,
            remaining,
            steps_left,
            ..*sent
        };
        let (count, mass): (u32, [i32; 2]) = (peaks.take(), peaks.take());
        (clock, Losses { count: count.into(), mass: from_words(mass) })
    }
}
