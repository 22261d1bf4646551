//! `graindrift clumps`, on clumps whose answers are known.

mod command;
mod planted;
mod recovery;

use graindrift::internal::{CsvTable, Npz};

use crate::program::Desk;
use planted::Planted;

const CUBE: [usize; 3] = [64; 3];

fn desk_with(planted: &Planted) -> Desk {
    let desk = Desk::new();
    planted.write(&desk.path("run"));
    desk
}

/// What the command wrote.
struct Found {
    table: CsvTable,
    members: Vec<Vec<u64>>,
}

impl Found {
    fn among(planted: &Planted) -> Self {
        let desk = desk_with(planted);
        desk.ok("clumps run");
        Self::read(&desk, "run/clumps_0000")
    }

    fn read(desk: &Desk, stem: &str) -> Self {
        let npz = Npz::open(desk.path(&format!("{stem}.npz"))).unwrap();
        let [ids, starts] = ["member_id", "member_start"].map(|name| npz.integers(name).unwrap());
        let members = starts.windows(2).map(|ends| ids[ends[0] as usize..ends[1] as usize].to_vec()).collect();
        Self { table: CsvTable::open(&desk.path(&format!("{stem}.csv"))).unwrap(), members }
    }

    fn value(&self, name: &str, row: usize) -> f64 {
        self.table.column(name).unwrap()[row]
    }

    #[track_caller]
    fn assert_near(&self, name: &str, row: usize, expected: f64, tolerance: f64) {
        let value = self.value(name, row);
        assert!((value - expected).abs() <= tolerance, "{name} of clump {row} is {value}, not {expected}");
    }

    /// These clumps, the heaviest first, and no others: their masses within 5%, and 95% of their ids.
    #[track_caller]
    fn assert_holds(&self, expected: &[(f64, Vec<u64>)]) {
        assert_eq!(self.members.len(), expected.len(), "{:?}", self.table.column("mass"));
        for (row, (mass, ids)) in expected.iter().enumerate() {
            self.assert_near("mass", row, *mass, 0.05 * mass);
            self.assert_near("particles", row, self.members[row].len() as f64, 0.0);
            let kept = ids.iter().filter(|id| self.members[row].binary_search(id).is_ok()).count();
            assert!(kept as f64 >= 0.95 * ids.len() as f64, "clump {row} has {kept} of {} ids", ids.len());
            println!("mass off by {:+.2}%", 100.0 * (self.value("mass", row) / mass - 1.0));
        }
    }
}
