//! Several ranks, played by threads, write the same files as one.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};

use graindrift::config::Config;
use graindrift::device::{Device, DeviceChoice};
use graindrift::error::Result;
use graindrift::output::Reuse;
use graindrift::run::{Console, Ending, Job};
use graindrift::solver::Ranks;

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

/// Each rank runs its own job; all must end alike.
fn run_on(size: usize, choice: &DeviceChoice, job: impl Fn(usize) -> Job) -> Result<Ending> {
    let start = |ranks: Threads| {
        let (job, device) = (job(ranks.rank), Device::open(choice, None).unwrap());
        std::thread::spawn(move || job.run(&device.among(Arc::new(ranks)), Console::silent()))
    };
    let threads: Vec<_> = Threads::team(size).into_iter().map(start).collect();
    let mut endings: Vec<_> = threads.into_iter().map(|thread| thread.join().unwrap()).collect();
    endings.dedup();
    assert_eq!(endings.len(), 1, "{endings:?}");
    endings.remove(0)
}

fn job(desk: &Desk, text: &str, out: &str, overrides: &[&str]) -> Job {
    let overrides: Vec<String> = overrides.iter().map(|&text| text.into()).collect();
    Job { reuse: Reuse::Resume, ..Job::new(Config::parse("case.toml", text, &overrides).unwrap(), desk.path(out)) }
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

#[test]
fn blocks_follow_the_dust_without_changing_a_bit() {
    use graindrift::solver::Goal;
    let text = "[grid]\nx = { range = [0, 1], cells = 64, boundary = 'periodic' }\nblocks = [8, 1, 1]\n\
                [[dust]]\ndensity = 'x < 0.25'\nstopping_time = 1\nparticles_per_cell = 16\n[time]\nend = 100";
    let on = |size: usize| {
        let start = |ranks: Threads| {
            std::thread::spawn(move || {
                let setup = Config::parse("case.toml", text, &["gas.velocity=[0.02,0,0]".into()]).unwrap().setup;
                let mut simulation = Device::cpu().among(Arc::new(ranks)).start(setup).unwrap();
                simulation.run_to(&Goal::step(600)).unwrap();
                (simulation.diagnostics().unwrap(), simulation.blocks().len())
            })
        };
        let threads: Vec<_> = Threads::team(size).into_iter().map(start).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).next().unwrap()
    };
    let (alone, shared) = (on(1), on(2));
    assert_eq!(alone.0, shared.0);
    assert!(shared.1 < 4, "the rank with the dust keeps {} of 8 blocks", shared.1);
}

#[test]
fn inner_blocks_work_while_halos_travel_without_changing_a_bit() {
    use graindrift::solver::{Blocks, Goal};
    for choice in [DeviceChoice::Cpu, DeviceChoice::Gpu] {
        let on = |size: usize| {
            let start = |ranks: Threads| {
                let device = Device::open(&choice, None).unwrap();
                std::thread::spawn(move || {
                    let setup = Config::parse("case.toml", DISK, &["grid.blocks=[4,1,1]".into()]).unwrap().setup;
                    let mut simulation = device.among(Arc::new(ranks)).start(setup).unwrap();
                    simulation.run_to(&Goal::step(40)).unwrap();
                    let first_is_inner = simulation.partition().is_among(0, Blocks::Inner);
                    (simulation.diagnostics().unwrap(), first_is_inner, simulation.sent().bytes)
                })
            };
            let threads: Vec<_> = Threads::team(size).into_iter().map(start).collect();
            threads.into_iter().map(|thread| thread.join().unwrap()).collect::<Vec<_>>()
        };
        let (alone, shared) = (on(1), on(2));
        assert_eq!(alone[0].0, shared[0].0);
        assert!(shared[0].1 && !shared[1].1, "only the block at the inner edge has no other rank beside it");
        assert!(alone[0].2 == 0 && shared[0].2 > 0);
    }
}
