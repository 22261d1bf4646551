//! Keeps docs/verify-table.md true. With `UPDATE_DOCS=1`, each case rewrites the rows of its section.

use std::sync::Mutex;

use graindrift::internal::Check;

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/verify-table.md");
const HEADER: &str = "| Check | Expected | Tolerance | Twin | Shaders |\n| --- | --- | --- | --- | --- |\n";
/// Of a check's tolerance, on the twin and on the shaders: how far another platform or driver may move its figure.
const DRIFTS: [f64; 2] = [0.1, 0.5];

fn printed(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        0.01..1e4 => format!("{:.3e}", value).parse::<f64>().unwrap().to_string(),
        _ => format!("{value:.2e}").replace(".00e", "e"),
    }
}

/// A check on the twin and on the shaders. A few checks are made in one precision only.
struct Row<'a>([Option<&'a Check>; 2]);

impl Row<'_> {
    fn first(&self) -> &Check {
        self.0.iter().flatten().next().unwrap()
    }

    fn label(&self) -> String {
        let is_bound = serde_json::to_value(self.first()).unwrap()["is_regression_bound"] == true;
        self.first().name.split_once(": ").unwrap().1.replace('|', "&#124;") + if is_bound { " †" } else { "" }
    }

    fn text(&self) -> String {
        let mut tolerances: Vec<_> = self.0.iter().flatten().map(|check| printed(check.tolerance)).collect();
        tolerances.dedup();
        let (expected, tolerances) = (printed(self.first().expected), tolerances.join(", "));
        let [twin, shaders] = self.0.map(|check| check.map_or("n/a".into(), |check| printed(check.measured)));
        format!("| {} | {expected} | {tolerances} | {twin} | {shaders} |\n", self.label())
    }

    fn agrees_with(&self, tabled: &str) -> bool {
        let cells: Vec<_> = tabled.split('|').map(str::trim).collect();
        let is_near = |cell: &str, value: f64, drift: f64| {
            cell.parse::<f64>().is_ok_and(|tabled| (tabled - value).abs() <= drift + 5e-3 * value.abs())
        };
        let (first, tolerance) = (self.first(), cells[3].split(',').next().unwrap());
        let is_measured = |k: usize| match self.0[k] {
            Some(check) => is_near(cells[4 + k], check.measured, DRIFTS[k] * check.tolerance),
            None => cells[4 + k] == "n/a",
        };
        cells[1] == self.label()
            && is_near(cells[2], first.expected, DRIFTS[0] * first.tolerance)
            && is_near(tolerance, first.tolerance, DRIFTS[0] * first.tolerance)
            && (0..2).all(is_measured)
    }
}

fn rows(checks: &[Vec<Check>; 2]) -> Vec<Row<'_>> {
    let named = |name: &str| checks.each_ref().map(|checks| checks.iter().find(|check| check.name == name));
    let of_shaders_alone = checks[1].iter().filter(|check| named(&check.name)[0].is_none());
    checks[0].iter().chain(of_shaders_alone).map(|check| Row(named(&check.name))).collect()
}

/// The checks are the twin's, and the shaders'.
pub fn assert_current(case: &str, checks: &[Vec<Check>; 2]) {
    static WRITING: Mutex<()> = Mutex::new(());
    let rows = rows(checks);
    let lock = WRITING.lock().unwrap();
    let page = std::fs::read_to_string(PAGE).unwrap().replace("\r\n", "\n");
    let section = page.find(&format!("## `{case}`\n"));
    let start = section.and_then(|section| Some(section + page[section..].find(HEADER)? + HEADER.len()));
    let tabled: Vec<_> =
        start.iter().flat_map(|&start| page[start..].lines().take_while(|line| line.starts_with('|'))).collect();
    if let (Some(start), Some(_)) = (start, std::env::var_os("UPDATE_DOCS")) {
        let end = start + tabled.iter().map(|line| line.len() + 1).sum::<usize>();
        let text: String = rows.iter().map(Row::text).collect();
        return std::fs::write(PAGE, [&page[..start], &text, &page[end..]].concat()).unwrap();
    }
    drop(lock);
    let advice = "give the case a section in docs/verify-table.md, and run UPDATE_DOCS=1 cargo test verify::";
    assert_eq!(tabled.len(), rows.len(), "{advice}");
    for (tabled, row) in tabled.into_iter().zip(rows) {
        assert!(row.agrees_with(tabled), "{tabled}\n{}{advice}", row.text());
    }
}
