//! The subcommands and their options.

use serde_json::Value;

use crate::program::{Desk, Said};

fn json(said: &Said) -> Value {
    serde_json::from_str(&said.stdout).unwrap()
}

/// The first number after a label of `check`.
fn figure(said: &Said, label: &str) -> f64 {
    let line = said.stdout.lines().find_map(|line| line.trim_start().strip_prefix(label)).unwrap();
    line.split([' ', ',']).find_map(|word| word.parse().ok()).unwrap()
}

#[test]
fn bad_options_and_configs_exit_with_2() {
    let desk = Desk::new();
    for (line, phrase) in [
        ("run missing.toml", "missing.toml"),
        ("run sheet.toml --set dust.0.stoping_time=1", "stopping_time"),
        ("run sheet.toml --threads 0", "--threads"),
        ("run sheet.toml --resume --force", "--force"),
        ("run sheet.toml --max-wall-time 12:30", "90m"),
        ("run sheet.toml --device cpu --precision f32", "f64 only"),
        ("run sheet.toml --device abacus", "abacus"),
        ("run sheet.toml --device cpu --out box.toml", "--out"),
        ("linear --epsilon 1,2 --stokes 1 --kx 1 --kz 1", "every species"),
        ("linear --epsilon -1 --stokes 1 --kx 1 --kz 1", "dust-to-gas"),
        ("plot .", "run.json"),
        ("new global_dsk", "global_disk"),
    ] {
        desk.exits(2, line).mentions(&[phrase]);
    }
    assert!(!desk.path("runs").exists());
}

#[test]
fn a_run_names_its_device_unless_it_is_quiet() {
    let (desk, run) = (Desk::new(), "run sheet.toml --force --set time.max_steps=1");
    desk.ok(&format!("{run} --device cpu --threads 3")).mentions(&["CPU twin (3 threads)"]);
    assert_eq!(desk.ok(&format!("{run} --device cpu --quiet")).stderr, "");
    let devices = json(&desk.ok("devices --json"));
    let devices = devices.as_array().unwrap();
    assert_eq!(devices.last().unwrap()["backend"], "cpu");
    let has_hardware = devices.iter().any(|device| device["is_hardware"] == true);
    assert_eq!(desk.ok(&format!("{run} --device gpu")).stderr.contains("not a GPU"), !has_hardware);
    assert_eq!(desk.ok(run).stderr.contains("CPU twin"), !has_hardware);
}

#[test]
fn check_predicts_the_steps_and_the_files_of_a_run() {
    let desk = Desk::new();
    let said = desk.ok("check disk.toml --device cpu");
    assert!(!desk.path("runs").exists());
    desk.ok("run disk.toml --device cpu --out run");
    assert!((figure(&said, "steps") / desk.last("run", "step") - 1.0).abs() < 0.2, "{}", said.stdout);
    assert_eq!(figure(&said, "snapshots"), desk.files("run", "snapshot").len() as f64);
    let size = std::fs::metadata(desk.path("run/snapshot_0000.npz")).unwrap().len();
    said.mentions(&[" KiB"]);
    assert!((figure(&said, "snapshots    5 of") * 1024.0 / size as f64 - 1.0).abs() < 0.05, "{}", said.stdout);
}

#[test]
fn check_gives_stokes_numbers_and_warns_of_too_few_cells() {
    let desk = Desk::new();
    desk.ok("new ba");
    let said = desk.ok("check ba.toml --device cpu");
    said.mentions(&["Stokes number 1, mass 0.8\n"]);
    assert_eq!(said.stderr, "");
    // Youdin and Johansen (2007) put the peak of this case near kx eta r = 1: 2 pi 0.05 / (2 / 256) = 40 cells.
    assert!((25.0..60.0).contains(&figure(&said, "fastest wave")), "{}", said.stdout);
    desk.ok("check ba.toml --device cpu --set grid.x.cells=32 --set grid.z.cells=32").mentions(&["under-resolved"]);
    // In the disk St = 0.2 Omega / (rho cs) = 4/3 at every radius.
    desk.ok("check disk.toml --device cpu").mentions(&["Stokes number 1.333,"]);
}

#[test]
fn linear_gives_the_published_growth_rate_for_one_species_or_its_halves() {
    // Case linA of Youdin and Johansen (2007).
    for species in ["--epsilon 3 --stokes 0.1", "--epsilon 1,2 --stokes 0.1,0.1"] {
        let mode = json(&Desk::new().ok(&format!("linear {species} --kx 30 --kz 30 --json")));
        assert!((mode["growth_rate"].as_f64().unwrap() - 0.419_020_4).abs() < 2e-5);
        assert!((mode["eigenvector"]["gas"]["vx"][0].as_f64().unwrap() + 0.169_139_8).abs() < 2e-5);
    }
}

#[test]
fn new_lists_and_writes_configs_and_never_overwrites() {
    let desk = Desk::new();
    desk.ok("new").mentions(&["global_disk", "The nonlinear streaming instability"]);
    assert_eq!(desk.ok("new ba").stdout, "ba.toml\n");
    assert!(desk.text("ba.toml").contains("[shearing_box]"));
    desk.write("ba.toml", "mine");
    desk.exits(2, "new ba").mentions(&["already exists"]);
    assert_eq!(desk.text("ba.toml"), "mine");
}

#[test]
fn a_run_can_be_plotted_and_exported() {
    let desk = Desk::new();
    desk.ok("run box.toml --device cpu --out run --set time.end=0.2");
    for line in ["plot run", "export run --format pluto --out pluto"] {
        let said = desk.ok(line);
        assert!(said.stdout.lines().count() > 3 && said.stdout.lines().all(|path| desk.path(path).is_file()));
    }
}

#[test]
fn the_schema_and_the_completions_are_printed() {
    let desk = Desk::new();
    assert!(json(&desk.ok("schema"))["properties"]["grid"].is_object());
    for shell in ["bash", "zsh", "fish"] {
        desk.ok(&format!("completions {shell}")).mentions(&["max-wall-time"]);
    }
}

#[test]
fn a_closed_pipe_is_no_error() {
    let desk = Desk::new();
    for line in ["schema", "completions bash", "new", "--help", "check disk.toml", "run sheet.toml --device cpu"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let status = desk.command(line).stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap();
        assert_eq!(status.code(), Some(0), "{line}");
    }
}

#[test]
#[cfg(not(feature = "mpi"))]
fn a_build_without_mpi_refuses_to_be_one_task_of_several() {
    let desk = Desk::new();
    let output = desk.command("run box.toml --device cpu --out task").env("SLURM_STEP_NUM_TASKS", "2").output();
    Said::from(&output.unwrap(), 2).mentions(&["--features mpi"]);
    assert!(!desk.path("task").exists());
}

#[test]
fn a_hardware_report_compares_and_then_times_what_fits() {
    let desk = Desk::new();
    desk.write("mine.json", "{}");
    desk.exits(2, "bench --report mine.json --device gpu").mentions(&["would be overwritten", "--report"]);
    desk.ok("bench --report report.json --device gpu --seconds 1 --steps 2")
        .mentions(&["agrees with the CPU twin", "CPU timings"]);
    let report: serde_json::Value = serde_json::from_str(&desk.text("report.json")).unwrap();
    assert_eq!(report["comparisons"][0]["self_check"]["result"], "passed");
    assert_eq!(report["comparisons"][0]["with_twin"]["passed"], true);
    assert_eq!(report["comparisons"][1]["is_left_out"], true);
    assert!(report["driver"].as_str().is_some_and(|driver| !driver.is_empty()) && report["is_complete"] == true);
    let clumped = &report["timings"][0];
    assert_eq!((&clumped["shape"], clumped["limit"].is_string()), (&serde_json::json!([16, 16, 16]), true));
    assert!(clumped["peer_updates_per_second"].as_f64() > Some(0.0));
    assert!(
        clumped["measurement"]["kernels"]
            .as_array()
            .unwrap()
            .iter()
            .any(|kernel| kernel["bandwidth_share"].is_number())
    );
}
