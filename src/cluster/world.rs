//! The ranks of an MPI job.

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
        // Open MPI takes the address of an empty slice for MPI_IN_PLACE, so each message gets one more byte.
        let bytes = &[bytes, &[0]].concat()[..];
        let (world, mut counts) = (SimpleCommunicator::world(), vec![0; self.size]);
        world.all_gather_into(&(bytes.len() as i32), &mut counts[..]);
        let starts: Vec<i32> = counts.iter().scan(0, |end, count| Some(std::mem::replace(end, *end + count))).collect();
        let mut all = vec![0_u8; counts.iter().sum::<i32>() as usize];
        world.all_gather_varcount_into(bytes, &mut PartitionMut::new(&mut all[..], &counts[..], &starts[..]));
        starts
            .iter()
            .zip(&counts)
            .map(|(&start, &count)| all[start as usize..][..count as usize - 1].to_vec())
            .collect()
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
}
