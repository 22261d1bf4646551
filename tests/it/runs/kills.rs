//! SIGKILL at random moments, each followed by `--resume`. GRAINDRIFT_KILLS sets how many, over the six tests.

use std::time::Instant;

use graindrift::internal::{hash, unit_fraction};

use crate::program::{Desk, Said};

fn survives_kills(case: &str, device: &str) {
    let wanted = std::env::var("GRAINDRIFT_KILLS").map_or(12, |count| count.parse::<u32>().unwrap()).div_ceil(6);
    let (desk, run) = (Desk::new(), format!("run {case}.toml --device {device} --no-self-check"));
    desk.write("everything.toml", include_str!("../configs/everything.toml"));
    let started = Instant::now();
    desk.ok(&format!("{run} --out unbroken"));
    let length = started.elapsed();
    let stepping = desk.record("unbroken")["stepping_seconds"].as_f64().unwrap();

    let (mut kills, mut resumes, mut attempt) = (0, 0, 0);
    while kills < wanted || resumes == 0 {
        let out = format!("broken{attempt}");
        let line = format!("{run} --out {out} --resume");
        loop {
            attempt += 1;
            assert!(attempt < 20 * wanted + 50, "the runs end before they can be killed");
            let share = unit_fraction(hash(&[attempt, case.len() as u32, u32::from(device == "gpu")]));
            let (saved, mut running) = (desk.files(&out, "checkpoint").pop(), desk.start(&line));
            // A third of the kills fall anywhere, start-up included; the rest fall among the steps and the writing.
            let mut delay = length.mul_f64(share);
            if attempt % 3 != 0 {
                running.wait_until(|| desk.files(&out, "checkpoint").pop() > saved);
                delay = std::time::Duration::from_secs_f64(0.3 * share * stepping);
            }
            let moment = Instant::now() + delay;
            let is_killed = running.wait_until(|| kills < wanted && Instant::now() >= moment);
            let output = running.kill();
            resumes += u32::from(String::from_utf8_lossy(&output.stderr).contains("Resuming"));
            if !is_killed || output.status.success() {
                assert!(!Said::from(&output, 0).stderr.contains("warning"));
                break;
            }
            kills += 1;
        }
        desk.assert_same_results("unbroken", &out);
        if resumes == 0 {
            kills = 0;
        }
    }
    println!("{case} on {device}: {kills} kills, {resumes} starts from a checkpoint");
    if case != "box" {
        assert!(desk.last("unbroken", "particles_injected") > 0.0 && desk.last("unbroken", "particles_lost") > 0.0);
    }
}

#[test]
fn a_shearing_box_on_the_twin_survives_kills() {
    survives_kills("box", "cpu");
}

#[test]
fn a_shearing_box_on_the_shaders_survives_kills() {
    survives_kills("box", "gpu");
}

#[test]
fn a_refilled_disk_on_the_twin_survives_kills() {
    survives_kills("disk", "cpu");
}

#[test]
fn a_refilled_disk_on_the_shaders_survives_kills() {
    survives_kills("disk", "gpu");
}

#[test]
fn every_module_on_the_twin_survives_kills() {
    survives_kills("everything", "cpu");
}

#[test]
fn every_module_on_the_shaders_survives_kills() {
    survives_kills("everything", "gpu");
}
