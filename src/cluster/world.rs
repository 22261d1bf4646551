//! The ranks of an MPI job.

use mpi::collective::SystemOperation;
use mpi::datatype::PartitionMut;
use mpi::request::{WaitGuard, scope};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Source};

use crate::solver::Ranks;

/// MPI counts in 32 bits, so longer messages go in pieces.
const PIECE: usize = 1 << 30;

pub struct World {
    pub rank: usize,
    pub size: usize,
}

impl Ranks for World {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.size
    }

    fn gather(&self, bytes: &[u8]) -> Vec<Vec<u8>> {
        let (world, mut lengths) = (SimpleCommunicator::world(), vec![0; self.size]);
        world.all_gather_into(&bytes.len(), &mut lengths[..]);
        gather_in_rounds(bytes, &lengths, PIECE, |ours, counts| {
            // Open MPI takes the address of an empty slice for MPI_IN_PLACE, so each message gets one more byte.
            let (ours, counts) = ([ours, &[0]].concat(), Vec::from_iter(counts.iter().map(|&count| count as i32 + 1)));
            let starts: Vec<i32> =
                counts.iter().scan(0, |end, count| Some(std::mem::replace(end, *end + count))).collect();
            let mut all = vec![0_u8; counts.iter().sum::<i32>() as usize];
            world.all_gather_varcount_into(&ours[..], &mut PartitionMut::new(&mut all[..], &counts[..], &starts[..]));
            starts
                .iter()
                .zip(&counts)
                .map(|(&start, &count)| all[start as usize..][..count as usize - 1].to_vec())
                .collect()
        })
    }

    fn swap_during(&self, messages: &[Vec<u8>], lengths: Option<&[usize]>, work: &mut dyn FnMut()) -> Vec<Vec<u8>> {
        let world = SimpleCommunicator::world();
        let lengths = lengths.map_or_else(
            || {
                let (ours, mut theirs) = (Vec::from_iter(messages.iter().map(Vec::len)), vec![0; self.size]);
                world.all_to_all_into(&ours[..], &mut theirs[..]);
                theirs
            },
            <[usize]>::to_vec,
        );
        let mut received: Vec<Vec<u8>> = lengths.into_iter().map(|length| vec![0; length]).collect();
        scope(|scope| {
            let mut requests = Vec::new();
            for (rank, (inbox, message)) in (0..).zip(received.iter_mut().zip(messages)) {
                let other = world.process_at_rank(rank);
                requests.extend(
                    inbox.chunks_mut(PIECE).map(|piece| WaitGuard::from(other.immediate_receive_into(scope, piece))),
                );
                requests.extend(message.chunks(PIECE).map(|piece| WaitGuard::from(other.immediate_send(scope, piece))));
            }
            work();
        });
        received
    }

    fn largest(&self, words: &[u32], work: Option<&mut dyn FnMut()>) -> Vec<u32> {
        let (world, mut largest) = (SimpleCommunicator::world(), vec![0; words.len()]);
        scope(|scope| {
            let request = world.immediate_all_reduce_into(scope, words, &mut largest[..], SystemOperation::max());
            let _reduced_when_dropped = WaitGuard::from(request);
            work.into_iter().for_each(|work| work());
        });
        largest
    }
}

/// Every rank's bytes, of these lengths, by rounds that each gather at most `most` bytes in all. A round takes this
/// rank's share and the length of each rank's.
fn gather_in_rounds(
    bytes: &[u8],
    lengths: &[usize],
    most: usize,
    mut round: impl FnMut(&[u8], &[usize]) -> Vec<Vec<u8>>,
) -> Vec<Vec<u8>> {
    let (mut all, share) = (Vec::from_iter(lengths.iter().map(|&it| Vec::with_capacity(it))), most / lengths.len());
    for done in (0..lengths.iter().copied().max().unwrap_or(0)).step_by(share) {
        let counts: Vec<usize> = lengths.iter().map(|length| length.saturating_sub(done).min(share)).collect();
        let parts = round(&bytes[done.min(bytes.len())..(done + share).min(bytes.len())], &counts);
        all.iter_mut().zip(parts).for_each(|(whole, part)| whole.extend(part));
    }
    all
}

#[cfg(test)]
mod tests {

    #[test]
    fn a_long_gather_goes_in_rounds_that_mpi_can_count() {
        let (ours, mut sent) = (Vec::from_iter(0..25), Vec::new());
        let all = super::gather_in_rounds(&ours, &[25, 0, 31], 12, |share, counts| {
            assert!(counts.iter().sum::<usize>() <= 12 && share.len() == counts[0]);
            sent.extend_from_slice(share);
            vec![share.to_vec(), vec![0; counts[1]], vec![7; counts[2]]]
        });
        assert_eq!((all, &sent), (vec![ours.clone(), vec![], vec![7; 31]], &ours));
    }
}
