//! A back end that works in units of its own, and is spoken to in the config's.

use std::collections::HashMap;
use std::sync::Arc;

use super::Stepping;
use super::budget::GasBudget;
use super::depth::Depth;
use super::partition::{Blocks, Partition};
use super::traits::{Backend, Counted, Counters, Halos, KernelChoice, Losses, Migrant, Particles, Precision, Sums};
use crate::declaration::{CellField, Field, LEAST_TERM, Tally, compile};
use crate::error::Result;
use crate::formula::two_to;
use crate::mesh::Quad;
use crate::model::{Model, Particle};
use crate::plan::{Clock, Exchange, Gate, Kernel};
use crate::setup::Scale;

/// The sign of a conversion's powers.
const INWARDS: i32 = -1;
const OUTWARDS: i32 = 1;

struct Converting {
    inner: Box<dyn Backend>,
    scale: Scale,
    sum_bits: i32,
    /// The powers of two of each declared list's units.
    list_units: Vec<Vec<i32>>,
    module_fields: Vec<CellField>,
    /// By id: each tally in the inner units, and the power of two of each term's unit.
    tallies: HashMap<usize, Arc<(Tally, Vec<i32>)>>,
}

/// The back end that `build` makes, for the model in the units that suit it.
pub fn in_own_units(
    model: &Arc<Model>,
    build: impl FnOnce(Arc<Model>) -> Result<Box<dyn Backend>>,
) -> Result<Box<dyn Backend>> {
    let Some(scale) = Scale::of(model) else { return build(model.clone()) };
    Ok(Box::new(Converting {
        inner: build(scale.model(model))?,
        scale,
        sum_bits: model.sum_bits(),
        list_units: model
            .declared
            .lists
            .iter()
            .map(|list| list.dimensions.iter().map(|&it| scale.unit(it)).collect())
            .collect(),
        module_fields: model.declared.fields.clone(),
        tallies: HashMap::new(),
    }))
}

impl Scale {
    /// The peaks of the payload stay in the inner units: only a back end reads them.
    fn clock(self, mut clock: Clock, way: i32) -> Clock {
        let factor = two_to(way * self.time);
        for time in [&mut clock.unit, &mut clock.dt, &mut clock.span, &mut clock.previous_span, &mut clock.remaining] {
            *time *= factor;
        }
        let peaks = &mut clock.peaks;
        for rate in peaks.dust_rate.iter_mut().chain([
            &mut peaks.gas_rate,
            &mut peaks.sound_rate,
            &mut peaks.flow_rate,
            &mut peaks.drag_rate,
            &mut peaks.loading_rate,
        ]) {
            if rate.is_finite() {
                *rate = (f64::from(*rate) / factor).min(1e37) as f32;
            }
        }
        clock
    }

    fn particle(self, particle: Particle, way: i32) -> Particle {
        Particle {
            momentum: std::array::from_fn(|a| particle.momentum[a] * two_to(way * self.momentum(a))),
            ..particle
        }
    }

    /// So does a migrant's payload.
    fn migrant(self, migrant: Migrant, way: i32) -> Migrant {
        Migrant { particle: self.particle(migrant.particle, way), ..migrant }
    }
}

/// `units` are the powers of two of the scalar and of the vector.
fn cells(values: &[Quad], units: [i32; 2], way: i32) -> Vec<Quad> {
    let [scalar, vector] = units.map(|unit| two_to(way * unit));
    values.iter().map(|&[first, v1, v2, v3]| [first * scalar, v1 * vector, v2 * vector, v3 * vector]).collect()
}

impl Converting {
    fn tally(&mut self, outer: &Tally) -> Arc<(Tally, Vec<i32>)> {
        let convert = || {
            let split = outer.program.sources.iter().map(|term| self.scale.split(term));
            let (parts, powers): (Vec<_>, Vec<_>) = split.map(|scaled| (scaled.part, scaled.power)).unzip();
            Arc::new((Tally { program: compile(&parts), ..*outer }, powers))
        };
        self.tallies.entry(outer.id).or_insert_with(convert).clone()
    }

    fn units_of(&self, field: Field) -> [i32; 2] {
        field.declaration(&self.module_fields).dimensions.map(|dimension| self.scale.unit(dimension))
    }

    fn outwards(&self, particles: Vec<Particle>) -> Vec<Particle> {
        particles.into_iter().map(|particle| self.scale.particle(particle, OUTWARDS)).collect()
    }
}

impl Stepping for Converting {
    fn is_stepwise(&self) -> bool {
        self.inner.is_stepwise()
    }

    fn advance_clock(&mut self) {
        self.inner.advance_clock();
    }

    fn request_clock(&mut self) {
        self.inner.request_clock();
    }

    fn clock(&mut self) -> Result<Clock> {
        self.inner.clock().map(|clock| self.scale.clock(clock, OUTWARDS))
    }

    fn set_clock(&mut self, clock: &Clock) {
        self.inner.set_clock(&self.scale.clock(*clock, INWARDS));
    }

    fn run(&mut self, gate: Gate, kernel: Kernel, blocks: Blocks) {
        self.inner.run(gate, kernel, blocks);
    }

    fn flush(&mut self) {
        self.inner.flush();
    }

    fn repartition(&mut self, partition: Arc<Partition>) -> Result<()> {
        self.inner.repartition(partition)
    }

    fn set_gas(&mut self, block: usize, gas: &[Quad]) {
        self.inner.set_gas(block, &cells(gas, [0, self.scale.speed()], INWARDS));
    }

    fn field(&mut self, block: usize, field: Field) -> Result<Vec<Quad>> {
        let units = self.units_of(field);
        self.inner.field(block, field).map(|values| cells(&values, units, OUTWARDS))
    }

    fn set_field(&mut self, block: usize, field: Field, values: &[Quad]) -> Result<()> {
        self.inner.set_field(block, field, &cells(values, self.units_of(field), INWARDS))
    }

    fn set_list(&mut self, list: usize, values: &[f64]) {
        let scaled = values.iter().zip(self.list_units[list].iter().cycle()).map(|(value, unit)| value * two_to(-unit));
        self.inner.set_list(list, &scaled.collect::<Vec<_>>());
    }

    fn list(&mut self, list: usize, length: usize) -> Result<Vec<f64>> {
        self.inner.list(list, length)
    }

    fn scratch(&mut self) -> Result<Vec<[f64; 2]>> {
        self.inner.scratch()
    }

    fn set_scratch(&mut self, values: &[[f64; 2]]) {
        self.inner.set_scratch(values);
    }

    fn precision(&self) -> Precision {
        self.inner.precision()
    }

    fn kernel_choice(&self) -> Option<KernelChoice> {
        self.inner.kernel_choice()
    }

    fn choose_kernels(&mut self, choice: &KernelChoice) {
        self.inner.choose_kernels(choice);
    }

    fn counters(&self) -> Option<Counters> {
        self.inner.counters()
    }

    fn profile(&mut self, is_on: bool) -> Result<Vec<(String, f64)>> {
        self.inner.profile(is_on)
    }
}

impl Halos for Converting {
    fn send(&mut self, gate: Gate, exchange: Exchange, blocks: Blocks) {
        self.inner.send(gate, exchange, blocks);
    }

    fn request_mail(&mut self, exchange: Exchange, depth: Depth) {
        self.inner.request_mail(exchange, depth);
    }

    fn outgoing(&mut self, exchange: Exchange, depth: Depth, messages: &mut [Vec<u8>]) -> Result<()> {
        self.inner.outgoing(exchange, depth, messages)
    }

    fn incoming(&mut self, exchange: Exchange, messages: &[&[u8]]) {
        self.inner.incoming(exchange, messages);
    }

    fn link_bytes(&self, exchange: Exchange) -> usize {
        self.inner.link_bytes(exchange)
    }

    fn receive(&mut self, gate: Gate, exchange: Exchange) {
        self.inner.receive(gate, exchange);
    }
}

impl Particles for Converting {
    fn sort_distance(&self) -> f64 {
        self.inner.sort_distance()
    }

    fn sort(&mut self) {
        self.inner.sort();
    }

    fn migrate(&mut self) -> Result<Vec<Migrant>> {
        Ok(self.inner.migrate()?.into_iter().map(|migrant| self.scale.migrant(migrant, OUTWARDS)).collect())
    }

    fn is_stalled(&self) -> bool {
        self.inner.is_stalled()
    }

    fn reserve(&mut self, block: usize, count: usize) -> Result<()> {
        self.inner.reserve(block, count)
    }

    fn add_particles(&mut self, block: usize, particles: &[Migrant]) -> Result<()> {
        let particles: Vec<_> = particles.iter().map(|&migrant| self.scale.migrant(migrant, INWARDS)).collect();
        self.inner.add_particles(block, &particles)
    }

    fn particles(&mut self, block: usize) -> Result<Vec<Particle>> {
        self.inner.particles(block).map(|particles| self.outwards(particles))
    }

    fn occupancy(&self, block: usize) -> usize {
        self.inner.occupancy(block)
    }

    fn tracked(&mut self) -> Result<Vec<Particle>> {
        self.inner.tracked().map(|particles| self.outwards(particles))
    }

    fn set_tracks(&mut self, ids: &[u64]) {
        self.inner.set_tracks(ids);
    }

    fn take_losses(&mut self) -> Result<Losses> {
        self.inner.take_losses()
    }

    fn tile_atomics(&mut self) -> Result<Option<f64>> {
        self.inner.tile_atomics()
    }

    fn clear_particles(&mut self, block: usize) {
        self.inner.clear_particles(block);
    }

    fn count_only(&mut self, counted: Counted) {
        self.inner.count_only(counted);
    }
}

impl Sums for Converting {
    fn extremes(&mut self, tally: &Tally) -> Result<Vec<[f64; 2]>> {
        let (tally, powers) = &*self.tally(tally);
        let extremes = self.inner.extremes(tally)?.into_iter().zip(powers);
        Ok(extremes.map(|(pair, &power)| pair.map(|value| value * two_to(power))).collect())
    }

    /// A term too small for its factor to fit f32 is summed more coarsely, and shifted.
    fn sums(&mut self, tally: &Tally, exponents: &[i32]) -> Result<Vec<i64>> {
        let (tally, powers) = &*self.tally(tally);
        let most = self.sum_bits - LEAST_TERM.log2().ceil() as i32;
        let wanted: Vec<i32> = exponents.iter().zip(powers).map(|(exponent, power)| exponent + power).collect();
        let sums = self.inner.sums(tally, &wanted.iter().map(|&exponent| exponent.min(most)).collect::<Vec<_>>())?;
        let shifts = wanted.iter().map(|exponent| (exponent - most).clamp(0, 63)).cycle();
        Ok(sums.into_iter().zip(shifts).map(|(sum, shift)| sum << shift).collect())
    }

    fn set_budget(&mut self, budget: &GasBudget) {
        self.inner.set_budget(budget);
    }

    fn budget(&mut self) -> Result<GasBudget> {
        self.inner.budget()
    }

    fn ledger(&mut self, entries: usize) -> Result<Vec<[i64; 4]>> {
        self.inner.ledger(entries)
    }

    fn set_ledger(&mut self, entries: &[[i64; 4]]) {
        self.inner.set_ledger(entries);
    }

    fn has_own_units(&self) -> bool {
        true
    }
}
