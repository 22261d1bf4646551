use std::fs;
use std::path::Path;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::config::Config;
use crate::device::Device;
use crate::error::Result;
use crate::mesh::{Block, Grid};
use crate::output::RunFile;
use crate::plan::{Clock, Peaks, SplitTime};
use crate::solver::{Alone, DustBudget, Simulation, Source};

const CONFIG: &str = r#"
[grid]
x = { range = [0, 1], cells = 8, boundary = "periodic" }
y = { range = [0, 1], cells = 8, boundary = "periodic" }
z = { range = [0, 1], cells = 8, boundary = "periodic" }
[[dust]]
density = 1
stopping_time = 1
[time]
end = 1
"#;

#[derive(Clone, Debug)]
struct State {
    grid: Grid,
    /// Repeated over the grid's cells.
    gas: Vec<Quad>,
    particles: Vec<Particle>,
}

impl Source for State {
    fn gas(&mut self, block: &Block) -> Result<Vec<Quad>> {
        Ok(block.cells().map(|local| self.gas[self.grid.cell_number(block.global(local)) % self.gas.len()]).collect())
    }

    fn energies(&mut self, _: &Block) -> Result<Vec<f64>> {
        unreachable!("the gas is isothermal")
    }

    fn particle_count(&self) -> u64 {
        self.particles.len() as u64
    }

    fn particles(&mut self, numbers: std::ops::Range<u64>, _: crate::model::Detail) -> Result<Vec<Particle>> {
        Ok(self.particles[numbers.start as usize..numbers.end as usize].to_vec())
    }
}

fn config(cells: [usize; 3], blocks: [usize; 3]) -> Config {
    let mut overrides: Vec<_> = ["x", "y", "z"].iter().zip(cells).map(|(a, n)| format!("grid.{a}.cells={n}")).collect();
    overrides.push(format!("grid.blocks={blocks:?}"));
    Config::parse("box.toml", CONFIG, &overrides).unwrap()
}

fn load(config: &Config, run_state: RunState, source: &mut dyn Source) -> Simulation {
    Device::cpu().load(Device::cpu().model(config.setup.clone()).unwrap(), Some((run_state, source))).unwrap()
}

fn saved(folder: &Path) -> std::path::PathBuf {
    let config = config([8; 3], [1; 3]);
    let mut simulation = Device::cpu().start(config.setup.clone()).unwrap();
    Checkpoint::write(folder, &mut simulation, &config.text, Bookmark::default(), TableSizes::new()).unwrap();
    RunFile::Checkpoint(0).inside(folder)
}

fn any_run_state() -> impl Strategy<Value = RunState> {
    let clock = (any::<i32>(), -0.5..0.5, any::<u32>(), 1e-9..1e9, 0.0..1e30_f32);
    (clock, any::<(u64, i128)>(), 0.0..1e9).prop_map(|((whole, part, step, dt, rate), budget, injected_mass)| {
        let peaks = Peaks { gas_rate: rate, dust_rate: [rate / 3.0; 3], ..Peaks::default() };
        let (next_id, lost_mass) = budget;
        RunState {
            clock: Clock { unit: 0.25, time: SplitTime { whole, part }, step, dt, peaks, ..Clock::default() },
            dust: DustBudget { next_id, lost_mass, injected_mass, ..DustBudget::default() },
            ..RunState::default()
        }
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn any_state_comes_back_exactly_on_any_other_blocks(
        cells in [12..20_usize, 12..20, 12..20],
        [before, after] in [[1..=3_usize, 1..=3, 1..=3], [1..=3_usize, 1..=3, 1..=3]],
        gas in prop::collection::vec([-0.9..9.0, -1e3..1e3, -1e-9..1e-9, -1.0..1.0], 97..211),
        listed in prop::collection::vec(([0.0..12.0, 0.0..12.0, 0.0..12.0], -5.0..5.0, 0.0..2.0), 0..300),
        run_state in any_run_state(),
    ) {
        let (folder, first) = (tempfile::tempdir().unwrap(), config(cells, before));
        let grid = first.mesh();
        let particles = (0..).zip(listed).map(|(number, (index, speed, mass)): (u64, (_, f64, _))| Particle {
            id: number << 33 | 1, momentum: [speed, -speed / 3.0, 0.1], mass, ..Particle::at_index(&grid, 0, index)
        });
        let mut state = State { particles: particles.collect(), grid, gas };
        let bookmark = Bookmark { time: run_state.clock.now(), snapshots: 3, row_step: Some(7), ..Bookmark::default() };
        let mut simulation = load(&first, run_state.clone(), &mut state);
        Checkpoint::write(folder.path(), &mut simulation, &first.text, bookmark, TableSizes::new()).unwrap();

        let step = Checkpoint::first_sound(folder.path(), &[run_state.clock.step.into()], &Alone, |_| ()).unwrap().unwrap();
        let mut checkpoint = Checkpoint::open(&RunFile::Checkpoint(step).inside(folder.path())).unwrap();
        prop_assert_eq!((checkpoint.config_text(), checkpoint.bookmark()), (first.text.as_str(), &bookmark));
        let mut second = load(&config(cells, after), checkpoint.state(), &mut checkpoint);
        prop_assert_eq!(second.state().unwrap(), run_state);
        let mut particles = Vec::new();
        for (place, block) in second.blocks().iter().enumerate() {
            prop_assert_eq!(second.gas(place).unwrap(), Source::gas(&mut state, block).unwrap());
            particles.extend(second.particles(place).unwrap());
        }
        particles.sort_by_key(|particle| particle.id);
        prop_assert_eq!(particles, state.particles);
    }

    #[test]
    fn any_flipped_bit_and_any_cut_is_noticed(share in prop_oneof![0.0..3e-4, 0.0..1.0, 0.99..1.0], bit in 0..8) {
        let folder = tempfile::tempdir().unwrap();
        let path = saved(folder.path());
        let mut bytes = fs::read(&path).unwrap();
        let place = (share * bytes.len() as f64) as usize;
        bytes[place] ^= 1_u8 << bit;
        for damaged in [&bytes[..], &bytes[..place]] {
            fs::write(&path, damaged).unwrap();
            let error = Checkpoint::first_sound(folder.path(), &[0], &Alone, |_| ()).unwrap_err();
            prop_assert!(error.cause.contains("damaged"));
        }
    }
}

#[test]
fn a_later_format_is_refused_and_not_taken_for_damage() {
    let folder = tempfile::tempdir().unwrap();
    let path = saved(folder.path());
    let mut bytes = fs::read(&path).unwrap();
    bytes[MAGIC.len()] = 99;
    bytes.truncate(bytes.len() - 4);
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    fs::write(&path, bytes).unwrap();
    assert_eq!(Checkpoint::first_sound(folder.path(), &[0], &Alone, |_| ()), Ok(Some(0)));
    assert!(Checkpoint::open(&path).err().unwrap().cause.contains("format version 99"));
}

#[test]
fn another_background_leaves_the_state_as_it_was() {
    let folder = tempfile::tempdir().unwrap();
    let mut checkpoint = Checkpoint::open(&saved(folder.path())).unwrap();
    let changes = ["gas.density=4", "gas.velocity=[0.5, 0, 0]", "dust.0.velocity=[0.1, 0, 0]"].map(String::from);
    let model = Device::cpu().model(Config::parse("box.toml", CONFIG, &changes).unwrap().setup).unwrap();
    checkpoint.check_background(&model).unwrap();
    let mut simulation = Device::cpu().load(model, Some((checkpoint.state(), &mut checkpoint))).unwrap();
    let row = simulation.diagnostics().unwrap();
    for (name, value) in [("gas_mass", 1.0), ("dust_mass", 1.0), ("gas_mean_v1", 0.0), ("dust_mean_v1", 0.0)] {
        assert!(row.iter().any(|(own, found)| own == name && (found - value).abs() < 1e-12), "{name}: {row:?}");
    }
}

#[test]
fn another_background_is_refused_in_format_1() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/version_1_disk");
    let check = |changes: &[String]| {
        let model = Device::cpu().model(Config::load(&folder.join("config.toml"), changes).unwrap().setup).unwrap();
        Checkpoint::open(&folder.join("checkpoint_0000000040.bin")).unwrap().check_background(&model)
    };
    check(&[]).unwrap();
    assert!(check(&["gas.density=4".into()]).unwrap_err().cause.contains("a background with another"));
}
