//! The real program under `mpirun`.

use std::process::Command;

use crate::program::{Desk, PROGRAM, Said};

fn mpirun(desk: &Desk, ranks: usize, status: i32, line: &str) -> Said {
    let mut command = Command::new("mpirun");
    // Shared memory alone, so that the test opens no network interface.
    command.args([
        "--oversubscribe",
        "--mca",
        "pml",
        "ob1",
        "--mca",
        "btl",
        "self,vader",
        "--mca",
        "oob_tcp_if_include",
        "lo",
    ]);
    command.envs([("OMPI_ALLOW_RUN_AS_ROOT", "1"), ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1")]);
    command.args(["-n", &ranks.to_string(), PROGRAM]).args(line.split_whitespace()).current_dir(desk.path(""));
    Said::from(&command.output().expect("mpirun is installed"), status)
}

#[test]
fn one_two_and_four_ranks_write_the_same_files() {
    let desk = Desk::new();
    desk.write("shear.toml", include_str!("configs/features/shear_3d.toml"));
    for (case, device, sizes) in
        [("disk", "cpu", &[2, 4][..]), ("shear", "cpu", &[2, 4]), ("disk", "gpu", &[2]), ("shear", "gpu", &[2])]
    {
        let run =
            format!("run {case}.toml --device {device} --threads 1 --set time.max_steps=120 --out {case}_{device}");
        desk.ok(&format!("{run}1"));
        for &ranks in sizes {
            mpirun(&desk, ranks, 0, &format!("{run}{ranks}"));
            assert_eq!(desk.record(&format!("{case}_{device}{ranks}"))["ranks"], ranks);
            desk.assert_same_results(&format!("{case}_{device}1"), &format!("{case}_{device}{ranks}"));
        }
    }
}

#[test]
fn ranks_with_unequal_threads_agree_on_the_blocks() {
    let (desk, run) = (Desk::new(), "run disk.toml --device cpu --set grid.R.cells=128 --set time.max_steps=20");
    desk.ok(&format!("{run} --out alone"));
    mpirun(&desk, 1, 0, &format!("{run} --out pair --threads 1 : -n 1 {PROGRAM} {run} --out pair --threads 4"));
    desk.assert_same_results("alone", "pair");
}

#[test]
fn a_failure_ends_every_rank_with_one_message() {
    let said = mpirun(&Desk::new(), 2, 3, "run box.toml --device cpu --set time.step=10 --set time.end=1e4");
    assert_eq!(said.stderr.matches("error: ").count(), 1, "{}", said.stderr);
}

#[test]
fn a_task_that_mpi_leaves_alone_is_refused() {
    let desk = Desk::new();
    let mut command = desk.command("run box.toml --device cpu --out task");
    // Open MPI's settings: no daemon, and no network interface.
    command.envs([("OMPI_MCA_ess_singleton_isolated", "1"), ("OMPI_MCA_pml", "ob1"), ("OMPI_MCA_btl", "self")]);
    Said::from(&command.env("SLURM_STEP_NUM_TASKS", "2").output().unwrap(), 2).mentions(&["--mpi=pmix"]);
    assert!(!desk.path("task").exists());
}
