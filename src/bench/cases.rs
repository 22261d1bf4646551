//! The set-ups that `graindrift bench` times.

use crate::config::Config;
use crate::error::{Error, Result};
use crate::formula::closest;

const BOX: &str = include_str!("../../configs/ba.toml");
const DISK: &str = include_str!("../../configs/global_disk.toml");
const BOX_3D: &str = include_str!("../../configs/stratified_3d.toml");

/// Four slanted filaments that peak at 150 times the mean density, as in saturated BA.
const FILAMENTS: &str = "dust.0.density=0.02 + 30*exp(-400*sin(2*pi*(x + z/2))^2)*exp(-16*sin(pi*z)^2)";
const EVERY_STEP: &str = "scheme.particle_cadence=1";

/// Each case's name, config and overrides.
pub const CASES: [(&str, &str, &[&str]); 6] = [
    ("box", BOX, &[]),
    ("box_every_step", BOX, &[EVERY_STEP]),
    ("box_clumped", BOX, &[EVERY_STEP, FILAMENTS, "gas.velocity=[0,-0.05,0]", "dust.0.velocity=[-0.02,0,0.02]"]),
    ("box_accurate", BOX, &["scheme.preset=accurate"]),
    ("disk", DISK, &["grid.R.cells=768", "grid.z.cells=48"]),
    ("box_3d", BOX_3D, &["grid.x.cells=48", "grid.y.cells=48", "grid.z.cells=48", "scheme.slow_sound=1"]),
];

/// A case's config, with further overrides.
pub fn case(name: &str, overrides: &[String]) -> Result<Config> {
    let names = CASES.map(|case| case.0);
    let (_, text, own) = CASES.iter().find(|case| case.0 == name).ok_or_else(|| {
        let help = closest(name, names)
            .map_or_else(|| format!("use one of {}", names.join(", ")), |near| format!("did you mean `{near}`?"));
        Error::input(format!("no benchmark is named `{name}`")).help(help)
    })?;
    Config::parse(
        &format!("{name}.toml"),
        text,
        &own.iter().map(|&line| line.to_owned()).chain(overrides.iter().cloned()).collect::<Vec<_>>(),
    )
}
