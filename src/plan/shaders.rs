//! Declares the shader of each kernel, in the form that a physics module uses too.

use super::heavy::{SECOND_DEPOSIT, WEIGHTS};
use super::step::Plan;
use super::{Deposit, FAINTEST, Kernel, Mean, Moment, Part, Push, Stage, StageKind, View, WORK_DEPOSIT};
use crate::declaration::Field::{
    Crossed, Drag, EdgeFlux, Energy, Flow, Gas, Load, MeanChange, Moments, Response, Seen, Slow, Sound, StageA, StageB,
    Start, Viscous,
};
use crate::declaration::{Field, Half, Launch, Over, Role, real_vector};
use crate::setup::Reconstruction;

/// What a pass over the particles loads their payloads with.
#[derive(Clone, Copy)]
enum Payload {
    Census,
    TakenResponse,
    TakenPull,
    KickWork,
    FollowWork,
    Refit,
    SquaredSlip,
    LogSize,
}

fn on_cells(file: &'static str, entry: &'static str) -> Launch {
    Launch::new(file, entry, Over::INTERIOR)
}

impl Plan<'_> {
    /// They run one after another. A kernel of the core has one.
    pub fn launches(self, kernel: Kernel) -> Vec<Launch> {
        let setup = self.setup;
        let friction = |entry| {
            let launch = on_cells("gas/ideal/friction", entry).reads("field", Gas).writes("energy", Energy);
            launch.unsigned("DEPOSIT", WORK_DEPOSIT as u32).reals("FRICTION_SCALE", &setup.friction_scale())
        };
        vec![match kernel {
            Kernel::Module(number) => {
                // A launch's own moment comes later, and prevails.
                let in_cycle = |launch: &Launch| {
                    let mut launch = launch.clone().reads("gas", Gas);
                    launch.constants.insert(0, ("MOMENT", real_vector(&Moment::MIDDLE.0)));
                    launch
                };
                return self.declared.kernels[number].launches.iter().map(in_cycle).collect();
            }
            Kernel::Copy { from, to } => {
                Launch::new("grid/copy", "copy", Over::WITH_GHOSTS).reads("field", from).writes("out", to)
            }
            Kernel::CopyInterior { to } => {
                on_cells("grid/copy", "copy_interior").reads("field", StageA).writes("out", to)
            }
            Kernel::Shift(field) => on_cells("gas/shift", "shift").reads("field", field).writes("out", StageA),
            Kernel::ViewRingFlow(half) => on_cells("gas/shift", "view_ring_flow")
                .set("IS_FIRST", half == Half::First)
                .reads("field", Gas)
                .writes("out", Field::RingFlow(half)),
            Kernel::Viscosity { state } => on_cells("gas/viscosity", "viscosity")
                .reads("field", state)
                .reads("energy", self.energy(state))
                .writes("out", Viscous),
            Kernel::Stage(stage) => self.stage(stage),
            Kernel::Advect { state, moment, is_last } => self
                .in_substeps("gas/substeps/advect", "advect", is_last)
                .reals("MOMENT", &moment.0)
                .reads("stencil", state)
                .reads("first_gas", Gas)
                .writes("out", StageA)
                .writes_among("SLOW", Slow),
            Kernel::Compress { part, is_last } => self
                .in_substeps("gas/substeps/compress", "compress", is_last)
                .real("SHARE", part.share())
                .set("IS_CLOSING", part == Part::Closing)
                .reads("stencil", part.state())
                .writes("out", part.out(is_last)),
            Kernel::Accelerate { is_last } => self
                .in_substeps("gas/substeps/accelerate", "accelerate", is_last)
                .reads("stencil", StageB)
                .reads("first_gas", Gas)
                .writes("out", StageA),
            Kernel::Survey => self.in_substeps("gas/substeps/survey", "survey", false).reads("stencil", Gas),
            Kernel::MendEdges => Launch::new("gas/edges", "mend_edges", Over::RadialEnds)
                .reads("edge_flux", EdgeFlux)
                .writes("out", Gas)
                .writes("energy", self.energy(Gas)),
            Kernel::WeighGas => on_cells("gas/keep_mass", "weigh_gas").per_thread(16).reads("field", Gas),
            Kernel::RestoreMass => {
                on_cells("gas/keep_mass", "restore_mass").writes("field", Gas).writes("energy", self.energy(Gas))
            }
            Kernel::BeginFriction => friction("begin_friction"),
            Kernel::SumFriction => friction("sum_friction"),
            Kernel::AddFriction => friction("add_friction"),
            Kernel::ViewSound => Launch::new("gas/ideal/view", "view_sound", Over::WITH_GHOSTS)
                .reads("field", Gas)
                .reads("energy", Energy)
                .writes("out", Sound),
            Kernel::View(view) => Launch::new("grid/view", "view", Over::WITH_GHOSTS)
                .set("IS_MEAN", view == View::Mean)
                .reads("field", if view == View::Half { StageA } else { Gas })
                .reads("other", StageA)
                .reads("start", Start)
                .writes("out", Seen),
            // Only a run that responds has the gas of the cycle's start, which the view writes.
            Kernel::Respond => Launch::new("grid/view", "respond", Over::Cells { margin: 1 })
                .set("IS_MEAN", false)
                .reads("field", Gas)
                .reads("other", MeanChange)
                .reads("load", Load)
                .writes("loaded_gas", Start)
                .writes("out", Response),
            Kernel::Resolve(deposit) => self.resolve(deposit),
            Kernel::FilterDrag => {
                on_cells("grid/resolve", "filter_drag").reads("loaded_gas", Gas).reads("load", Load).writes("out", Drag)
            }
            Kernel::ViewHeaviness => Launch::new("grid/heavy", "view_heaviness", Over::Cells { margin: 1 })
                .reads("loaded_gas", Gas)
                .reads("load", Load)
                .writes("response", Response),
            Kernel::Damp => on_cells("grid/damp", "damp")
                .reads("loaded_gas", Gas)
                .reads("load", Load)
                .writes("out", StageA)
                .writes("response", Response),
            Kernel::Refine(number) => on_cells("grid/refine", "refine")
                .unsigned("DEPOSIT", SECOND_DEPOSIT as u32)
                .set("IS_FIRST", number == 0)
                .real("WEIGHT", WEIGHTS[number])
                .reads("drag", Drag)
                .writes("gas", Gas)
                .writes("response", Response),
            Kernel::ViewFlow => Launch::new("grid/flow", "view_flow", Over::Cells { margin: 3 })
                .reads("first_gas", Start)
                .reads("crossed", Crossed)
                .writes("out", Flow),
            Kernel::JudgeLoading => Launch::new("clock", "judge_loading", Over::Clock),
            Kernel::Push(push) => self
                .on_particles("push", Payload::Census)
                .set("IS_KICK", push == Push::Kick)
                .set("IS_ESTIMATE", push == Push::Estimate)
                .unsigned("DEPOSIT", push.deposit() as u32),
            Kernel::Carry { is_pulled } => self.on_particles("carry", Payload::Census).set("IS_PULLED", is_pulled),
            Kernel::Census => self.loading(Payload::Census, Deposit::Census),
            Kernel::ViewCensus => self.on_census("view_census", Mean::Dispersion).writes("out", Seen),
            Kernel::ExtendView => Launch::new("grid/copy", "extend", Over::Cells { margin: 2 }).writes("out", Seen),
            Kernel::LoadMean(Mean::Dispersion) => self.loading(Payload::SquaredSlip, SECOND_DEPOSIT),
            Kernel::LoadMean(Mean::Size) => self.loading(Payload::LogSize, SECOND_DEPOSIT),
            Kernel::ResolveMean(mean) => self.on_census("resolve_mean", mean).writes("out", Moments),
            Kernel::TakePull => self.loading(Payload::TakenPull, Deposit::Drag),
            Kernel::TakeResponse => self.loading(Payload::TakenResponse, SECOND_DEPOSIT),
            Kernel::Refit { is_pulled } => self.loading(Payload::Refit, SECOND_DEPOSIT).set("IS_PULLED", is_pulled),
            Kernel::TakeWork { is_kick } => {
                self.loading(if is_kick { Payload::KickWork } else { Payload::FollowWork }, WORK_DEPOSIT)
            }
            Kernel::DepositMass => self.scatter(Deposit::Drag).set("IS_MASS", true).list("SHARE_PARTS", 0..2),
            Kernel::Scatter(deposit) => self.scatter(deposit),
        }]
    }

    /// Beside an isothermal gas no shader reads one, and the gas itself stands in.
    fn energy(self, gas: Field) -> Field {
        self.setup.energy_beside(gas).unwrap_or(gas)
    }

    fn stage(self, stage: Stage) -> Launch {
        let reach = if self.setup.scheme.reconstruction == Reconstruction::Linear { 1 } else { 2 };
        let (stencil, other) = if stage.kind == StageKind::Correct { (Gas, stage.state) } else { (stage.state, Gas) };
        // A buffer that is written cannot be bound for reading too; the last stage reads its first state from `out`.
        let other = if other == stage.out { stencil } else { other };
        Launch::new("gas/stage", "stage", Over::Marches)
            .set("IS_LATER", stage.kind == StageKind::Later)
            .set("IS_PREDICTOR", stage.kind == StageKind::Predict)
            .set("IS_CORRECTOR", stage.kind == StageKind::Correct)
            .set("IS_LAST", stage.is_last)
            .set("OPENS_STEP", stage.state == Gas)
            .real("WEIGHT", stage.weight)
            .real("LASTING_SHARE", stage.lasting_share)
            .reals("MOMENT", &stage.moment.0)
            .reals("REACHED", &stage.reached)
            .set("STENCIL_REACH", reach)
            .list("WINDOW_STEPS", 1 - reach..=reach)
            .list("NEAR_STEPS", (-reach..=reach).filter(|&steps| steps != 0))
            .reads("stencil", stencil)
            .reads("other", other)
            .writes("out", stage.out)
            .starts([("DRAG", Drag), ("FIRST_GAS", Start), ("MEAN_CHANGE", MeanChange), ("CROSSED", Crossed)])
            .starts([("VISCOUS", Viscous), ("EDGE_FLUX", EdgeFlux), ("ENERGY", Energy)])
            .starts([("STENCIL_ENERGY", self.energy(stencil)), ("OUT_ENERGY", self.energy(stage.out))])
            .starts(["ACROSS_1", "ACROSS_2", "ACROSS_3"].into_iter().zip((0..).map(Field::Cross)))
            .set("ACROSS", "Cell(ACROSS_1, ACROSS_2, ACROSS_3)")
            .start_loop("PULLS", self.declared.with_role(Role::GasAcceleration))
            .start_loop("FORCES", self.declared.with_role(Role::GasForce))
    }

    fn in_substeps(self, file: &'static str, entry: &'static str, is_last: bool) -> Launch {
        on_cells(file, entry)
            .set("IS_LAST", is_last)
            .starts([("SLOW", Slow), ("DRAG", Drag), ("FIRST_GAS", Start), ("MEAN_CHANGE", MeanChange)])
            .starts([("CROSSED", Crossed), ("VISCOUS", Viscous)])
            .start_loop("PULLS", self.declared.with_role(Role::GasAcceleration))
            .start_loop("FORCES", self.declared.with_role(Role::GasForce))
    }

    fn scatter(self, deposit: Deposit) -> Launch {
        Launch::new("dust/scatter", "scatter", Over::Particles)
            .unsigned("DEPOSIT", deposit as u32)
            .set("IS_MASS", false)
            .set("COUNTS", false)
            .list("SHARE_PARTS", 0..4)
            .set("IS_3D", self.setup.grid.dimensions() == 3)
            // The middle of a plane comes last, to take what rounding has left.
            .list("PLANE_POINTS", [0, 1, 2, 3, 5, 6, 7, 8, 4])
    }

    fn resolve(self, deposit: Deposit) -> Launch {
        let out = match deposit {
            Deposit::Census => StageA,
            _ if self.setup.filters_drag() => Load,
            _ => Drag,
        };
        on_cells("grid/resolve", "resolve")
            .unsigned("DEPOSIT", deposit as u32)
            .set("IS_CENSUS", deposit == Deposit::Census)
            .set("IS_REFITTED", deposit == SECOND_DEPOSIT && self.setup.scheme.coupling.is_implicit())
            .set("TAKES_BACK_ESTIMATE", deposit == Deposit::Drag && self.setup.takes_back_estimate())
            .reads("field", Gas)
            .writes("out", out)
    }

    fn on_census(self, entry: &'static str, mean: Mean) -> Launch {
        on_cells("grid/moments", entry)
            .unsigned("DEPOSIT", SECOND_DEPOSIT as u32)
            .unsigned("CENSUS_DEPOSIT", Deposit::Census as u32)
            .set("IS_SIZE", mean == Mean::Size)
            .real("FAINTEST", FAINTEST)
            .reads("census", StageA)
    }

    fn loading(self, payload: Payload, deposit: Deposit) -> Launch {
        self.on_particles("load_payloads", payload).unsigned("DEPOSIT", deposit as u32)
    }

    /// An entry point of the push's shader.
    fn on_particles(self, entry: &'static str, payload: Payload) -> Launch {
        Launch::new("dust/push", entry, Over::Particles)
            .per_thread(8)
            .set("IS_KICK", false)
            .set("IS_ESTIMATE", false)
            .reals("MOMENT", &Moment::MIDDLE.0)
            .set("LOADS", payload as u32)
            .set("REFIT", Payload::Refit as u32)
            .set("CENSUS", Payload::Census as u32)
            .set("TAKEN_RESPONSE", Payload::TakenResponse as u32)
            .set("KICK_WORK", Payload::KickWork as u32)
            .set("FOLLOW_WORK", Payload::FollowWork as u32)
            .set("SQUARED_SLIP", Payload::SquaredSlip as u32)
            .set("LOG_SIZE", Payload::LogSize as u32)
            .set("READS_VIEWS", true)
            .starts([("SEEN", Seen), ("RESPONSE", Response), ("FLOW", Flow)])
            .starts([
                ("FIRST_RING_FLOW", Field::RingFlow(Half::First)),
                ("SECOND_RING_FLOW", Field::RingFlow(Half::Second)),
            ])
            .start_loop("SOUNDS", self.setup.felt_sound())
            .start_loop("DUST_PULLS", self.declared.with_role(Role::DustAcceleration))
    }
}
