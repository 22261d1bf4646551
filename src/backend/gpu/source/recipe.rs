//! How each operation is built: its shader, its constants, its fields and its threads.

use super::assemble::Prelude;
use super::formulas::{function, law};
use crate::backend::Precision;
use crate::backend::gpu::arena::{Arena, Arenas};
use crate::backend::gpu::operation::{Column, Operation, Scatter};
use crate::backend::gpu::sizes::{
    CHUNK, THREADS, TILE_THREADS, front, largest_block, migrant_slots, sort_chunks, strip_and_tile, tile_share,
};
use crate::declaration::{Field, Launch, Over, Subject, Tally};
use crate::model::Model;
use crate::plan::{Exchange, Kernel, Moment, Remap};

/// What an operation needs a thread for.
#[derive(Clone, Copy, Debug)]
pub enum Extent {
    /// This many in each block, or once for the whole rank.
    Items(usize),
    Rank(usize),
    /// One thread, which sets the launches and so cannot be one of them.
    Clock,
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
    pub precision: Precision,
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

struct Builder<'a> {
    model: &'a Model,
    tuning: Tuning,
    prelude: Prelude,
    threads: usize,
    per_thread: usize,
}

impl Builder<'_> {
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

    fn launch(mut self, launch: Launch) -> Recipe {
        let (model, arenas) = (self.model, Arenas::new(self.model));
        launch.constants.iter().for_each(|(name, expression)| _ = self.prelude.set(name, expression));
        launch.laws.iter().for_each(|own| law(&mut self.prelude, own));
        launch.loops.iter().for_each(|(name, values)| _ = self.prelude.list(name, values.clone()));
        launch.starts.iter().for_each(|&(name, field)| _ = self.prelude.set(name, arenas.start(field)));
        for (name, fields) in &launch.start_loops {
            self.prelude.list(name, fields.iter().map(|&field| arenas.start(field) as i64));
        }
        self.prelude.set("SHARED_VIEW", arenas.filled(Arena::Views));
        if let Some(scratch) = model.declared.scratch {
            let second = scratch.window(&model.layout, 1, model.layout.block(0));
            self.prelude.set("WINDOW_SPACING", second.start).cell("WINDOW_STRIDES", second.strides);
            self.prelude.set("IS_SCRATCH_WHOLE", scratch.share.ranks == 1);
        }
        let named = model.declared.fields().map(|(field, about)| (about.name, field));
        let fields: Vec<_> = launch.buffers.iter().copied().chain(named).collect();
        let mut counts = largest_block(model, if let Over::Cells { margin } = launch.extent { margin } else { 0 });
        match launch.extent {
            Over::RadialEnds => counts[0] = 2,
            Over::Marches => {
                let (march, axis) = (self.tuning.march, model.setup.grid.active_axes().last().unwrap_or(0));
                let (front, across) =
                    (front(model, self.tuning.precision), model.setup.grid.active_axes().filter(|&a| a != axis));
                let rim = front.map(|threads| i64::from(threads > 1));
                counts = std::array::from_fn(|a| {
                    (counts[a] as usize).div_ceil(if a == axis { march } else { (front[a] - 2 * rim[a]) as usize })
                        as i64
                });
                self.prelude
                    .set("MARCH", march)
                    .set("MARCH_AXIS", axis)
                    .cell("MARCHES", counts)
                    .cell("FRONT", front)
                    .cell("RIM", rim);
                self.prelude.set("HAS_FRONT", rim != [0; 3]).list("FRONT_AXES", across.map(|a| a as i64));
                if rim != [0; 3] {
                    self.threads = front.iter().product::<i64>() as usize;
                    counts[0] *= self.threads as i64;
                }
            }
            _ => {}
        }
        let extent = match launch.extent {
            Over::Particles => Extent::Particles,
            Over::Items(count) => Extent::Rank(count),
            Over::ItemsInBlocks(count) => Extent::Items(count),
            Over::Clock => Extent::Clock,
            _ => Extent::Items(counts.iter().product::<i64>() as usize),
        };
        Self { per_thread: launch.per_thread, ..self }.finish((launch.file, launch.entry), &fields, extent)
    }

    fn scatter(mut self, launch: Launch, strategy: Scatter) -> Recipe {
        self.prelude
            .set("POOLS", self.tuning.pools && strategy == Scatter::Direct)
            .set("IS_DIRECT", strategy == Scatter::Direct)
            .set("IS_IN_RUNS", strategy == Scatter::Runs)
            .set("IS_IN_TILES", strategy == Scatter::Tiles);
        let per_thread = match strategy {
            Scatter::Direct => 4,
            // Sixteen shares below 2^26 cannot overflow a register.
            Scatter::Runs => 16,
            Scatter::Tiles => {
                self.threads = TILE_THREADS;
                tile_share(self.model)
            }
        };
        self.launch(launch.per_thread(per_thread))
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
                .set("IS_REMAP_LINEAR", matches!(exchange, Exchange::Fill { remap: Remap::Linear, .. }))
                .set("IS_REMAP_SMOOTH", matches!(exchange, Exchange::Fill { remap: Remap::Smooth, .. }));
        }
        self.finish(("grid/halo", entry), &fields, Extent::Links)
    }

    fn sort(mut self, entry: &'static str, column: Column) -> Recipe {
        self.prelude.unsigned("CHUNK", CHUNK).set("MOVES_POSITIONS", column == Column::Positions);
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
        let inputs = inputs.chain(&["pull.x", "pull.y", "pull.z", "size", "dispersion", "potential"]);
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
        let (pull, potential) = (tally.pull(&self.model.declared), tally.potential(&self.model.declared));
        self.prelude.set("READS_POTENTIAL", potential.is_some());
        self.prelude.set("READS_PULL", pull.is_some()).set("READS_MOMENTS", tally.reads_moments());
        let fields = [
            ("field", Field::Gas),
            ("other", Field::StageA),
            ("energy", Field::Energy),
            ("moments", Field::Moments),
            ("potential", potential.unwrap_or(Field::Gas)),
            ("pull", pull.unwrap_or(Field::Gas)),
        ];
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
            .set("IS_REMAP_SMOOTH", false)
            .set("READS_VIEWS", false);
        // For the entry points that share a file with the one that needs them.
        for flag in ["IS_CENSUS", "IS_REFITTED", "TAKES_BACK_ESTIMATE", "IS_FIRST", "IS_PULLED"] {
            prelude.set(flag, false);
        }
        prelude.set("HAS_WIDE_ATOMICS", tuning.has_wide_atomics).cell("STRIP", strip).cell("TILE", tile);
        let builder = Builder { model, tuning, prelude, threads: THREADS, per_thread: 1 };
        let launch = |kernel, number| model.plan().launches(kernel).swap_remove(number);
        let named = || tally.expect("a tally's operation is compiled with it");
        match self {
            Self::Clock => builder.finish(("clock", "advance_clock"), &[], Extent::Clock),
            Self::Kernel(kernel, number) => builder.launch(launch(kernel, number)),
            Self::Scatter(kernel, strategy) => builder.scatter(launch(kernel, 0), strategy),
            Self::CountAtomics => builder.scatter(launch(Kernel::DepositMass, 0).set("COUNTS", true), Scatter::Tiles),
            Self::Send(exchange) => builder.exchange(exchange, "send"),
            Self::Receive(exchange) => builder.exchange(exchange, "receive"),
            Self::CountKeys => builder.sort("count", Column::Positions),
            Self::SumChunks => builder.sort("sum_chunks", Column::Positions),
            Self::PlaceChunks => builder.sort("place_chunks", Column::Positions),
            Self::Reorder(column) => builder.sort("reorder", column),
            Self::Emigrate => builder.over_particles(("dust/migrate", "emigrate"), 64),
            Self::CopyBack(column) => builder.sort("copy_back", column),
            Self::Recount => builder.sort("recount", Column::Positions),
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
