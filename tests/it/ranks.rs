//! Several ranks, played by threads, write the same files as one.

use std::collections::BTreeSet;

use graindrift::config::Config;
use graindrift::device::{Device, DeviceChoice};
use graindrift::error::Result;
use graindrift::internal::{self, Blocks, Reuse, measure};
use graindrift::run::{Console, Ending, Job};
use graindrift::solver::{Goal, Simulation};

use crate::program::{BOX, DISK, Desk, assert_near};

/// What `work` returns on each rank, given its number and its device. No rank may leave the others waiting.
fn on_threads<T: Send>(size: usize, choice: &DeviceChoice, work: impl Fn(usize, Device) -> T + Sync) -> Vec<T> {
    let outcomes =
        internal::on_threads(size, |ranks| work(ranks.rank(), Device::open(choice, None).unwrap().among(ranks)));
    outcomes.into_iter().map(|outcome| outcome.expect("a rank was abandoned")).collect()
}

/// Each rank runs its own job; all must end alike.
pub fn run_on(size: usize, choice: &DeviceChoice, job: impl Fn(usize) -> Job + Sync) -> Result<Ending> {
    let mut endings = on_threads(size, choice, |rank, device| job(rank).run(&device, Console::silent()));
    endings.dedup();
    assert_eq!(endings.len(), 1, "{endings:?}");
    endings.remove(0)
}

fn config(text: &str, overrides: &[&str]) -> Config {
    let overrides: Vec<String> = overrides.iter().map(|&text| text.into()).collect();
    Config::parse("case.toml", text, &overrides).unwrap()
}

pub fn job(desk: &Desk, text: &str, out: &str, overrides: &[&str]) -> Job {
    Job { reuse: Reuse::Resume, ..Job::new(config(text, overrides), desk.path(out)) }
}

#[test]
fn one_two_and_four_ranks_write_the_same_files() {
    for text in [BOX, DISK] {
        let desk = Desk::new();
        for size in [1, 2, 4] {
            let out = format!("on{size}");
            assert_eq!(run_on(size, &DeviceChoice::Cpu, |_| job(&desk, text, &out, &[])), Ok(Ending::Finished));
            assert_eq!(desk.record(&out)["ranks"], size);
            desk.assert_same_results("on1", &out);
        }
    }
}

#[test]
fn a_checkpoint_resumes_on_any_number_of_ranks() {
    for (choice, sizes) in [(DeviceChoice::Cpu, [4, 1, 3]), (DeviceChoice::Gpu, [2, 1, 2])] {
        let desk = Desk::new();
        run_on(1, &choice, |_| job(&desk, DISK, "unbroken", &[])).unwrap();
        for (size, steps) in sizes.into_iter().zip(["time.max_steps=40", "time.max_steps=90", "time.max_steps=9999"]) {
            run_on(size, &choice, |_| job(&desk, DISK, "moved", &[steps])).unwrap();
        }
        desk.assert_same_results("unbroken", "moved");
    }
}

#[test]
fn a_signal_or_an_error_on_one_rank_ends_all_alike() {
    let desk = Desk::new();
    let signalled = |rank: usize| {
        let job = job(&desk, DISK, "run", &[]);
        job.signals.raise(if rank == 2 { 15 } else { 0 });
        job
    };
    assert_eq!(run_on(3, &DeviceChoice::Cpu, signalled), Ok(Ending::Signalled(15)));
    assert_eq!(desk.files("run", "checkpoint").len(), 1);

    let refused = run_on(3, &DeviceChoice::Cpu, |_| Job { reuse: Reuse::Refuse, ..job(&desk, DISK, "run", &[]) });
    assert!(refused.unwrap_err().cause.contains("already holds a run"));

    let unlike = run_on(2, &DeviceChoice::Cpu, |rank| {
        job(&desk, DISK, "unlike", &[["time.end=20", "dust.0.density=0.2"][rank]])
    });
    assert!(unlike.unwrap_err().cause.contains("rank 1 has another config") && !desk.path("unlike").exists());

    // One rank does not see the folder, as on a node without the shared file system.
    let apart = run_on(2, &DeviceChoice::Cpu, |rank| job(&desk, DISK, ["new", "elsewhere"][rank], &[]));
    let apart = apart.unwrap_err();
    assert!(apart.cause.contains("cannot write") && apart.help.unwrap().contains("rank 1 does not see"));
    assert_eq!(desk.record("new")["status"], "failed");

    let unstable = run_on(2, &DeviceChoice::Cpu, |_| job(&desk, DISK, "unstable", &["time.step=0.4"]));
    assert!(unstable.unwrap_err().help.unwrap().contains("the failed state is in"));
}

/// What `look` finds on each rank, given its simulation at the start.
fn on_each_rank<T: Send>(
    size: usize,
    choice: &DeviceChoice,
    (text, overrides): (&str, &[&str]),
    look: impl Fn(&mut Simulation) -> T + Sync,
) -> Vec<T> {
    on_threads(size, choice, |_, device| look(&mut device.start(config(text, overrides).setup).unwrap()))
}

#[test]
fn blocks_follow_the_dust_without_changing_a_bit() {
    // The dust fills two blocks, and drifts into others between looks at the load.
    let text = "[grid]\nx = { range = [0, 1], cells = 64, boundary = 'periodic' }\nblocks = [8, 1, 1]\n\
                [gas]\ndensity = '1 + 0.01*sin(2*pi*x)'\nvelocity = [-0.08, 0, 0]\n\
                [[dust]]\ndensity = 'x > 0.75'\nvelocity = [-0.08, 0, 0]\n\
                stopping_time = 1\nparticles_per_cell = 2\n[time]\nend = 100";
    let look = |simulation: &mut Simulation| {
        let owners_at = |step: u64| {
            simulation.run_to(&Goal::step(step)).unwrap();
            simulation.partition().owners.clone()
        };
        // A look waits for the end of a batch, whose length follows the wall clock. These pauses fix its step.
        ([1, 256, 512, 768, 1024, 1280, 1536, 1600].map(owners_at), simulation.diagnostics().unwrap())
    };
    for choice in [DeviceChoice::Cpu, DeviceChoice::Gpu] {
        let [(_, alone), (owners, shared)] =
            [1, 2].map(|size| on_each_rank(size, &choice, (text, &[]), look).remove(0));
        assert_eq!(alone, shared);
        assert!(
            !owners[0].is_sorted() && owners[1] != owners[0] && owners[2..].iter().any(|later| *later != owners[1]),
            "{owners:?}"
        );
    }
}

#[test]
fn a_disk_starts_with_its_cells_and_its_particles_evenly_shared() {
    let steep = ["grid.blocks=[4,1,1]", "dust.0.density='0.1*R^-3'", "dust.0.particles_per_cell=[8,1,1]"];
    let look = |simulation: &mut Simulation| {
        let owners = simulation.partition().owners.clone();
        simulation.run_to(&Goal::step(40)).unwrap();
        (owners, simulation.diagnostics().unwrap())
    };
    for choice in [DeviceChoice::Cpu, DeviceChoice::Gpu] {
        let [alone, shared] = [1, 2].map(|size| on_each_rank(size, &choice, (DISK, &steep), look).remove(0));
        assert_eq!((shared.0, shared.1), (vec![0, 1, 1, 0], alone.1));

        // Spools are read rank by rank, so here their blocks arrive out of order.
        let desk = Desk::new();
        for (size, out, steps) in [(1, "unbroken", 40), (2, "mirrored", 20), (2, "mirrored", 40)] {
            let limit = format!("time.max_steps={steps}");
            let overrides = [&steep[..], &[limit.as_str(), "output.snapshot_every=0.25"]].concat();
            run_on(size, &choice, |_| job(&desk, DISK, out, &overrides)).unwrap();
        }
        desk.assert_same_results("unbroken", "mirrored");
    }
}

#[test]
fn inner_blocks_work_while_halos_travel_without_changing_a_bit() {
    let look = |simulation: &mut Simulation| {
        simulation.run_to(&Goal::step(40)).unwrap();
        let first_is_inner = simulation.partition().is_among(0, Blocks::Inner);
        (simulation.diagnostics().unwrap(), first_is_inner)
    };
    for choice in [DeviceChoice::Cpu, DeviceChoice::Gpu] {
        let [alone, shared] = [1, 2].map(|size| on_each_rank(size, &choice, (DISK, &["grid.blocks=[8,1,1]"]), look));
        assert_eq!(alone[0].0, shared[0].0);
        assert!(shared[0].1 && !shared[1].1, "the first block of the first rank alone has no other rank beside it");
    }
}

const LAYER: &str = "[grid]\nx = { range = [0, 0.8], cells = 96, boundary = 'periodic' }\n\
                     z = { range = [-0.1, 0.1], cells = 48, boundary = 'reflecting' }\n\
                     [shearing_box]\neta_vk = 0.05\nvertical_gravity = true\n\
                     [gas]\ndensity = 'exp(-z^2/2)'\nvelocity = [0, -0.05, 0]\nnoise = 1e-3\n\
                     [[dust]]\ndensity = 'exp(-z^2/2e-4)'\nstopping_time = 0.3\nparticles_per_cell = 9\nplacement = 'random'\n\
                     [[dust]]\ndensity = 0.01\nstopping_time = 1\n\
                     [time]\nend = 9\nmax_steps = 4\n[output]\nspecies = true";

/// Its arrays span several pages on each rank, and its particles several chunks.
#[test]
fn ranks_that_share_a_snapshot_start_as_one_does() {
    let desk = Desk::new();
    run_on(1, &DeviceChoice::Cpu, |_| job(&desk, LAYER, "first", &[])).unwrap();
    let file = desk.files("first", "snapshot").pop().unwrap();
    let start = format!("initial.snapshot='{}'", file.display());
    let rescaled = "dust.0.from_snapshot='rescaled'";
    for (number, change) in [
        &["grid.blocks=[3,1,2]"][..],
        &["grid.x.cells=70", "grid.z.cells=61", "dust.0.particles_per_cell=2", rescaled, "grid.blocks=[5,1,4]"],
        &[
            "grid.y={ range = [0, 0.02], cells = 4, boundary = 'periodic' }",
            "grid.x.cells=48",
            "dust.0.particles_per_cell=5",
            rescaled,
        ],
    ]
    .into_iter()
    .enumerate()
    {
        let (settings, [one, three]) =
            ([change, &[&start]].concat(), ["one", "three"].map(|name| format!("{name}{number}")));
        run_on(1, &DeviceChoice::Cpu, |_| job(&desk, LAYER, &one, &[&settings[..], &["grid.blocks=[1,1,1]"]].concat()))
            .unwrap();
        run_on(3, &DeviceChoice::Cpu, |_| job(&desk, LAYER, &three, &settings)).unwrap();
        desk.assert_same_results(&one, &three);
    }

    // The last bit of a particle's velocity, which only one rank reads.
    let mut bytes = std::fs::read(&file).unwrap();
    let place = bytes.len() - 100_000;
    bytes[place] ^= 1;
    std::fs::write(&file, bytes).unwrap();
    let error = run_on(3, &DeviceChoice::Cpu, |_| job(&desk, LAYER, "damaged", &[&start])).unwrap_err();
    assert!(error.cause.contains("the checksum of `particle_velocity` is wrong"), "{error}");
}

#[test]
fn a_layer_is_cut_into_slabs_that_talk_only_to_their_neighbours() {
    let look = |simulation: &mut Simulation| {
        let columns: BTreeSet<i64> = simulation.blocks().iter().map(|block| block.origin[0]).collect();
        assert_eq!(simulation.blocks().iter().map(|block| block.size[2]).sum::<i64>(), 48 * columns.len() as i64);
        (simulation.partition().neighbours.clone(), simulation.imbalance())
    };
    let (neighbours, imbalance) = on_each_rank(6, &DeviceChoice::Cpu, (LAYER, &[]), look).remove(0);
    assert!(neighbours == [1, 5] && imbalance < 1.02, "{neighbours:?}, {imbalance}");
}

#[test]
fn most_of_a_cycle_s_messages_travel_behind_work() {
    let settings = ["grid.blocks=[8,1,1]", "dust.0.particles_per_cell=1"];
    let found =
        on_threads(2, &DeviceChoice::Cpu, |_, device| measure(&config(LAYER, &settings), &device, 60, None).unwrap());
    let (talk, substeps) = (found[0].talk_per_cycle.unwrap(), f64::from(found[0].substeps_per_cycle));
    // The stages take 1/3, 1/2 and all of the substeps, each with two exchanges of three ghosts on two borders.
    let rounds = 2.0 * substeps * 11.0 / 6.0;
    assert!(substeps > 4.0 && talk.overlapped.count > 0.8 * rounds, "{talk:?}, {substeps}");
    assert!(talk.overlapped.bytes / talk.overlapped.count < 1.2 * (2 * 3 * 48 * 32) as f64, "{talk:?}");
    assert!(talk.exposed.bytes < 0.25 * talk.overlapped.bytes, "{talk:?}");
}

#[test]
fn check_gives_each_rank_its_share_of_a_vast_grid() {
    let desk = Desk::new();
    desk.ok("new wedge");
    let gibibytes = |ranks: usize| -> f64 {
        let said =
            desk.ok(&format!("check wedge.toml --device cpu --threads 1 --set constants.zoom=4 --ranks {ranks}"));
        said.mentions(&["8589934592 cells", &format!("for each of {ranks} ranks")]);
        let line = said.stdout.lines().find(|line| line.starts_with("memory")).unwrap();
        line.split_whitespace().nth(1).unwrap().parse().unwrap()
    };
    assert_near(gibibytes(16) / gibibytes(64), 4.0, 0.8);

    // No block is under four cells wide, so 28 by 8 cells make 14 at most.
    let small = "check disk.toml --device cpu --set grid.R.cells=28 --ranks";
    desk.ok(&format!("{small} 13")).mentions(&["14 (7 x 1 x 2)"]);
    desk.exits(2, &format!("{small} 15")).mentions(&["which can take 14"]);
    desk.exits(2, &format!("{small} 3 --set grid.blocks=[2,1,1]")).mentions(&["grid.blocks", "there are 2"]);
}
