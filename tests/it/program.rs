//! Runs the real program in a folder of its own, and reads what it wrote.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::Duration;

use graindrift::internal::{CsvTable, Npz};
use serde_json::Value;
use tempfile::TempDir;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_graindrift");
pub const DEVICES: [&str; 2] = ["cpu", "gpu"];
pub const BOX: &str = include_str!("configs/box.toml");
pub const DISK: &str = include_str!("configs/disk.toml");
pub const SHEET: &str = include_str!("configs/sheet.toml");

/// A working folder that holds box.toml, disk.toml and sheet.toml.
pub struct Desk(TempDir);

pub struct Said {
    pub stdout: String,
    pub stderr: String,
}

impl Said {
    #[track_caller]
    pub fn from(output: &Output, status: i32) -> Self {
        let [stdout, stderr] =
            [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes).into_owned());
        assert_eq!(output.status.code(), Some(status), "{stdout}\n{stderr}");
        Self { stdout, stderr }
    }

    #[track_caller]
    pub fn mentions(&self, phrases: &[&str]) {
        for phrase in phrases {
            let all = format!("{}{}", self.stdout, self.stderr);
            assert!(all.contains(phrase), "`{phrase}` is not in:\n{all}");
        }
    }
}

impl Desk {
    pub fn new() -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        [("box.toml", BOX), ("disk.toml", DISK), ("sheet.toml", SHEET)]
            .iter()
            .for_each(|(name, text)| desk.write(name, text));
        desk
    }

    /// With one of the configs in configs/hard.
    pub fn with_case(name: &str) -> Self {
        let (desk, file) = (Self::new(), format!("{name}.toml"));
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/it/configs/hard");
        std::fs::copy(folder.join(&file), desk.path(&file)).unwrap();
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    pub fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The arguments are separated by spaces.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(PROGRAM);
        command.args(line.split_whitespace()).current_dir(self.0.path());
        // The program keeps lavapipe's threads, so that a race between workgroups can show.
        command.env_remove("LP_NUM_THREADS");
        command
    }

    #[track_caller]
    pub fn exits(&self, status: i32, line: &str) -> Said {
        Said::from(&self.command(line).output().unwrap(), status)
    }

    #[track_caller]
    pub fn ok(&self, line: &str) -> Said {
        self.exits(0, line)
    }

    /// Under a limit that `ulimit` sets. A POSIX shell counts file sizes in blocks of 512 bytes.
    #[cfg(unix)]
    #[track_caller]
    pub fn exits_limited(&self, status: i32, limit: &str, line: &str) -> Said {
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("ulimit {limit} && exec \"$0\" \"$@\""), PROGRAM]).args(line.split_whitespace());
        Said::from(&shell.current_dir(self.0.path()).output().unwrap(), status)
    }

    pub fn start(&self, line: &str) -> Running {
        self.spawn(self.command(line))
    }

    pub fn spawn(&self, mut command: Command) -> Running {
        Running(Some(command.current_dir(self.0.path()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()))
    }

    pub fn record(&self, run: &str) -> Value {
        serde_json::from_str(&self.text(&format!("{run}/run.json"))).unwrap()
    }

    pub fn column(&self, run: &str, name: &str) -> Vec<f64> {
        CsvTable::open(&self.path(run).join("diagnostics.csv")).unwrap().column(name).unwrap()
    }

    pub fn last(&self, run: &str, name: &str) -> f64 {
        *self.column(run, name).last().unwrap()
    }

    pub fn array(&self, file: &Path, name: &str) -> Vec<f64> {
        Npz::open(self.0.path().join(file)).unwrap().floats(name).unwrap().values
    }

    /// From a run's last snapshot.
    pub fn last_array(&self, run: &str, name: &str) -> Vec<f64> {
        self.array(self.files(run, "snapshot").last().unwrap(), name)
    }

    /// The files whose names start so, in order.
    pub fn files(&self, run: &str, start: &str) -> Vec<PathBuf> {
        let entries = fs::read_dir(self.path(run)).into_iter().flatten().flatten();
        let mut paths: Vec<_> = entries
            .filter(|entry| entry.file_name().to_string_lossy().starts_with(start))
            .map(|entry| entry.path())
            .collect();
        paths.sort();
        paths
    }

    /// The files with these endings are the same, byte for byte, and there are some.
    #[track_caller]
    pub fn assert_same(&self, ours: &str, theirs: &str, endings: &[&str]) {
        let contents = |run: &str| -> BTreeMap<String, Vec<u8>> {
            let named =
                self.files(run, "").into_iter().map(|path| (path.file_name().unwrap().display().to_string(), path));
            let wanted = named.filter(|(name, _)| endings.iter().any(|ending| name.ends_with(ending)));
            wanted.map(|(name, path)| (name, fs::read(path).unwrap())).collect()
        };
        let (first, second) = (contents(ours), contents(theirs));
        assert!(!first.is_empty());
        assert_eq!(first.keys().collect::<Vec<_>>(), second.keys().collect::<Vec<_>>());
        let differing: Vec<_> = first.keys().filter(|&name| first[name] != second[name]).collect();
        assert!(differing.is_empty(), "{ours} and {theirs} differ in {differing:?}");
    }

    /// The same snapshots and tables, and no scratch file left.
    #[track_caller]
    pub fn assert_same_results(&self, ours: &str, theirs: &str) {
        self.assert_same(ours, theirs, &[".npz", ".csv", ".tmp"]);
    }
}

/// Runs a case on each device, into the folder `out`.
pub fn on_each_device(name: &str, options: &str, check: impl Fn(&Desk)) {
    for device in DEVICES {
        let desk = Desk::with_case(name);
        desk.ok(format!("run {name}.toml --out out --device {device} {options}").trim());
        check(&desk);
    }
}

#[track_caller]
pub fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance, "{value} is not within {tolerance} of {expected}");
}

/// A run that dies with its test.
pub struct Running(Option<Child>);

impl Running {
    fn child(&mut self) -> &mut Child {
        self.0.as_mut().unwrap()
    }

    #[cfg(target_os = "linux")]
    pub fn id(&mut self) -> u32 {
        self.child().id()
    }

    /// False if the run ends first.
    pub fn wait_until(&mut self, holds: impl Fn() -> bool) -> bool {
        while !holds() {
            if self.child().try_wait().unwrap().is_some() {
                return false;
            }
            std::thread::sleep(Duration::from_millis(1));
        }
        true
    }

    #[cfg(unix)]
    pub fn signal(&mut self, name: &str) {
        let line = format!("kill -{name} {}", self.child().id());
        assert!(Command::new("sh").args(["-c", &line]).status().unwrap().success());
    }

    pub fn kill(mut self) -> Output {
        self.child().kill().unwrap();
        self.wait()
    }

    pub fn wait(mut self) -> Output {
        self.0.take().unwrap().wait_with_output().unwrap()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Some(child) = &mut self.0 {
            let _ = child.kill().and_then(|()| child.wait());
        }
    }
}
