//! Counts what a rank sends to the others, and how often it waits for them.

use std::sync::{Arc, Mutex, PoisonError};

use serde::Serialize;

use crate::solver::Ranks;

/// Rounds of messages between ranks, and the bytes that one rank sends in them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Rounds {
    pub count: f64,
    pub bytes: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Talk {
    /// The rounds during which the device has other work, and those during which it has none.
    pub overlapped: Rounds,
    pub exposed: Rounds,
    pub messages: f64,
}

pub struct Meter {
    ranks: Arc<dyn Ranks>,
    talk: Mutex<Talk>,
}

impl Meter {
    pub fn new(ranks: Arc<dyn Ranks>) -> Self {
        Self { ranks, talk: Mutex::default() }
    }

    /// The most that any rank has counted since the last call, over a divisor. Collective.
    pub fn read(&self, divisor: f64) -> Talk {
        let Talk { overlapped, exposed, messages } =
            std::mem::take(&mut *self.talk.lock().unwrap_or_else(PoisonError::into_inner));
        let ours = [overlapped.count, overlapped.bytes, exposed.count, exposed.bytes, messages];
        let most = self.ranks.reduce(&ours.map(|count| count / divisor), f64::max);
        let [overlapped, exposed] = [0, 2].map(|k| Rounds { count: most[k], bytes: most[k + 1] });
        Talk { overlapped, exposed, messages: most[4] }
    }

    fn note(&self, is_overlapped: bool, lengths: impl Iterator<Item = usize> + Clone) {
        let talk = &mut *self.talk.lock().unwrap_or_else(PoisonError::into_inner);
        let rounds = if is_overlapped { &mut talk.overlapped } else { &mut talk.exposed };
        rounds.count += 1.0;
        rounds.bytes += lengths.clone().sum::<usize>() as f64;
        talk.messages += lengths.filter(|&length| length > 0).count() as f64;
    }
}

impl Ranks for Meter {
    fn rank(&self) -> usize {
        self.ranks.rank()
    }

    fn size(&self) -> usize {
        self.ranks.size()
    }

    fn gather(&self, bytes: &[u8]) -> Vec<Vec<u8>> {
        self.note(false, [bytes.len()].into_iter());
        self.ranks.gather(bytes)
    }

    fn swap(&self, messages: &[Vec<u8>], lengths: Option<&[usize]>) -> Vec<Vec<u8>> {
        self.note(false, messages.iter().map(Vec::len));
        self.ranks.swap(messages, lengths)
    }

    fn swap_during(&self, messages: &[Vec<u8>], lengths: Option<&[usize]>, work: &mut dyn FnMut()) -> Vec<Vec<u8>> {
        self.note(true, messages.iter().map(Vec::len));
        self.ranks.swap_during(messages, lengths, work)
    }

    fn largest(&self, words: &[u32], work: Option<&mut dyn FnMut()>) -> Vec<u32> {
        self.note(work.is_some(), [size_of_val(words)].into_iter());
        self.ranks.largest(words, work)
    }
}
