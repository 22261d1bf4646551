//! What two ranks lose if every message takes a millisecond longer.

use std::sync::Arc;
use std::time::{Duration, Instant};

use graindrift::device::Device;
use graindrift::internal::{Ranks, case, measure, on_threads};

use crate::ROUNDS;
use crate::ledger::Targets;

const DELAY: Duration = Duration::from_millis(1);

/// Each message ends with the time at which it was sent, and is held until the delay has passed.
struct Delayed {
    ranks: Arc<dyn Ranks>,
    epoch: Instant,
    delay: Duration,
}

impl Ranks for Delayed {
    fn rank(&self) -> usize {
        self.ranks.rank()
    }

    fn size(&self) -> usize {
        self.ranks.size()
    }

    fn gather(&self, bytes: &[u8]) -> Vec<Vec<u8>> {
        self.swap(&vec![bytes.to_vec(); self.size()], None)
    }

    fn swap_during(&self, messages: &[Vec<u8>], _: Option<&[usize]>, work: &mut dyn FnMut()) -> Vec<Vec<u8>> {
        let stamp = self.epoch.elapsed().as_secs_f64().to_le_bytes();
        let stamped: Vec<Vec<u8>> = messages.iter().map(|message| [message, &stamp[..]].concat()).collect();
        let mut received = self.ranks.swap_during(&stamped, None, work);
        for message in &mut received {
            let sent =
                Duration::from_secs_f64(bytemuck::pod_read_unaligned(&message.split_off(message.len() - stamp.len())));
            std::thread::sleep((sent + self.delay).saturating_sub(self.epoch.elapsed()));
        }
        received
    }
}

/// On the twin: threads that share a software driver would take turns.
pub fn check_latency(targets: &mut Targets) {
    let sizes = ["grid.x.cells=512", "grid.y.cells=32", "grid.z.cells=32"].map(String::from);
    let config = case("cube", &sizes).expect("a shipped case");
    let seconds = |delay: Duration| {
        let epoch = Instant::now();
        let on_rank = |ranks| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().expect("a thread");
            let device = Device::cpu().among(Arc::new(Delayed { ranks, epoch, delay }));
            pool.install(|| measure(&config, &device, 100, None).expect("the case runs").seconds_per_step)
        };
        on_threads(2, on_rank).into_iter().flatten().fold(0.0, f64::max)
    };
    let faster = |best: [f64; 2], _| [best[0].min(seconds(Duration::ZERO)), best[1].min(seconds(DELAY))];
    let [prompt, delayed] = (0..ROUNDS).fold([f64::INFINITY; 2], faster);
    targets.at_most("twin: cost of a step on two ranks with 1 ms more a message", delayed / prompt, 1.1);
}
