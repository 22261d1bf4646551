//! What real GPUs do, played by the driver in tests/faulty_driver: resets, dropped work, fast-math, and coming in pairs.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::OnceLock;

use graindrift::config::Config;
use graindrift::device::{Device, DeviceChoice, GpuOptions};
use graindrift::run::{Job, Safeguards};

use crate::program::{BOX, Desk, Said};

const GPUS: [&str; 2] = ["first", "second"];

/// The manifest of each of the GPUs.
fn manifests() -> &'static [PathBuf; 2] {
    static BUILT: OnceLock<[PathBuf; 2]> = OnceLock::new();
    BUILT.get_or_init(|| {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("faulty_driver");
        std::fs::create_dir_all(&folder).unwrap();
        GPUS.map(|name| {
            let (library, manifest) = (folder.join(format!("{name}.so")), folder.join(format!("{name}.json")));
            let mut rustc = Command::new("rustc");
            rustc.args(["--edition=2024", "--crate-type=cdylib", "tests/faulty_driver/lib.rs", "-o"]).arg(&library);
            assert!(rustc.current_dir(env!("CARGO_MANIFEST_DIR")).status().unwrap().success());
            let driver = serde_json::json!({ "library_path": library, "api_version": "1.3.0" });
            let text = serde_json::json!({ "file_format_version": "1.0.0", "ICD": driver }).to_string();
            std::fs::write(&manifest, text).unwrap();
            manifest
        })
    })
}

/// The library of the lavapipe that the other tests have been given, if it is not the system's.
fn chosen_lavapipe() -> Option<String> {
    let manifest = std::env::var("VK_ICD_FILENAMES").ok().filter(|path| path.contains("lvp_icd"))?;
    let manifest: serde_json::Value = serde_json::from_slice(&std::fs::read(manifest).unwrap()).unwrap();
    manifest["ICD"]["library_path"].as_str().map(String::from)
}

/// Also returns the GPU that took each submission.
fn on_gpus(desk: &Desk, count: usize, variables: &[(&str, &str)], line: &str) -> (Output, Vec<String>) {
    desk.write("submissions", "");
    let mut command = desk.command(line);
    command.env("VK_ICD_FILENAMES", std::env::join_paths(&manifests()[..count]).unwrap());
    command.envs(chosen_lavapipe().map(|library| ("FAULTY_LAVAPIPE", library)));
    command.envs([("FAULTY_LOG", "submissions"), ("GRAINDRIFT_CACHE", "")]).envs(variables.iter().copied());
    (command.output().unwrap(), desk.text("submissions").lines().map(String::from).collect())
}

/// GRAINDRIFT_FAULTS sets the moments for each kind.
#[test]
fn a_fault_at_any_moment_changes_no_byte() {
    let moments = std::env::var("GRAINDRIFT_FAULTS").map_or(3, |count| count.parse().unwrap());
    let (desk, run) = (Desk::new(), "run disk.toml --no-self-check --set time.end=7 --set grid.blocks=[2,1,1]");
    let (output, submissions) = on_gpus(&desk, 1, &[], &format!("{run} --out unbroken"));
    Said::from(&output, 0).mentions(&["first on vulkan"]);
    for (kind, fault) in ["FAULTY_RESET", "FAULTY_REFUSE", "FAULTY_DROP"].into_iter().enumerate() {
        let (mut noticed, mut moment) = (0, 0);
        // Some command buffers hold only barriers, and lavapipe needs none.
        while moment < moments || noticed == 0 {
            let number = 1 + (kind + 5 + moment * submissions.len() * 382 / 1000) % (submissions.len() * 9 / 10);
            let (out, recoveries) = (format!("{fault}_{moment}"), moment % 2);
            let line = format!("{run} --out {out} --recoveries {recoveries}");
            let (output, _) = on_gpus(&desk, 1, &[(fault, &number.to_string())], &line);
            let said = Said::from(&output, output.status.code().unwrap());
            let is_noticed = said.stderr.contains("device was lost");
            assert!(
                (is_noticed || fault == "FAULTY_DROP") && !said.stderr.contains("panicked"),
                "{number}: {}",
                said.stderr
            );
            if is_noticed && recoveries == 0 {
                Said::from(&output, 3).mentions(&["--resume"]);
                assert!(!desk.path(&out).join("run.json").exists() || desk.record(&out)["status"] == "failed");
                Said::from(&on_gpus(&desk, 1, &[], &format!("{line} --resume")).0, 0);
            } else {
                Said::from(&output, 0);
                assert_eq!(desk.record(&out)["recoveries"], usize::from(is_noticed));
            }
            desk.assert_same_results("unbroken", &out);
            (noticed, moment) = (noticed + usize::from(is_noticed), moment + 1);
            assert!(moment < 10 * moments, "no {fault} was noticed");
        }
        println!("{fault}: {noticed} of {moment} were noticed");
    }
    let (output, _) = on_gpus(&desk, 1, &[("FAULTY_RESET", "20,40,60,80,100")], &format!("{run} --out worn"));
    Said::from(&output, 3).mentions(&["3 of 3 times"]);
}

#[test]
fn two_gpus_are_chosen_by_number_or_share_a_run() {
    let (desk, run) = (Desk::new(), "run sheet.toml --force --no-self-check");
    let used = |variables: &[(&str, &str)], options: &str| {
        let (output, mut gpus) = on_gpus(&desk, 2, variables, &format!("{run} {options}"));
        gpus.sort();
        gpus.dedup();
        (Said::from(&output, 0), gpus)
    };
    let listed = Said::from(&on_gpus(&desk, 2, &[], "devices").0, 0).stdout;
    let last = GPUS.into_iter().max_by_key(|name| listed.find(name).unwrap()).unwrap();
    assert_eq!(used(&[], "--device 1 --out one").1, [last]);
    assert_eq!(used(&[("CUDA_VISIBLE_DEVICES", "1")], "--device all --out assigned").1, [last]);
    used(&[("CUDA_VISIBLE_DEVICES", "GPU-1f2e")], "--set time.max_steps=1").0.mentions(&["another job's"]);
    Said::from(&on_gpus(&desk, 2, &[], &format!("{run} --device 2")).0, 2).mentions(&[&format!("1: {last}")]);

    let (said, gpus) = used(&[("FAULTY_RESET", "150"), ("FAULTY_ONLY", last)], "--device all --out both");
    said.mentions(&["2 ranks", "reopening"]);
    assert_eq!(gpus, GPUS);
    desk.assert_same_results("one", "both");
    let fault = [("FAULTY_RESET", "150"), ("FAULTY_ONLY", last)];
    Said::from(&on_gpus(&desk, 2, &fault, &format!("{run} --device all --recoveries 0 --out lost")).0, 3);
    assert_eq!(desk.record("lost")["status"], "failed");

    for device in ["all", "hardware"] {
        desk.exits(2, &format!("{run} --device {device}")).mentions(&["no hardware GPU"]);
    }
}

#[test]
fn small_slips_survive_a_compiler_that_reorders_sums() {
    Said::from(&on_gpus(&Desk::new(), 1, &[("FAULTY_REORDER", "1")], "verify terminal_slip --device gpu").0, 0);
}

/// The fixed step makes rings move by a whole number of cells and a half, where rounding has a tie.
#[test]
fn particles_keep_their_cells_under_a_compiler_that_fuses_products() {
    let (desk, fusing) = (Desk::with_case("rounding_ties"), [("FAULTY_FUSE", "1")]);
    for (variables, out) in [(&[][..], "plain"), (&fusing, "fused")] {
        Said::from(&on_gpus(&desk, 1, variables, &format!("run rounding_ties.toml --no-self-check --out {out}")).0, 0);
    }
    let [plain, fused] = ["plain", "fused"].map(|run| desk.last_array(run, "particle_position"));
    assert_ne!(plain, fused, "the driver fused nothing");
    // A cell spans 0.016 of phi.
    assert!(plain.iter().zip(fused).all(|(a, b)| (0.5 * (a - b)).sin().abs() < 1e-4));
    for config in ["box.toml", "disk.toml", "sheet.toml"] {
        Said::from(&on_gpus(&desk, 1, &fusing, &format!("validate {config} --steps 30")).0, 0)
            .mentions(&["checks passed"]);
    }
}

#[test]
fn the_self_check_stops_a_wrong_kernel_before_the_folder_is_touched() {
    let desk = Desk::new();
    desk.ok("run box.toml --device gpu --out out --set time.max_steps=1 --set grid.x.cells=512");
    let check = &desk.record("out")["self_check"];
    assert!(check["result"] == "passed" && check["cells"] == 6144, "{check}");

    let config = Config::parse("box.toml", BOX, &["time.max_steps=1".into()]).unwrap();
    let job = Job { reuse: graindrift::internal::Reuse::Replace, ..Job::new(config, desk.path("out")) };
    for (right, wrong) in
        [("sound * sound * dot(share", "1.01 * sound * sound * dot(share"), ("0.125 + 0.5 * d", "0.13 + 0.5 * d")]
    {
        let options = GpuOptions { sabotage: Some((right.into(), wrong.into())), ..GpuOptions::default() };
        let device = Device::open_with(&DeviceChoice::Gpu, options, None).unwrap();
        let error = job.run_guarded(&[device], Safeguards::default()).unwrap_err();
        assert!(error.exit_status() == 3 && error.cause.contains("failed its self-check"), "{error}");
        assert_eq!(desk.record("out")["cells"], 512 * 64);
    }
    desk.ok("run box.toml --device gpu --out out --force --no-self-check --set time.max_steps=1");
    assert_eq!(desk.record("out")["self_check"]["result"], "turned_off");
}
