//! How much of a step's drag acts, and the gas that it acts towards.

use bytemuck::Zeroable;
use fearless_simd::f64x4;

use super::Batch;
use super::batch::formulas::BatchProgram;
use super::batch::grains::Grains;
use super::batch::rows::{Pass, Row, each_pack};
use super::position::{Metric, Positions};
use super::scatter::DEPOSIT_REACH;
use super::store::Lookahead;
use super::weights::{Clouds, active_strides};
use crate::backend::cpu::context::Context;
use crate::backend::cpu::fields::{Fields, Store};
use crate::backend::cpu::lanes::*;
use crate::declaration::{Field, Input, Role};
use crate::setup::GasMode;

/// Reads the gas for particles.
pub struct Surroundings<'a> {
    /// The density and the momentum last gathered. The momentum has the particles' reference, but is less the gas's
    /// drift.
    pub gas: [Row; 4],
    /// The code of a particle found beyond the halo.
    pub reach_fault: u32,
    /// The clouds at the positions of the last gather.
    pub clouds: Clouds,
    /// Whether they all lie within the deposit's reach.
    pub are_clouds_near: bool,
    seen: &'a Store,
    /// The background's rotation, where particles gather the velocity's deviation from it.
    rotation: Option<BatchProgram<'a>>,
    response: Option<&'a Store>,
    /// What a physics module adds to their acceleration.
    pull: Option<&'a Store>,
    /// The formula that stands for the grid's gas.
    analytic: Option<BatchProgram<'a>>,
}

impl<'a> Surroundings<'a> {
    pub fn new(context: &Context<'a>, fields: &'a Fields, before_end: f64) -> Self {
        let is_analytic = context.model.setup.gas.mode == GasMode::Analytic;
        Self {
            gas: Zeroable::zeroed(),
            reach_fault: 0,
            clouds: Clouds::zeroed(),
            are_clouds_near: false,
            seen: fields.get(Field::Seen),
            rotation: (context.model.setup.gathers_velocity())
                .then(|| BatchProgram::new(context, &context.model.formulas.rotation, before_end)),
            response: context.model.setup.dust_follows_gas().then(|| fields.get(Field::Response)),
            pull: context.model.declared.with_role(Role::DustAcceleration).next().map(|field| fields.get(field)),
            analytic: is_analytic.then(|| BatchProgram::new(context, &context.model.formulas.gas, before_end)),
        }
    }

    /// Finds the clouds that the particles deposited by, and reads the response if there is one.
    pub fn gather_response<S: Simd>(&mut self, pass: &Pass<S>, batch: &Batch, ahead: &mut Lookahead) {
        self.clouds.locate(pass, &batch.positions, 0);
        self.clouds.weights_at(pass, &batch.positions);
        self.response.inspect(|response| self.clouds.gather(pass, response, ahead, &mut self.gas));
    }

    /// Gives the particles their share of the gas's change over the last cycle.
    pub fn pass_on_response<S: Simd>(&mut self, pass: &Pass<S>, batch: &mut Batch, ahead: &mut Lookahead) {
        if self.response.is_some() {
            self.gather_response(pass, batch, ahead);
            each_pack!(pass, p => {
                let momentum = p.get(&batch.momentum) + p.get(&self.gas).vector() * batch.follow.get(p);
                p.set(&mut batch.momentum, momentum);
            });
        }
    }

    /// Finds the same clouds, and reads a module's pull. Returns whether there is one.
    pub fn gather_module_pull<S: Simd>(&mut self, pass: &Pass<S>, batch: &Batch, ahead: &mut Lookahead) -> bool {
        let Some(pull) = self.pull else { return false };
        self.clouds.locate(pass, &batch.positions, 0);
        self.clouds.weights_at(pass, &batch.positions);
        self.clouds.gather(pass, pull, ahead, &mut self.gas);
        true
    }

    /// Of a module's pull over the cycle, a particle keeps the share 1 - beta, and its drag hands the rest to the gas.
    /// A sign of -1 takes that back.
    pub fn pass_on_pull<S: Simd>(
        &mut self,
        grains: &mut Grains<S>,
        batch: &mut Batch,
        ahead: &mut Lookahead,
        sign: f64,
    ) {
        let (pass, is_curved) = (&grains.pass, grains.pass.context.geometry().is_curved());
        if is_curved {
            grains.metric.scale_factors_at(pass, &batch.positions);
        }
        self.gather_module_pull(pass, batch, ahead);
        let (coriolis, span) = (pass.context.model.setup.dust_coriolis(), pass.context.clock.span);
        each_pack!(pass, p => {
            let (pull, payload) = (p.get(&self.gas).vector() * sign, p.get(&batch.payload));
            let time = (1.0 - batch.follow.get(p).abs()) * span;
            let mut momentum = p.get(&batch.momentum) + with_coriolis(pull * time, time, coriolis);
            if is_curved {
                // With the centrifugal force that the mean change of the angular momentum adds, in a thin disk.
                let (change, inverse) = (pull[1] * time, grains.metric.inverse_scale_factors[1].get(p));
                let spin = grains.traits.reference[1].get(p) + momentum[1] - change * 0.5;
                momentum[0] += time * (spin * inverse) * (change * inverse) * inverse;
            }
            p.set(&mut batch.momentum, momentum);
            p.set(&mut batch.payload, Vec4::new(payload[0], payload.vector() + pull * (payload[0] * span)));
        });
    }

    pub fn gather_gas<S: Simd>(&mut self, grains: &Grains<S>, positions: &Positions, ahead: &mut Lookahead) {
        let (pass, context, gas) = (&grains.pass, &grains.pass.context, &mut self.gas);
        if let Some(formula) = &mut self.analytic {
            let mut metric = Metric::FLAT;
            metric.scale_factors_at(pass, positions);
            formula.run(pass, positions);
            gas[0] = *formula.output(0);
            for a in 0..3 {
                each_pack!(pass, p => gas[a + 1].set(p, formula.output(a + 1).get(p) * metric.scale_factors[a].get(p)));
            }
        } else {
            self.are_clouds_near = self.clouds.locate(pass, positions, DEPOSIT_REACH) == 0;
            if !self.are_clouds_near {
                let astray = self.clouds.locate(pass, positions, context.model.reach());
                self.reach_fault = positions.fault_code(context, astray & !grains.lost).unwrap_or(self.reach_fault);
            }
            self.clouds.weights_at(pass, positions);
            if self.rotation.is_some() {
                self.clouds.weights_across_axis(pass, positions);
            }
            self.clouds.gather(pass, self.seen, ahead, gas);
            if let Some(rotation) = &mut self.rotation {
                rotation.run(pass, positions);
                to_momentum(pass, positions, rotation.output(0), gas);
            }
            if context.model.kepler.is_used() {
                add_kepler(pass, positions, &mut gas[context.geometry().azimuth() + 1]);
            }
        }
        if context.geometry().is_curved() {
            let azimuth = context.geometry().azimuth();
            let (momentum, spin) = (&mut gas[azimuth + 1], &grains.traits.reference[azimuth]);
            each_pack!(pass, p => momentum.set(p, momentum.get(p) - spin.get(p)));
        }
    }

    /// Reads only the density, in each particle's own cell.
    pub fn nearest_density<S: Simd>(&mut self, pass: &Pass<S>, positions: &Positions) {
        if let Some(formula) = &mut self.analytic {
            formula.run(pass, positions);
            self.gas[0] = *formula.output(0);
        } else {
            self.clouds.locate(pass, positions, pass.context.model.reach());
            let (to_middle, cells) =
                (active_strides(pass).0.iter().sum::<usize>(), self.seen.values.as_chunks::<4>().0);
            pass.lanes().for_each(|k| self.gas[0][k] = cells[self.clouds.corner(k) + to_middle][0]);
        }
    }
}

/// Turns the gathered deviation of the velocity into a momentum.
fn to_momentum<S: Simd>(pass: &Pass<S>, positions: &Positions, rotation: &Row, gas: &mut [Row; 4]) {
    let (mut metric, along_phi) = (Metric::FLAT, &mut gas[pass.context.geometry().azimuth() + 1]);
    // The background's formula need not hold across the axis.
    each_pack!(pass, p => along_phi.set(p, along_phi.get(p) + only(rotation.get(p).is_finite(), rotation.get(p))));
    metric.scale_factors_at(pass, positions);
    each_pack!(pass, p =>
        p.set(gas, Vec4::new(gas[0].get(p), p.get(gas).vector().times(p.get(&metric.scale_factors)))));
}

/// Adds the Keplerian angular momentum, which the view leaves out.
fn add_kepler<S: Simd>(pass: &Pass<S>, positions: &Positions, momentum: &mut Row) {
    let kepler = &pass.context.model.kepler;
    each_pack!(pass, p => {
        let mut rows = [f64x4::splat(pass.simd, 0.0); WIDTH];
        for (lane, row) in rows.iter_mut().enumerate() {
            *row = f64x4::load_array_ref(pass.simd, kepler.at(positions.cell[0][p.particle(lane)] as i64));
        }
        let (Vector([rest, slope, bend, reference]), offset) = (Vec4::from_quads(rows), positions.offset[0].get(p));
        momentum.set(p, momentum.get(p) + rest + offset * (slope + offset * bend) + reference);
    });
}

/// A change over a time, with the Coriolis force that its own mean gives rise to.
#[inline(always)]
pub fn with_coriolis<S: Simd>(plain: Vec3<S>, time: Lanes<S>, coriolis: [f64; 2]) -> Vec3<S> {
    let (up, down) = (time * (coriolis[0] / 2.0), time * (coriolis[1] / 2.0));
    let scale = 1.0 / (1.0 - up * down);
    Vector([(plain[0] + up * plain[1]) * scale, (plain[1] + down * plain[0]) * scale, plain[2]])
}

/// The stopping time's formula.
pub struct DragLaw<'a> {
    program: BatchProgram<'a>,
    pub sound: Sound<'a>,
}

/// An ideal gas's isothermal sound speed, if stopping times or diffusivities depend on it.
#[derive(Clone, Copy)]
pub struct Sound<'a>(Option<&'a Store>);

impl<'a> Sound<'a> {
    pub fn new(context: &Context, fields: &'a Fields) -> Self {
        Self(context.model.setup.felt_sound().map(|field| fields.get(field)))
    }

    /// Gathers the sound speed at these positions, as a program's input `cs`.
    pub fn gather_sound_speed<S: Simd>(self, program: &mut BatchProgram, pass: &Pass<S>, positions: &Positions) {
        if let (Some(store), Some(input)) = (self.0, program.input(Input::SoundSpeed)) {
            let (mut clouds, mut read) = (Clouds::zeroed(), [Row::all(0.0); 4]);
            clouds.locate(pass, positions, pass.context.model.reach());
            clouds.weights_at(pass, positions);
            clouds.gather(pass, store, &mut Lookahead::default(), &mut read);
            *input = read[0];
        }
    }
}

impl<'a> DragLaw<'a> {
    /// `None` if each species has a constant stopping time.
    pub fn new(context: &Context<'a>, fields: &'a Fields, before_end: f64) -> Option<Self> {
        let program = &context.model.formulas.drag_rate;
        let sound = Sound::new(context, fields);
        (!context.model.setup.is_drag_constant())
            .then(|| Self { program: BatchProgram::new(context, program, before_end), sound })
    }

    /// Where to write the particles' speed through the gas, if the law needs it.
    pub fn speed(&mut self) -> Option<&mut Row> {
        self.program.input(Input::Slip)
    }

    pub fn drag_rate<S: Simd>(&mut self, grains: &mut Grains<S>, batch: &Batch, density: &Row) {
        self.program.set(Input::Density, density);
        self.program.set(Input::Size, &batch.size);
        self.sound.gather_sound_speed(&mut self.program, &grains.pass, &batch.positions);
        self.program.run(&grains.pass, &batch.positions);
        self.program.own_output(&grains.pass, batch, [0, 1], &mut grains.traits.relaxations.rate);
    }
}
