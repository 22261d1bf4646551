//! What a run says of its self-gravity: in `check`, in run.json and in the diagnostics.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use serde_json::{Value, json};

use super::SelfGravity;
use crate::amounts::rounded;
use crate::declaration::{Subject, Tally, built_in};
use crate::error::Result;
use crate::formula::Formula;
use crate::model::{Detail, total_mass};
use crate::physics::Host;
use crate::setup::{Setup, ShearingBox};

const ROCHE_COLUMN: &str = "dust_above_roche";

pub fn middle(setup: &Setup) -> [f64; 3] {
    setup.grid.axes.each_ref().map(|axis| axis.coordinate(axis.cells as f64 / 2.0))
}

pub fn sources_word(of_gas: bool, of_dust: bool) -> &'static str {
    ["dust", "gas", "both"][usize::from(of_gas) + usize::from(of_gas && of_dust)]
}

pub fn test_species(setup: &Setup) -> Vec<usize> {
    (0..setup.species.len()).filter(|&s| !setup.species[s].feedback).collect()
}

/// The config's mass of dust with feedback, over the area in x and y.
fn dust_surface_density(setup: &Setup) -> f64 {
    let masses =
        (0..setup.species.len()).filter(|&s| setup.species[s].feedback).map(|s| total_mass(setup, s, Detail::Full));
    masses.sum::<f64>() / (setup.grid.axes[0].length() * setup.grid.axes[1].length())
}

impl SelfGravity {
    /// The Roche density.
    pub fn tidal_density(&self, frame: ShearingBox) -> f64 {
        9.0 * frame.omega.powi(2) / self.four_pi_g()
    }

    /// Of dust, in a shearing box. A sheet has no density to compare with it.
    fn roche_density(&self, setup: &Setup) -> Option<f64> {
        let frame = setup.shearing_box.filter(|_| self.of_dust && !self.is_sheet)?;
        Some(self.tidal_density(frame))
    }

    pub(super) fn roche_tally(&self, setup: &Setup) -> Option<(&'static str, Arc<Tally>)> {
        let roche = [("roche", Formula::number(self.roche_density(setup)?))];
        let terms = ["volume*rho_dust", "volume*rho_dust*(rho_dust > roche)"].map(|term| built_in(term, &roche));
        Some((ROCHE_COLUMN, Arc::new(Tally::new(&setup.grid, Subject::Cells, &terms, [false; 3]))))
    }

    pub(super) fn roche_share(&self, host: &mut dyn Host) -> Result<Vec<f64>> {
        if self.roche_density(&host.model().setup).is_none() {
            return Ok(Vec::new());
        }
        let sums = host.sums(ROCHE_COLUMN)?;
        Ok(vec![if sums[0] > 0.0 { sums[1] / sums[0] } else { 0.0 }])
    }

    pub(super) fn as_json(&self, setup: &Setup) -> Value {
        json!({
            "G": self.g,
            "sources": sources_word(self.of_gas, self.of_dust),
            "start": self.start,
            "vertical": if self.is_open { "open" } else { "periodic" },
            "gas_density": setup.gas.density.at(middle(setup)),
            "test_species": test_species(setup),
        })
    }

    pub(super) fn in_words(&self, setup: &Setup) -> Vec<(&'static str, String)> {
        let (grid, g) = (&setup.grid, self.g);
        let [density, sound] = [&setup.gas.density, &setup.gas.sound_speed].map(|field| field.at(middle(setup)));
        let shape = match (self.is_sheet, self.is_open) {
            (true, _) => "a razor-thin sheet",
            _ if self.mirror.is_some() => "open in z, with the mirror image in z = 0",
            (_, true) => "open in z",
            _ => "periodic",
        };
        let sources = sources_word(self.of_gas, self.of_dust).replace("both", "dust and gas");
        let mut lines = vec![(
            "self-gravity",
            format!("of {sources}, {shape}, G {}, from time {}", rounded(g), rounded(self.start)),
        )];
        let widest = grid.active_axes().map(|a| grid.axes[a].width_range()[0]).fold(0.0, f64::max);
        let in_cells = |length: f64| format!("{}, or {} cells", rounded(length), rounded(length / widest));
        if self.of_gas {
            let jeans = if self.is_sheet { sound * sound / (g * density) } else { sound * (PI / (g * density)).sqrt() };
            lines.push(("  Jeans length", in_cells(jeans)));
        }
        let Some(omega) = setup.shearing_box.map(|frame| frame.omega.abs()) else { return lines };
        // The gas of a whole isothermal atmosphere, not only that in the box.
        let thickness = TAU.sqrt() * sound / omega;
        let midplane = if self.is_sheet { density / thickness } else { density };
        let [tilde, toomre] =
            [self.four_pi_g() * midplane / (omega * omega), sound * omega / (PI * g * midplane * thickness)];
        lines.push(("  strength", format!("G~ {}, Toomre's Q of the gas {}", rounded(tilde), rounded(toomre))));
        lines.extend(self.roche_density(setup).map(|roche| ("  Roche density", rounded(roche))));
        if self.of_dust && (self.is_sheet || grid.axes[2].active) {
            let sides = if self.mirror.is_some() { 2.0 } else { 1.0 };
            let critical = 4.0 * PI * PI * g * dust_surface_density(setup) * sides / (omega * omega);
            lines.push(("  critical wavelength", format!("{}, for the config's dust", in_cells(critical))));
        }
        lines
    }
}
