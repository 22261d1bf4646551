//! The processes that share a run.

use crate::declaration::Share;

/// Every rank must make the same calls in the same order.
pub trait Ranks: Send + Sync {
    fn rank(&self) -> usize;
    fn size(&self) -> usize;
    /// Every rank's bytes, by rank.
    fn gather(&self, bytes: &[u8]) -> Vec<Vec<u8>>;
    /// Sends one message to each rank and returns one from each. If their `lengths` are known, empty ones are skipped.
    fn swap(&self, messages: &[Vec<u8>], lengths: Option<&[usize]>) -> Vec<Vec<u8>> {
        self.swap_during(messages, lengths, &mut || {})
    }
    /// The same, with work to do while the messages travel.
    fn swap_during(&self, messages: &[Vec<u8>], lengths: Option<&[usize]>, work: &mut dyn FnMut()) -> Vec<Vec<u8>>;
    /// The largest of the ranks' words, place by place, with any work to do meanwhile.
    fn largest(&self, words: &[u32], work: Option<&mut dyn FnMut()>) -> Vec<u32> {
        let messages = vec![bytemuck::cast_slice(words).to_vec(); self.size()];
        let all = self.swap_during(&messages, Some(&vec![size_of_val(words); self.size()]), work.unwrap_or(&mut || {}));
        let raise = |most: Vec<u32>, bytes: &Vec<u8>| {
            values_from(bytes).into_iter().zip(most).map(|(a, b): (u32, u32)| a.max(b)).collect()
        };
        all.iter().fold(words.to_vec(), raise)
    }
}

impl dyn Ranks + '_ {
    /// Every rank's values, one rank after another.
    pub fn gather_values<T: bytemuck::Pod>(&self, values: &[T]) -> Vec<Vec<T>> {
        self.gather(bytemuck::cast_slice(values)).iter().map(|bytes| values_from(bytes)).collect()
    }

    /// Combines the ranks' values place by place.
    pub fn reduce<T: bytemuck::Pod>(&self, values: &[T], combine: impl Fn(T, T) -> T) -> Vec<T> {
        let merge = |ours: Vec<T>, theirs: Vec<T>| ours.into_iter().zip(theirs).map(|(a, b)| combine(a, b)).collect();
        self.gather_values(values).into_iter().reduce(merge).unwrap_or_default()
    }

    /// As [`Ranks::swap`], but no other rank takes part than the `neighbours`, each of which must name this one.
    pub fn swap_with(&self, neighbours: &[usize], messages: &[Vec<u8>]) -> Vec<Vec<u8>> {
        let mut notes = vec![Vec::new(); self.size()];
        neighbours.iter().for_each(|&rank| notes[rank] = messages[rank].len().to_le_bytes().into());
        let notes = self.swap(&notes, Some(&Vec::from_iter(notes.iter().map(Vec::len))));
        let lengths: Vec<usize> = notes.iter().map(|note| values_from(note).pop().unwrap_or(0)).collect();
        self.swap(messages, Some(&lengths))
    }

    pub fn share(&self) -> Share {
        Share { rank: self.rank(), ranks: self.size() }
    }

    /// Whether any rank says so.
    pub fn any(&self, says: bool) -> bool {
        self.gather(&[u8::from(says)]).iter().any(|answer| answer[0] != 0)
    }
}

pub fn values_from<T: bytemuck::Pod>(bytes: &[u8]) -> Vec<T> {
    bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect()
}

/// A run in one process.
pub struct Alone;

impl Ranks for Alone {
    fn rank(&self) -> usize {
        0
    }

    fn size(&self) -> usize {
        1
    }

    fn gather(&self, bytes: &[u8]) -> Vec<Vec<u8>> {
        vec![bytes.to_vec()]
    }

    fn swap_during(&self, messages: &[Vec<u8>], _: Option<&[usize]>, work: &mut dyn FnMut()) -> Vec<Vec<u8>> {
        work();
        messages.to_vec()
    }
}
