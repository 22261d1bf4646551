//! What a run says of a thin disk's gravity, in `check` and in run.json.

use std::f64::consts::{PI, TAU};

use serde_json::{Value, json};

use super::DiskGravity;
use super::rings::means;
use crate::amounts::rounded;
use crate::formula::Formula;
use crate::mesh::POSITION;
use crate::physics::gravity::figures::{sources_word, test_species};
use crate::setup::{DustSource, Setup};

/// The config's density of the dust with feedback, but for listed particles.
fn dust_density(setup: &Setup) -> Formula {
    let fields = setup.species.iter().filter(|species| species.feedback).filter_map(|species| match &species.source {
        DustSource::Field(field) => Some(&field.density),
        DustSource::List(_) => None,
    });
    fields.fold(Formula::number(0.0), |sum, density| sum + density)
}

impl DiskGravity {
    pub(super) fn as_json(&self, setup: &Setup) -> Value {
        json!({
            "G": self.g,
            "sources": sources_word(self.of_gas, self.of_dust),
            "start": self.start,
            "softening": self.softening,
            "indirect": self.is_indirect,
            "test_species": test_species(setup),
        })
    }

    pub(super) fn in_words(&self, setup: &Setup) -> Vec<(&'static str, String)> {
        let (grid, g, radii) = (&setup.grid, self.g, setup.grid.axes[0].centres());
        let widest = grid.active_axes().map(|a| grid.axes[a].step()).fold(0.0, f64::max);
        let in_cells =
            |length: f64, radius: f64| format!("{}, or {} cells", rounded(length), rounded(length / (widest * radius)));
        let sources = sources_word(self.of_gas, self.of_dust).replace("both", "dust and gas");
        let indirect = if self.is_indirect { " with its indirect term" } else { "" };
        let mut lines = vec![
            (
                "self-gravity",
                format!("of {sources}, a thin disk{indirect}, G {}, from time {}", rounded(g), rounded(self.start)),
            ),
            ("  softening", format!("{} R, or {} cells", rounded(self.softening), rounded(self.softening / widest))),
        ];
        let [gas, dust] = [&setup.gas.density, &dust_density(setup)].map(|density| means(grid, density));
        let mass =
            |rings: &[f64]| -> f64 { (0..).zip(rings).map(|(i, ring)| TAU * grid.cell_measure(0, i) * ring).sum() };
        let masses = [(self.of_gas, &gas, "gas"), (self.of_dust, &dust, "dust")].into_iter().filter(|it| it.0);
        let masses: Vec<_> =
            masses.map(|(_, rings, fluid)| format!("{} of {fluid}", rounded(g * mass(rings)))).collect();
        lines.push(("  GM", masses.join(", ")));

        // kappa² = -(3 g / R + dg/dR)
        let (gravity, radius) = (&setup.gravity[0], Formula::variable(POSITION[0]));
        let epicycles = means(grid, &-(Formula::number(3.0) * gravity / radius + gravity.derivative(POSITION[0])));
        let orbiting = || (0..radii.len()).filter(|&i| epicycles[i] > 0.0);
        let (first_sound, gamma) =
            setup.ideal_gas().map_or((&setup.gas.sound_speed, 1.0), |it| (&it.first_sound, it.gamma));
        let sound: Vec<f64> = means(grid, first_sound).iter().map(|speed| gamma.sqrt() * speed).collect();
        let toomre = |i: usize| sound[i] * epicycles[i].sqrt() / (PI * g * gas[i]);
        if let Some(i) = orbiting().min_by(|&a, &b| toomre(a).total_cmp(&toomre(b))) {
            lines.push((
                "  Toomre's Q of the gas",
                format!("{} at its least, at R = {}", rounded(toomre(i)), rounded(radii[i])),
            ));
            lines.extend(
                self.of_gas
                    .then(|| ("  Jeans length", in_cells(sound[i].powi(2) / (g * gas[i]), radii[i]) + ", there")),
            );
        }
        let critical = |i: usize| 4.0 * PI * PI * g * dust[i] / epicycles[i];
        let longest = orbiting().max_by(|&a, &b| (critical(a) / radii[a]).total_cmp(&(critical(b) / radii[b])));
        if let Some(i) = longest.filter(|_| self.of_dust) {
            let length = in_cells(critical(i), radii[i]);
            lines.push((
                "  critical wavelength",
                format!("{length}, for the config's dust at R = {}", rounded(radii[i])),
            ));
        }
        lines
    }
}
