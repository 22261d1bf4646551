//! What people and clusters do to a run and its folder.

use std::fs;

use crate::program::{Desk, Said};

const ENDLESS: &str = "run sheet.toml --device cpu --threads 1 --set time.end=1e7 --set output.snapshot_every=inf \
    --set output.diagnostics_every=inf --set output.checkpoint_every=inf";

#[test]
fn a_run_without_its_checkpoints_is_not_started_over() {
    let (desk, run) = (Desk::new(), "run sheet.toml --device cpu --out out");
    desk.ok(run);
    desk.files("out", "checkpoint").iter().for_each(|file| fs::remove_file(file).unwrap());
    let snapshots = desk.files("out", "snapshot");
    desk.exits(2, &format!("{run} --resume")).mentions(&["checkpoints are gone", "--force"]);
    assert_eq!(desk.files("out", "snapshot"), snapshots);
    desk.ok(&format!("{run} --force"));
}

#[test]
fn a_project_resumes_when_it_has_moved_and_its_inputs_are_gone() {
    let desk = Desk::new();
    desk.ok("run sheet.toml --device cpu --out first");
    fs::create_dir(desk.path("here")).unwrap();
    fs::copy(desk.path("first/snapshot_0001.npz"), desk.path("here/start.npz")).unwrap();
    desk.write("here/grains.csv", "id,species,mass,x1,x2,x3,v1,v2,v3,colour\n7,0,1e-4,0.01,0,0.02,0,0,0,red\n");
    let more = "[[dust]]\nstopping_time = 1\nfile = 'grains.csv'\n[initial]\nsnapshot = 'start.npz'\n";
    desk.write("here/next.toml", &format!("{}\n{more}", desk.text("sheet.toml")));
    desk.ok("run here/next.toml --device cpu --out unbroken").mentions(&["no effect: `colour`"]);
    desk.ok("run here/next.toml --device cpu --out here/out --set time.max_steps=20");

    fs::rename(desk.path("here"), desk.path("there")).unwrap();
    desk.ok("run there/next.toml --device cpu --out there/out --resume --set time.max_steps=40")
        .mentions(&["Resuming"]);
    ["start.npz", "grains.csv"].iter().for_each(|name| fs::remove_file(desk.path("there").join(name)).unwrap());
    desk.ok("run there/next.toml --device cpu --out there/out --resume").mentions(&["Resuming", "own copy"]);
    desk.assert_same_results("unbroken", "there/out");

    fs::copy(desk.path("first/snapshot_0002.npz"), desk.path("there/start.npz")).unwrap();
    desk.exits(2, "run there/next.toml --device cpu --out there/out --resume").mentions(&["initial.snapshot"]);
    fs::remove_file(desk.path("there/start.npz")).unwrap();
    desk.write("there/grains.csv", "mass,x1,x2,x3\n1e-4,0.02,0,0.02\n");
    let refusal = desk.exits(2, "run there/next.toml --device cpu --out there/out --resume");
    refusal.mentions(&["grains.csv` differs", "dust.1.file"]);
}

#[test]
fn a_table_that_was_cut_short_is_reported() {
    let (desk, run) = (Desk::new(), "run box.toml --device cpu --out out --resume");
    desk.ok(&format!("{run} --set time.end=0.6"));
    for name in ["out/tracks.csv", "out/profile_layer.csv"] {
        desk.write(name, &desk.text(name)[..desk.text(name).len() - 10]);
    }
    let said = desk.ok(run);
    said.mentions(&["tracks.csv has lost rows", "profile_layer.csv has lost rows"]);
    assert!(
        !said.stderr.contains("diagnostics.csv") && desk.record("out")["warnings"].to_string().contains("tracks.csv")
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_run_follows_its_folder_and_leaves_the_next_one_alone() {
    let desk = Desk::new();
    let mut running = desk.start(&format!("{ENDLESS} --out out"));
    assert!(running.wait_until(
        || desk.path("out/snapshot_0000.npz").exists() && desk.files("out", ".graindrift-share").is_empty()
    ));
    fs::rename(desk.path("out"), desk.path("renamed")).unwrap();
    desk.ok("run disk.toml --device cpu --out out");
    let (files, record) = (desk.files("out", ""), desk.record("out"));
    running.signal("TERM");
    Said::from(&running.wait(), 143).mentions(&["goes on in", "renamed"]);
    assert_eq!((desk.files("out", ""), desk.record("out")), (files, record));
    assert_eq!(
        (desk.record("renamed")["status"].as_str(), desk.files("renamed", "checkpoint").len()),
        (Some("interrupted"), 1)
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_table_that_an_editor_replaces_keeps_its_later_rows() {
    let desk = Desk::new();
    let mut running = desk.start(&format!("{ENDLESS} --out out --set output.diagnostics_every=1"));
    assert!(running.wait_until(|| desk.path("out/snapshot_0000.npz").exists()));
    desk.write("edited.csv", "mine");
    fs::rename(desk.path("edited.csv"), desk.path("out/diagnostics.csv")).unwrap();
    let held = format!("/proc/{}/fd", running.id());
    let has_rows = |file: fs::DirEntry| {
        let is_table = fs::read_link(file.path()).is_ok_and(|path| path.to_string_lossy().contains("diagnostics.csv"));
        is_table && fs::read_to_string(file.path()).is_ok_and(|text| text.lines().count() > 4)
    };
    assert!(running.wait_until(|| fs::read_dir(&held).unwrap().flatten().any(has_rows)));
    running.signal("TERM");
    Said::from(&running.wait(), 143).mentions(&["diagnostics.csv was replaced"]);
    assert!(desk.column("out", "time")[..4].iter().map(|time| time.floor()).eq([0.0, 1.0, 2.0, 3.0]));
    assert_eq!(fs::read_to_string(&desk.files("out", "diagnostics.csv.at_step")[0]).unwrap(), "mine");
}

#[cfg(target_os = "linux")]
#[test]
fn every_signal_that_a_cluster_sends_saves_a_checkpoint() {
    let desk = Desk::new();
    for (signal, status) in [("USR1", 138), ("USR2", 140), ("XCPU", 152), ("HUP", 129)] {
        // The tests themselves may run under nohup.
        let mut command = std::process::Command::new("env");
        command
            .args(["--default-signal", crate::program::PROGRAM])
            .args(ENDLESS.split_whitespace())
            .args(["--out", signal]);
        let mut running = desk.spawn(command);
        assert!(running.wait_until(|| desk.path(signal).join("run.json").exists()));
        running.signal(signal);
        Said::from(&running.wait(), status).mentions(&["--resume"]);
        assert_eq!(desk.files(signal, "checkpoint").len(), 1);
    }
}
