//! Prints each figure beside its target, and counts the misses.

#[derive(Default)]
pub struct Targets {
    pub missed: usize,
}

impl Targets {
    pub fn record(&mut self, what: &str, figure: f64, bound: &str, is_met: bool) {
        println!("{what:72} {figure:8.2}  {bound:14} {}", if is_met { "ok" } else { "MISSED" });
        self.missed += usize::from(!is_met);
    }

    pub fn at_least(&mut self, what: &str, figure: f64, least: f64) {
        self.record(what, figure, &format!("at least {least}"), figure >= least);
    }

    pub fn at_most(&mut self, what: &str, figure: f64, most: f64) {
        self.record(what, figure, &format!("at most {most}"), figure <= most);
    }

    pub fn unchecked(&self, what: &str, needs: &str) {
        println!("{what:72} not checked: it needs {needs}");
    }
}
