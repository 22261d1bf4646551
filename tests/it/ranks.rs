//! Several ranks, played by threads, write the same files as one.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};

use graindrift::config::Config;
use graindrift::device::{Device, DeviceChoice};
use graindrift::error::Result;
use graindrift::internal::{Blocks, Ranks, Reuse};
use graindrift::run::{Console, Ending, Job};
use graindrift::solver::{Goal, Simulation};

use crate::program::{BOX, DISK, Desk};

/// One channel for each pair of ranks. A rank that returns early hangs up, so the others panic and do not wait.
pub struct Threads {
    rank: usize,
    to: Vec<Sender<Vec<u8>>>,
    from: Mutex<Vec<Receiver<Vec<u8>>>>,
}

impl Threads {
    pub fn team(size: usize) -> Vec<Self> {
        let mut team: Vec<_> = (0..size).map(|rank| Self { rank, to: Vec::new(), from: Mutex::default() }).collect();
        for (from, to) in (0..size * size).map(|pair| (pair / size, pair % size)) {
            let (sender, receiver) = channel();
            team[from].to.push(sender);
            team[to].from.get_mut().unwrap().push(receiver);
        }
        team
    }
}

impl Ranks for Threads {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.to.len()
    }

    fn gather(&self, bytes: &[u8]) -> Vec<Vec<u8>> {
        self.swap(&vec![bytes.to_vec(); self.size()], None)
    }

    fn swap_during(&self, messages: &[Vec<u8>], _: Option<&[usize]>, work: &mut dyn FnMut()) -> Vec<Vec<u8>> {
        self.to.iter().zip(messages).for_each(|(sender, message)| sender.send(message.clone()).unwrap());
        work();
        self.from.lock().unwrap().iter().map(|receiver| receiver.recv().unwrap()).collect()
    }
}

/// What `work` returns on each rank, given its number and its device.
fn on_threads<T: Send>(size: usize, choice: &DeviceChoice, work: impl Fn(usize, Device) -> T + Sync) -> Vec<T> {
    std::thread::scope(|scope| {
        let start = |ranks: Threads| {
            let (device, work) = (Device::open(choice, None).unwrap(), &work);
            scope.spawn(move || work(ranks.rank, device.among(Arc::new(ranks))))
        };
        let threads: Vec<_> = Threads::team(size).into_iter().map(start).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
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

    // One rank does not see the folder, as on a node without the shared file system.
    let apart = run_on(2, &DeviceChoice::Cpu, |rank| job(&desk, DISK, ["new", "elsewhere"][rank], &[]));
    assert!(apart.unwrap_err().cause.contains("cannot write"));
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
        ([1, 256, 512, 600].map(owners_at), simulation.diagnostics().unwrap())
    };
    for choice in [DeviceChoice::Cpu, DeviceChoice::Gpu] {
        let [(_, alone), (owners, shared)] =
            [1, 2].map(|size| on_each_rank(size, &choice, (text, &[]), look).remove(0));
        assert_eq!(alone, shared);
        assert!(!owners[0].is_sorted() && owners[1] != owners[0] && owners[2] != owners[1], "{owners:?}");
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

        // Files are assembled rank by rank, so here their blocks arrive out of order.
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
        (simulation.diagnostics().unwrap(), first_is_inner, simulation.sent().bytes)
    };
    for choice in [DeviceChoice::Cpu, DeviceChoice::Gpu] {
        let [alone, shared] = [1, 2].map(|size| on_each_rank(size, &choice, (DISK, &["grid.blocks=[8,1,1]"]), look));
        assert_eq!(alone[0].0, shared[0].0);
        assert!(shared[0].1 && !shared[1].1, "the first block of the first rank alone has no other rank beside it");
        assert!(alone[0].2 == 0 && shared[0].2 > 0);
    }
}
