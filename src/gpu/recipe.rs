//! How each operation is built: its shader, its constants, its fields and its threads.

use super::arena::{Arena, Arenas};
use super::assemble::{OWN_FILE, Prelude};
use super::operation::{Column, Operation, Scatter};
use super::prelude::function;
use super::sizes::{
    CHUNK, THREADS, TILE_THREADS, largest_block, migrant_slots, sort_chunks, strip_and_tile, tile_particles,
};
use crate::config::{Coupling, Integrator, Reconstruction};
use crate::solver::heavy::{SECOND_DEPOSIT, WEIGHTS};
use crate::solver::{
    EnergyPass, Exchange, Field, Half, Kernel, Model, Moment, Over, Pass, Push, Remap, Role, Stage, StageKind, Subject,
    Tally, View, WORK_DEPOSIT,
};
use crate::state::Deposit;

/// What an operation needs a thread for.
#[derive(Clone, Copy, Debug)]
pub enum Extent {
    Items(usize),
    Particles,
    Links,
}

/// Choices that depend on the device.
#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    pub has_wide_atomics: bool,
    /// Whether the scatter sums across subgroups.
    pub pools: bool,
    pub march: usize,
}

pub struct Recipe {
    pub source: String,
    pub entry: &'static str,
    /// The fields behind the shader's names for them.
    pub fields: Vec<(&'static str, Field)>,
    pub extent: Extent,
    /// Items that one workgroup takes.
    pub per_group: usize,
}

/// What a pass over the particles loads their payloads with.
#[derive(Clone, Copy)]
enum Payload {
    Census,
    TakenResponse,
    TakenPull,
    KickWork,
    FollowWork,
    Refit,
}

struct Builder<'a> {
    model: &'a Model,
    tuning: Tuning,
    prelude: Prelude,
    threads: usize,
    per_thread: usize,
}

/// Of the declared fields that have a role, in their buffer.
fn starts(model: &Model, arenas: &Arenas, role: Role) -> Vec<i64> {
    model.declared.with_role(role).map(|field| arenas.start(field) as i64).collect()
}

impl Builder<'_> {
    /// Beside the gas, if that is ideal. No shader reads it otherwise.
    fn energy(&self) -> (&'static str, Field) {
        ("energy", self.model.energy_beside(Field::Gas).unwrap_or(Field::Gas))
    }

    fn finish(
        mut self,
        (file, entry): (&str, &'static str),
        fields: &[(&'static str, Field)],
        extent: Extent,
    ) -> Recipe {
        self.prelude.unsigned("THREADS", self.threads).unsigned("PER_THREAD", self.per_thread);
        Recipe {
            source: self.prelude.assemble(file),
            entry,
            fields: fields.to_vec(),
            extent,
            per_group: self.threads * self.per_thread,
        }
    }

    fn over_cells(self, shader: (&str, &'static str), fields: &[(&'static str, Field)], margin: i64) -> Recipe {
        let cells = largest_block(self.model, margin).iter().product::<i64>() as usize;
        self.finish(shader, fields, Extent::Items(cells))
    }

    fn over_particles(mut self, shader: (&str, &'static str), per_thread: usize) -> Recipe {
        self.per_thread = per_thread;
        self.finish(shader, &[], Extent::Particles)
    }

    fn kernel(mut self, kernel: Kernel) -> Recipe {
        use Field::{Crossed, Drag, EdgeFlux, Flow, Gas, Load, MeanChange, Response, Seen, StageA, Start, Viscous};
        let scheme = &self.model.setup.scheme;
        self.prelude.set("IS_MEAN", kernel == Kernel::View(View::Mean));
        match kernel {
            Kernel::Copy { from, to } => {
                self.over_cells(("grid/copy", "main"), &[("field", from), ("out", to)], i64::MAX)
            }
            Kernel::Shift => self.over_cells(("gas/shift", "main"), &[("field", Gas), ("out", StageA)], 0),
            Kernel::Viscosity { state } => {
                let energy = self.model.energy_beside(state).unwrap_or(state);
                self.over_cells(("gas/viscosity", "main"), &[("field", state), ("energy", energy), ("out", Viscous)], 0)
            }
            Kernel::Stage(stage) => self.stage(stage),
            Kernel::MendEdges => {
                let ([_, y, z], fields) =
                    (largest_block(self.model, 0), [("edge_flux", EdgeFlux), ("out", Gas), self.energy()]);
                self.finish(("gas/edges", "main"), &fields, Extent::Items((2 * y * z) as usize))
            }
            Kernel::View(view) => {
                let fields = [
                    ("field", if view == View::Half { StageA } else { Gas }),
                    ("other", StageA),
                    ("start", Start),
                    ("out", Seen),
                ];
                self.over_cells(("grid/view", "view"), &fields, i64::MAX)
            }
            Kernel::Respond => self.over_cells(
                ("grid/view", "respond"),
                &[("field", Gas), ("other", MeanChange), ("loaded_gas", Start), ("load", Load), ("out", Response)],
                1,
            ),
            Kernel::Push(push) => {
                self.prelude.set("IS_KICK", push == Push::Kick).set("IS_ESTIMATE", push == Push::Estimate);
                self.prelude.unsigned("DEPOSIT", push.deposit() as u32).reals("MOMENT", &Moment::MIDDLE.0);
                self.push("push", Payload::Census)
            }
            Kernel::Census => self.load_payloads(Payload::Census, Deposit::Census),
            Kernel::Scatter(deposit) => self.scatter(deposit, Scatter::Direct),
            Kernel::Resolve(deposit) => {
                let takes_back = deposit == Deposit::Drag
                    && scheme.coupling == Coupling::Paper
                    && scheme.integrator == Integrator::Rk2;
                self.prelude
                    .unsigned("DEPOSIT", deposit as u32)
                    .set("IS_CENSUS", deposit == Deposit::Census)
                    .set("IS_REFITTED", deposit == SECOND_DEPOSIT && scheme.coupling.is_implicit())
                    .set("TAKES_BACK_ESTIMATE", takes_back);
                let out = match deposit {
                    Deposit::Census => StageA,
                    _ if self.model.filters_drag() => Load,
                    _ => Drag,
                };
                self.over_cells(("grid/resolve", "resolve"), &[("field", Gas), ("out", out)], 0)
            }
            Kernel::FilterDrag => self.over_cells(
                ("grid/resolve", "filter_drag"),
                &[("loaded_gas", Gas), ("load", Load), ("out", Drag)],
                0,
            ),
            Kernel::ViewHeaviness => {
                let fields = [("loaded_gas", Gas), ("load", Load), ("response", Response)];
                self.over_cells(("grid/heavy", "view_heaviness"), &fields, 1)
            }
            Kernel::Damp => {
                let fields = [("loaded_gas", Gas), ("load", Load), ("out", StageA), ("response", Response)];
                self.over_cells(("grid/damp", "damp"), &fields, 0)
            }
            Kernel::ViewFlow => self.over_cells(
                ("grid/flow", "view_flow"),
                &[("first_gas", Start), ("crossed", Crossed), ("out", Flow)],
                3,
            ),
            Kernel::ViewRingFlow(half) => {
                self.prelude.set("IS_FIRST", half == Half::First);
                self.over_cells(("gas/shift", "view_ring_flow"), &[("field", Gas), ("out", Field::RingFlow(half))], 0)
            }
        }
    }

    fn push(mut self, entry: &'static str, payload: Payload) -> Recipe {
        let arenas = Arenas::new(self.model);
        self.prelude
            .set("LOADS", payload as u32)
            .set("REFIT", Payload::Refit as u32)
            .set("CENSUS", Payload::Census as u32)
            .set("TAKEN_RESPONSE", Payload::TakenResponse as u32)
            .set("KICK_WORK", Payload::KickWork as u32)
            .set("FOLLOW_WORK", Payload::FollowWork as u32)
            .list("SOUNDS", starts(self.model, &arenas, Role::Sound))
            .set("READS_VIEWS", true)
            .set("SEEN", arenas.start(Field::Seen))
            .set("RESPONSE", arenas.start(Field::Response))
            .set("FLOW", arenas.start(Field::Flow))
            .set("FIRST_RING_FLOW", arenas.start(Field::RingFlow(Half::First)))
            .set("SECOND_RING_FLOW", arenas.start(Field::RingFlow(Half::Second)))
            .list("DUST_PULLS", starts(self.model, &arenas, Role::DustAcceleration))
            .set("SHARED_VIEW", arenas.filled(Arena::Views));
        self.over_particles(("dust/push", entry), 8)
    }

    fn load_payloads(mut self, payload: Payload, deposit: Deposit) -> Recipe {
        self.prelude.unsigned("DEPOSIT", deposit as u32);
        self.beside_push("load_payloads", payload)
    }

    /// Another entry point of the push's shader.
    fn beside_push(mut self, entry: &'static str, payload: Payload) -> Recipe {
        self.prelude.set("IS_KICK", false).set("IS_ESTIMATE", false).reals("MOMENT", &Moment::MIDDLE.0);
        self.push(entry, payload)
    }

    fn declared(mut self, number: usize, launch: usize) -> Recipe {
        let (declared, layout) = (&self.model.declared, &self.model.layout);
        let launch = &declared.kernels[number].launches[launch];
        launch.constants.iter().for_each(|(name, expression)| _ = self.prelude.set(name, expression));
        launch.loops.iter().for_each(|(name, values)| _ = self.prelude.list(name, values.clone()));
        self.prelude.own_file = Some(launch.source);
        self.prelude.reals("MOMENT", &Moment::MIDDLE.0);
        if let Some(scratch) = declared.scratch {
            let second = scratch.window(layout, 1, layout.block(0));
            self.prelude.set("WINDOW_SPACING", second.start).cell("WINDOW_STRIDES", second.strides);
            self.prelude.set("IS_SCRATCH_WHOLE", scratch.share.ranks == 1);
        }
        let own = [("gas", Field::Gas)];
        let fields: Vec<_> = declared.fields().map(|(field, about)| (about.name, field)).chain(own).collect();
        match launch.extent {
            Over::Cells { margin } => self.over_cells((OWN_FILE, launch.entry), &fields, margin),
            Over::Items(count) => self.finish((OWN_FILE, launch.entry), &fields, Extent::Items(count)),
        }
    }

    fn pass(mut self, pass: Pass, launch: usize) -> Recipe {
        match pass {
            Pass::Declared(number) => self.declared(number, launch),
            Pass::DepositMass => self.over_particles(("dust/mass", "deposit_mass"), 4),
            Pass::TakePull => self.load_payloads(Payload::TakenPull, Deposit::Drag),
            Pass::JudgeLoading => self.finish(("clock", "judge_loading"), &[], Extent::Items(1)),
            Pass::Refit { is_pulled } => {
                self.prelude.set("IS_PULLED", is_pulled);
                self.load_payloads(Payload::Refit, SECOND_DEPOSIT)
            }
            Pass::Carry { is_pulled } => {
                self.prelude.set("IS_PULLED", is_pulled);
                self.beside_push("carry", Payload::Census)
            }
            Pass::TakeResponse => self.load_payloads(Payload::TakenResponse, SECOND_DEPOSIT),
            Pass::Refine(number) => {
                use Field::{Drag, Gas, Response};
                self.prelude
                    .unsigned("DEPOSIT", SECOND_DEPOSIT as u32)
                    .set("IS_FIRST", number == 0)
                    .real("WEIGHT", WEIGHTS[number]);
                self.over_cells(("grid/refine", "refine"), &[("gas", Gas), ("drag", Drag), ("response", Response)], 0)
            }
            Pass::Weigh => {
                self.per_thread = 16;
                self.over_cells(("gas/keep_mass", "weigh"), &[("field", Field::Gas)], 0)
            }
            Pass::RestoreMass => {
                let fields = [("field", Field::Gas), self.energy()];
                self.over_cells(("gas/keep_mass", "restore"), &fields, 0)
            }
            Pass::Energy(pass) => self.energy_pass(pass),
        }
    }

    fn energy_pass(mut self, pass: EnergyPass) -> Recipe {
        let (model, (_, energy)) = (self.model, self.energy());
        let fields = [("field", Field::Gas), ("energy", energy)];
        self.prelude.unsigned("DEPOSIT", WORK_DEPOSIT as u32).reals("FRICTION_SCALE", &model.friction_scale());
        match pass {
            EnergyPass::Shift => {
                self.over_cells(("gas/shift", "main"), &[("field", energy), ("out", Field::StageA)], 0)
            }
            EnergyPass::KeepShifted => {
                self.over_cells(("grid/copy", "interior"), &[("field", Field::StageA), ("out", energy)], 0)
            }
            EnergyPass::ViewSound => {
                let sounds = model.declared.with_role(Role::Sound).map(|field| ("out", field));
                self.over_cells(("energy/view", "view_sound"), &Vec::from_iter(sounds.chain(fields)), i64::MAX)
            }
            EnergyPass::KickWork => self.load_payloads(Payload::KickWork, WORK_DEPOSIT),
            EnergyPass::FollowWork => self.load_payloads(Payload::FollowWork, WORK_DEPOSIT),
            EnergyPass::OpenLedger => self.over_cells(("energy/friction", "open_ledger"), &fields, 0),
            EnergyPass::SumLedger => self.over_cells(("energy/friction", "sum_ledger"), &fields, 0),
            EnergyPass::CloseLedger => self.over_cells(("energy/friction", "close_ledger"), &fields, 0),
        }
    }

    fn stage(mut self, stage: Stage) -> Recipe {
        let (model, march, arenas) = (self.model, self.tuning.march, Arenas::new(self.model));
        let axis = model.setup.grid.active_axes().last().unwrap_or(0);
        let reach = if model.setup.scheme.reconstruction == Reconstruction::Linear { 1 } else { 2 };
        let mut marches = largest_block(model, 0);
        marches[axis] = (marches[axis] as usize).div_ceil(march) as i64;
        self.prelude
            .set("IS_LATER", stage.kind == StageKind::Later)
            .set("IS_PREDICTOR", stage.kind == StageKind::Predict)
            .set("IS_CORRECTOR", stage.kind == StageKind::Correct)
            .set("IS_LAST", stage.is_last)
            .real("WEIGHT", stage.weight)
            .real("LASTING_SHARE", model.lasting_share(&stage))
            .reals("MOMENT", &stage.moment.0)
            .reals("REACHED", &model.shares_reached(&stage))
            .set("MARCH", march)
            .set("MARCH_AXIS", axis)
            .cell("MARCHES", marches)
            .set("STENCIL_REACH", reach)
            .set("DRAG", arenas.start(Field::Drag))
            .set("OPENS_STEP", stage.state == Field::Gas)
            .set("FIRST_GAS", arenas.start(Field::Start))
            .set("MEAN_CHANGE", arenas.start(Field::MeanChange))
            .set("CROSSED", arenas.start(Field::Crossed))
            .set("VISCOUS", arenas.start(Field::Viscous))
            .set("EDGE_FLUX", arenas.start(Field::EdgeFlux))
            .cell("ACROSS", [0, 1, 2].map(|a| arenas.start(Field::Cross(a)) as i64))
            .list("PULLS", starts(model, &arenas, Role::GasAcceleration))
            .list("FORCES", starts(model, &arenas, Role::GasForce))
            .list("WINDOW_STEPS", 1 - reach..=reach)
            .list("FAR_STEPS", (-1 - reach..=1 + reach).filter(|&steps| steps != 0));
        let (stencil, other) =
            if stage.kind == StageKind::Correct { (Field::Gas, stage.state) } else { (stage.state, Field::Gas) };
        // A buffer that is written cannot be bound for reading too; the last stage reads its first state from `out`.
        let other = if other == stage.out { stencil } else { other };
        let fields = [("stencil", stencil), ("other", other), ("out", stage.out)];
        if model.extensions.ideal_gas().is_some() {
            for (name, field) in [("ENERGY", Field::Gas), ("STENCIL_ENERGY", stencil), ("OUT_ENERGY", stage.out)] {
                self.prelude.set(name, model.energy_beside(field).map_or(0, |energy| arenas.start(energy)));
            }
            return self.over_cells(("energy/stage", "main"), &fields, 0);
        }
        self.finish(("gas/stage", "main"), &fields, Extent::Items(marches.iter().product::<i64>() as usize))
    }

    fn scatter(mut self, deposit: Deposit, strategy: Scatter) -> Recipe {
        self.prelude
            .unsigned("DEPOSIT", deposit as u32)
            .set("IS_3D", self.model.setup.grid.dimensions() == 3)
            // The middle of a plane comes last, to take what rounding has left.
            .list("PLANE_POINTS", [0, 1, 2, 3, 5, 6, 7, 8, 4])
            .set("POOLS", self.tuning.pools && strategy != Scatter::Runs)
            .set("IS_DIRECT", strategy == Scatter::Direct)
            .set("IS_IN_RUNS", strategy == Scatter::Runs)
            .set("IS_IN_TILES", strategy == Scatter::Tiles);
        let per_thread = match strategy {
            Scatter::Direct => 4,
            // Sixteen shares below 2^26 cannot overflow a register.
            Scatter::Runs => 16,
            Scatter::Tiles => {
                self.threads = TILE_THREADS;
                tile_particles(self.model) / TILE_THREADS
            }
        };
        self.over_particles(("dust/scatter", "main"), per_thread)
    }

    fn exchange(mut self, exchange: Exchange, entry: &'static str) -> Recipe {
        let mut fields = Vec::new();
        self.prelude
            .set("IS_FILL", matches!(exchange, Exchange::Fill { .. }))
            .set("IS_SHEAR_FOLD", matches!(exchange, Exchange::ShearFold(_)));
        self.prelude.set("IS_VECTOR_FIRST", matches!(exchange, Exchange::Fill { field: Field::Response, .. }));
        if let Exchange::Fill { field, .. } = exchange {
            fields.push(("field", field));
        }
        // Without shear, all fills share one pipeline.
        if let (Exchange::Fill { moment, .. } | Exchange::ShearFold(moment), true) =
            (exchange, self.model.setup.is_shear_periodic())
        {
            self.prelude
                .reals("MOMENT", &moment.0)
                .set("IS_REMAP_LINEAR", matches!(exchange, Exchange::Fill { remap: Remap::Linear, .. }));
        }
        self.finish(("grid/halo", entry), &fields, Extent::Links)
    }

    fn sort(mut self, entry: &'static str, column: Column) -> Recipe {
        self.prelude.unsigned("CHUNK", CHUNK).set("MOVES_PLACES", column == Column::Places);
        self.prelude.set("MOVES_TAGS", column == Column::Tags);
        let chunks = sort_chunks(self.model) + 1;
        match entry {
            "sum_chunks" => self.finish(("dust/sort", entry), &[], Extent::Items(chunks)),
            "place_chunks" => Self { threads: 256, ..self }.finish(("dust/sort", entry), &[], Extent::Items(1)),
            "recount" => self.finish(("dust/sort", entry), &[], Extent::Items(1)),
            _ => self.over_particles(("dust/sort", entry), 8),
        }
    }

    fn tally(mut self, tally: &Tally, entry: &'static str) -> Recipe {
        let quads = tally.terms.div_ceil(4);
        let inputs = [
            "x.x",
            "x.y",
            "x.z",
            "density",
            "sound",
            "density",
            "velocity.x",
            "velocity.y",
            "velocity.z",
            "deviation.x",
            "deviation.y",
        ];
        let inputs =
            inputs.iter().chain(&["deviation.z", "dust.x", "dust.y", "dust.z", "dust.w", "mass", "volume", "species"]);
        let inputs = inputs.chain(&["pull.x", "pull.y", "pull.z"]);
        let inputs: Vec<String> = inputs.map(|member| format!("item.{member}")).collect();
        let result = |outputs: &[String]| {
            let term = |k: usize| outputs.get(k).map_or("0.0", String::as_str);
            let rows = (0..quads).map(|quad| format!("Vec4({})", [0, 1, 2, 3].map(|k| term(4 * quad + k)).join(", ")));
            format!("return array({});", rows.collect::<Vec<_>>().join(", "))
        };
        let inputs: Vec<&str> = inputs.iter().map(String::as_str).collect();
        function(
            &mut self.prelude,
            "formula_terms(item: Item) -> array<Vec4, QUADS>",
            (&tally.program, &inputs),
            result,
        );
        self.prelude
            .set("QUADS", quads)
            .list("ALL_QUADS", 0..quads as i64)
            .set("IS_OVER_CELLS", tally.subject == Subject::Cells);
        self.prelude.set("HAS_BINS", tally.bins > 1).cell("BIN_STRIDES", tally.bin_strides.map(|stride| stride as i64));
        self.per_thread = 32;
        let pull = tally.pull(self.model);
        self.prelude.set("READS_PULL", pull.is_some());
        let fields =
            [("field", Field::Gas), ("other", Field::StageA), self.energy(), ("pull", pull.unwrap_or(Field::Gas))];
        match tally.subject {
            Subject::Cells => self.over_cells(("tally", entry), &fields, 0),
            Subject::Particles => self.finish(("tally", entry), &[], Extent::Particles),
        }
    }
}

impl Operation {
    /// `tally` is the one that the operation names, if it names one.
    pub fn recipe(self, model: &Model, shared: &Prelude, tuning: Tuning, tally: Option<&Tally>) -> Recipe {
        let mut prelude = shared.clone();
        let [strip, tile] = strip_and_tile(model);
        prelude
            .reals("MOMENT", &Moment::END.0)
            .unsigned("DEPOSIT", 0)
            .set("IS_REMAP_LINEAR", false)
            .set("READS_VIEWS", false);
        // For the entry points that share a file with the one that needs them.
        for flag in ["IS_CENSUS", "IS_REFITTED", "TAKES_BACK_ESTIMATE", "IS_FIRST", "IS_PULLED"] {
            prelude.set(flag, false);
        }
        prelude.set("HAS_WIDE_ATOMICS", tuning.has_wide_atomics).cell("STRIP", strip).cell("TILE", tile);
        let builder = Builder { model, tuning, prelude, threads: THREADS, per_thread: 1 };
        let named = || tally.expect("a tally's operation is compiled with it");
        match self {
            Self::Clock => builder.finish(("clock", "main"), &[], Extent::Items(1)),
            Self::Kernel(kernel) => builder.kernel(kernel),
            Self::Pass(pass, launch) => builder.pass(pass, launch),
            Self::Scatter(deposit, strategy) => builder.scatter(deposit, strategy),
            Self::Send(exchange) => builder.exchange(exchange, "send"),
            Self::Receive(exchange) => builder.exchange(exchange, "receive"),
            Self::CountKeys => builder.sort("count", Column::Places),
            Self::SumChunks => builder.sort("sum_chunks", Column::Places),
            Self::PlaceChunks => builder.sort("place_chunks", Column::Places),
            Self::Reorder(column) => builder.sort("reorder", column),
            Self::Emigrate => builder.over_particles(("dust/migrate", "emigrate"), 64),
            Self::CopyBack(column) => builder.sort("copy_back", column),
            Self::Recount => builder.sort("recount", Column::Places),
            Self::Admit => builder.finish(("dust/migrate", "admit"), &[], Extent::Items(1)),
            Self::Immigrate => {
                let slots = Extent::Items(migrant_slots(model));
                Builder { per_thread: 16, ..builder }.finish(("dust/migrate", "immigrate"), &[], slots)
            }
            Self::Pick => builder.over_particles(("dust/migrate", "pick"), 8),
            Self::Extremes(_) => builder.tally(named(), "extremes"),
            Self::Sums(_) => builder.tally(named(), "sums"),
        }
    }
}
