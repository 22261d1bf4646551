//! The Slurm script and the real program, with shell functions in place of `srun` and `sbatch`.

use std::process::Command;

use crate::program::{Desk, PROGRAM, Said};

const SCRIPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/slurm-job.sh");

/// `srun` starts one task on the CPU twin, and `sbatch` writes down its arguments.
const STAND_INS: &str = r#"
srun() { local line=("${@:3}"); line=("${line[@]/#hardware/cpu}"); "$PROGRAM" "${line[@]/#*:*:*/$WALL_TIME}" $SETTINGS; }
sbatch() { printf '%s\n' "$@" >>submitted; }
export -f srun sbatch
exec bash "$0" sheet.toml "my run"
"#;

fn job(desk: &Desk, status: i32, wall_time: &str, setting: &str) -> Said {
    let settings = format!(
        "--set time.end=1e7 --set output.snapshot_every=inf --set output.diagnostics_every=inf \
        --set output.checkpoint_every=inf {setting}"
    );
    let mut command = Command::new("bash");
    command.args(["-c", STAND_INS, SCRIPT]).current_dir(desk.path(""));
    command.envs([("PROGRAM", PROGRAM), ("WALL_TIME", wall_time), ("SETTINGS", &settings)]);
    Said::from(&command.output().unwrap(), status)
}

#[test]
fn the_job_submits_itself_again_only_while_there_is_more_to_run() {
    let (desk, once) = (Desk::new(), format!("{SCRIPT}\nsheet.toml\nmy run\n"));
    job(&desk, 0, "1", "").mentions(&["wall time"]);
    assert_eq!(desk.text("submitted"), once);

    // A failure leaves the record of an interrupted run, and must not start an endless chain of jobs.
    job(&desk, 2, "1h", "--set time.no_such_key=1");
    assert_eq!(desk.record("my run")["status"], "interrupted");
    assert_eq!(desk.text("submitted"), once);

    let last_step = desk.record("my run")["steps"].as_u64().unwrap() + 5;
    job(&desk, 0, "1h", &format!("--set time.max_steps={last_step}")).mentions(&["Resuming"]);
    assert_eq!(desk.record("my run")["steps"], last_step);
    assert_eq!(desk.text("submitted"), once);
}
