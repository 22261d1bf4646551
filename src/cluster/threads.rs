//! Ranks that are threads of one process, one for each of a workstation's GPUs.

use std::panic;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};

use crate::solver::Ranks;

/// One channel for each pair of ranks.
struct Member {
    rank: usize,
    to: Vec<Sender<Vec<u8>>>,
    from: Mutex<Vec<Receiver<Vec<u8>>>>,
}

/// Unwinds a rank that waits for one that has left.
struct Abandoned;

impl Ranks for Member {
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
        // A rank that has left is noticed below.
        self.to.iter().zip(messages).for_each(|(sender, message)| drop(sender.send(message.clone())));
        work();
        let from = self.from.lock().unwrap_or_else(PoisonError::into_inner);
        from.iter().map(|rank| rank.recv().unwrap_or_else(|_| panic::resume_unwind(Box::new(Abandoned)))).collect()
    }
}

/// What `work` returns on each rank: nothing on one that another's early return has cut short.
pub fn on_threads<T: Send>(size: usize, work: impl Fn(Arc<dyn Ranks>) -> T + Sync) -> Vec<Option<T>> {
    let mut team: Vec<_> = (0..size).map(|rank| (rank, Vec::new(), Vec::new())).collect();
    for (from, to) in (0..size * size).map(|pair| (pair / size, pair % size)) {
        let (sender, receiver) = channel();
        team[from].1.push(sender);
        team[to].2.push(receiver);
    }
    std::thread::scope(|scope| {
        let work = &work;
        let start = |(rank, to, from)| scope.spawn(move || work(Arc::new(Member { rank, to, from: Mutex::new(from) })));
        let threads: Vec<_> = team.into_iter().map(start).collect();
        let outcomes = threads.into_iter().map(|thread| match thread.join() {
            Err(cause) if !cause.is::<Abandoned>() => panic::resume_unwind(cause),
            outcome => outcome.ok(),
        });
        outcomes.collect()
    })
}
