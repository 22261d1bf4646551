//! Shares the blocks among the threads.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// How long a thread that has finished stays awake for the others. Waking it would take as long as a small kernel.
const PATIENCE: Duration = Duration::from_millis(1);

/// Works on each item once, and returns the results in order.
///
/// A thread starts at the same item every time, so that the data stays in its cache, and then helps with the rest.
pub fn share<T: Send, R: Send>(items: Vec<T>, work: impl Fn(T) -> R + Sync) -> Vec<R> {
    let (count, threads) = (items.len(), rayon::current_num_threads());
    if count <= 1 || threads == 1 {
        return items.into_iter().map(work).collect();
    }
    let waiting: Vec<_> = items.into_iter().map(|item| Mutex::new(Some(item))).collect();
    let (results, left): (Vec<_>, _) = (waiting.iter().map(|_| Mutex::new(None)).collect(), AtomicUsize::new(count));
    let take_part = || {
        let first = rayon::current_thread_index().unwrap_or(0) * count / threads;
        for index in (first..count).chain((0..first).rev()) {
            let item = waiting[index].lock().unwrap_or_else(PoisonError::into_inner).take();
            if let Some(result) = item.map(&work) {
                *results[index].lock().unwrap_or_else(PoisonError::into_inner) = Some(result);
                left.fetch_sub(1, Ordering::Relaxed);
            }
        }
        let finished = Instant::now();
        while left.load(Ordering::Relaxed) > 0 && finished.elapsed() < PATIENCE {
            std::thread::yield_now();
        }
    };
    rayon::scope(|scope| {
        (1..threads.min(count)).for_each(|_| scope.spawn(|_| take_part()));
        take_part();
    });
    results.into_iter().filter_map(|result| result.into_inner().unwrap_or_else(PoisonError::into_inner)).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_item_is_worked_once_and_keeps_its_order() {
        for (threads, count) in [(1, 3), (2, 1), (2, 5), (3, 2), (4, 37)] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let squares = pool.install(|| super::share((0..count).collect(), |k: usize| k * k));
            assert_eq!(squares, (0..count).map(|k| k * k).collect::<Vec<_>>());
        }
    }
}
