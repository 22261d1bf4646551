//! Joins the other processes of an MPI job. Without the `mpi` feature a process is always alone.

use std::sync::Arc;

use crate::error::{Error, Result};
use crate::solver::{Alone, Ranks};

/// Variables in which launchers give the number of processes. Slurm's is set only inside `srun`.
const SIZE_VARIABLES: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"];

pub struct Cluster {
    pub ranks: Arc<dyn Ranks>,
    /// This rank's number among those that share its node.
    pub rank_on_node: usize,
    #[cfg(feature = "mpi")]
    universe: Option<mpi::environment::Universe>,
}

impl Cluster {
    /// MPI is started only under a launcher, so a plain run needs none of its daemons.
    pub fn join() -> Result<Self> {
        let size = |name: &&str| std::env::var(name).ok()?.parse::<usize>().ok();
        if SIZE_VARIABLES.iter().filter_map(size).any(|size| size > 1) {
            return Self::join_others();
        }
        Ok(Self {
            ranks: Arc::new(Alone),
            rank_on_node: 0,
            #[cfg(feature = "mpi")]
            universe: None,
        })
    }

    #[cfg(not(feature = "mpi"))]
    fn join_others() -> Result<Self> {
        Err(Error::input("this is one of several processes of a parallel job, but graindrift was built without MPI")
            .help("install it with `--features mpi`, or start one process"))
    }

    #[cfg(feature = "mpi")]
    fn join_others() -> Result<Self> {
        use mpi::traits::Communicator;
        let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled)
            .ok_or_else(|| Error::failure("MPI could not be started").help("start the job with mpirun or srun"))?;
        let world = universe.world();
        // Otherwise each process would make the whole run, in the same folder.
        if world.size() == 1 {
            return Err(Error::input("this is one of several processes of a parallel job, but MPI sees no others")
                .help("start the job with `srun --mpi=pmix`, or with the mpirun of the MPI that it was built with"));
        }
        let rank_on_node = world.split_shared(world.rank()).rank() as usize;
        let ranks = world::World { rank: world.rank() as usize, size: world.size() as usize };
        Ok(Self { ranks: Arc::new(ranks), rank_on_node, universe: Some(universe) })
    }

    /// Returns the outcome, unless it is an error and there are other ranks: they may be waiting for this one, so the
    /// error is printed and the whole job is ended.
    pub fn leave<T>(self, outcome: Result<T>) -> Result<T> {
        #[cfg(feature = "mpi")]
        if let (Some(universe), Err(error)) = (&self.universe, &outcome) {
            use mpi::traits::Communicator;
            // When all have the error, the first ends the others before they repeat it.
            let rank = self.ranks.rank();
            std::thread::sleep(std::time::Duration::from_secs(3 * rank.min(10) as u64));
            eprintln!("{error}\n  on rank {rank} of {}", self.ranks.size());
            universe.world().abort(error.exit_status().into());
        }
        outcome
    }
}

#[cfg(feature = "mpi")]
mod world {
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
            let starts: Vec<i32> =
                counts.iter().scan(0, |end, count| Some(std::mem::replace(end, *end + count))).collect();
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
                        inbox
                            .chunks_mut(PIECE)
                            .map(|piece| WaitGuard::from(other.immediate_receive_into(scope, piece))),
                    );
                    requests
                        .extend(message.chunks(PIECE).map(|piece| WaitGuard::from(other.immediate_send(scope, piece))));
                }
                work();
            });
            received
        }
    }
}
