//! Joins the other processes of an MPI job. Without the `mpi` feature a process is always alone.

mod meter;
mod threads;
#[cfg(feature = "mpi")]
mod world;

use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;

pub use meter::{Meter, Rounds, Talk};
pub use threads::on_threads;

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

    /// As [`Cluster::leave`] with the outcome of `work`. A rank that panics would otherwise wait for the others for ever.
    pub fn leave_after<T>(self, work: impl FnOnce(&Self) -> Result<T>) -> Result<T> {
        if self.ranks.size() == 1 {
            return work(&self);
        }
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| work(&self)));
        self.leave(outcome.unwrap_or_else(|_| {
            Err(Error::failure("the program has panicked").help("please report this; a run continues with --resume"))
        }))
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
