//! Who may write to a run's folder, and what is removed from it.

use crate::program::Desk;
use crate::runs::resume::ENDLESS;

#[test]
fn two_runs_cannot_share_a_folder_and_a_killed_one_leaves_no_lock() {
    let desk = Desk::new();
    let mut running = desk.start(&format!("{ENDLESS} --out run"));
    assert!(running.wait_until(|| desk.path("run/run.json").exists()));
    for flag in ["--resume", "--force"] {
        desk.exits(2, &format!("{ENDLESS} --out run {flag}")).mentions(&["another run"]);
    }
    running.kill();
    desk.ok(&format!("{ENDLESS} --out run --resume --set time.max_steps=4"));
}

#[test]
fn force_removes_the_old_run_and_nothing_else() {
    let desk = Desk::new();
    desk.ok("run box.toml --device cpu --out run");
    let ours = ["notes.txt", "profile_mine.csv", "snapshot_0001_best.npz", "checkpoint_7.bin", ".notes.tmp"];
    ours.iter().for_each(|name| desk.write(&format!("run/{name}"), "mine"));
    desk.exits(2, "run sheet.toml --device cpu --out run").mentions(&["already holds a run", "--resume", "--force"]);
    desk.exits(2, "run sheet.toml --device cpu --out run --force --set initial.snapshot=box.toml");
    assert_eq!(desk.files("run", "snapshot_000").len(), 6);

    desk.ok("run sheet.toml --device cpu --out run --force --set time.max_steps=0");
    let mut expected =
        vec![".lock", "config.toml", "diagnostics.csv", "dust_density.png", "run.json", "snapshot_0000.npz"];
    expected.extend(ours);
    expected.sort_unstable();
    assert_eq!(desk.files("run", ""), expected.iter().map(|name| desk.path("run").join(name)).collect::<Vec<_>>());
}

#[test]
fn a_users_file_with_a_runs_name_is_never_overwritten() {
    for name in ["config.toml", "run.json", "diagnostics.csv", "profile_layer.csv"] {
        let desk = Desk::new();
        desk.write(name, "{}");
        desk.exits(2, "run box.toml --device cpu --out . --force").mentions(&[name, "no run wrote"]);
        assert_eq!(desk.text(name), "{}");
    }
}

#[test]
fn no_command_destroys_a_file_that_it_did_not_write() {
    let desk = Desk::new();
    desk.write("table.csv", "-9,1\n9,1\n");
    let run = "run box.toml --device cpu --force --set time.max_steps=2 --set tables.f.file=table.csv --out";
    std::fs::create_dir_all(desk.path("one/.inputs")).unwrap();
    for (name, line) in [
        ("one/.inputs/tables.f.file", &*format!("{run} one")),
        ("compare.png", "compare one one"),
        ("time_series.png", "plot one --out ."),
        ("field.png", "plot one --out . --field rho"),
        ("clumps_0001.csv", "clumps one --out . --G 1"),
        ("sound_wave.png", "verify sound_wave --device cpu --out ."),
    ] {
        desk.write(name, "mine");
        desk.exits(2, line).mentions(&[name, "not one that this command wrote"]);
        assert_eq!(desk.text(name), "mine");
        std::fs::remove_file(desk.path(name)).unwrap();
        (0..2).for_each(|_| _ = desk.ok(line));
    }
    desk.write("compare.png", "drawn over");
    desk.exits(2, "compare one one").mentions(&["changed since"]);

    desk.write("one/.inputs/notes.txt", "mine");
    desk.ok("run box.toml --device cpu --force --set time.max_steps=2 --out one");
    assert!(desk.text("one/.inputs/notes.txt") == "mine" && !desk.path("one/.inputs/tables.f.file").exists());

    desk.ok("export one --format vtk --out files");
    desk.write("files/grid.out", "mine");
    let before = desk.files("files", "");
    desk.exits(2, "export one --format pluto --out files").mentions(&["grid.out"]);
    assert_eq!(desk.files("files", ""), before);
}

#[test]
fn what_an_earlier_release_wrote_is_still_replaced() {
    let desk = Desk::new();
    desk.ok("run box.toml --device cpu --set time.max_steps=2 --out one");
    for (folder, line) in
        [("one/plots", "plot one"), ("one", "clumps one --G 1"), ("files", "export one --format vtk --out files")]
    {
        desk.ok(line);
        std::fs::remove_file(desk.path(folder).join(".graindrift-files")).unwrap();
        desk.ok(line);
    }
}

#[test]
fn a_run_leaves_a_file_that_only_bears_a_snapshots_name() {
    let desk = Desk::new();
    let run = "run sheet.toml --device cpu --out out --set time.max_steps=2";
    desk.ok(run);
    let copy = std::fs::read(desk.path("out/snapshot_0001.npz")).unwrap();
    for (name, bytes) in
        [("snapshot_9999.npz", &copy[..]), ("snapshot_0099.npz", b"mine"), ("failed_state.npz", b"mine")]
    {
        let path = desk.path("out").join(name);
        std::fs::write(&path, bytes).unwrap();
        for option in ["--force", "--resume"] {
            desk.exits(2, &format!("{run} {option}")).mentions(&[name, "no run wrote"]);
            assert!(std::fs::read(&path).unwrap() == bytes && desk.path("out/snapshot_0000.npz").exists());
        }
        std::fs::remove_file(path).unwrap();
    }
}
