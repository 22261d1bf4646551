//! The set-ups that `graindrift bench` times.

use crate::config::Config;
use crate::error::{Error, Result};
use crate::formula::closest;

const BOX: &str = include_str!("../../configs/ba.toml");
const DISK: &str = include_str!("../../configs/global_disk.toml");
const MASSIVE_DISK: &str = include_str!("../../configs/gravitoturbulence.toml");
pub const BOX_3D: &str = include_str!("../../configs/stratified_3d.toml");

/// Four slanted filaments that peak at 150 times the mean density, as in saturated BA.
const FILAMENTS: &str = "dust.0.density=0.02 + 30*exp(-400*sin(2*pi*(x + z/2))^2)*exp(-16*sin(pi*z)^2)";
const EVERY_STEP: &str = "scheme.particle_cadence=1";

const CUBE: [&str; 3] = ["grid.x.cells=64", "grid.y.cells=64", "grid.z.cells=64"];
pub const GRAVITY: &str = "self_gravity.G=0.05/(4*pi)";
/// Sixteen clumps of ratio 1000, about three cells wide, in a thin layer.
pub const CLUMPS: &str = "dust.0.density=metallicity/layer/2*exp(-z^2/(2*layer^2)) + 1500*exp(-((sin(20*pi*x)^2 \
                      + sin(20*pi*y)^2)/(20*pi)^2 + z^2)/(2*0.004^2))";

/// Each case's name, config and overrides.
pub const CASES: &[(&str, &str, &[&str])] = &[
    ("box", BOX, &[]),
    ("box_every_step", BOX, &[EVERY_STEP]),
    ("box_clumped", BOX, &[EVERY_STEP, FILAMENTS, "gas.velocity=[0,-0.05,0]", "dust.0.velocity=[-0.02,0,0.02]"]),
    ("box_second_order", BOX, &["scheme.preset=second_order"]),
    ("disk", DISK, &["grid.R.cells=768", "grid.z.cells=48"]),
    ("disk_gravity", MASSIVE_DISK, &[]),
    ("box_3d", BOX_3D, &["grid.x.cells=48", "grid.y.cells=48", "grid.z.cells=48"]),
    ("cube", BOX_3D, &[CUBE[0], CUBE[1], CUBE[2]]),
    ("cube_every_step", BOX_3D, &[CUBE[0], CUBE[1], CUBE[2], EVERY_STEP]),
    ("cube_slow_sound", BOX_3D, &[CUBE[0], CUBE[1], CUBE[2], "scheme.slow_sound=4"]),
    ("cube_gravity", BOX_3D, &[CUBE[0], CUBE[1], CUBE[2], EVERY_STEP, GRAVITY]),
    ("cube_clumped", BOX_3D, &[CUBE[0], CUBE[1], CUBE[2], CLUMPS]),
];

pub fn names() -> Vec<&'static str> {
    CASES.iter().map(|case| case.0).collect()
}

/// A case's config, with further overrides.
pub fn case(name: &str, overrides: &[String]) -> Result<Config> {
    let names = names();
    let (_, text, own) = CASES.iter().find(|case| case.0 == name).ok_or_else(|| {
        let help = closest(name, names.iter().copied())
            .map_or_else(|| format!("use one of {}", names.join(", ")), |near| format!("did you mean `{near}`?"));
        Error::input(format!("no benchmark is named `{name}`")).help(help)
    })?;
    Config::parse(
        &format!("{name}.toml"),
        text,
        &own.iter().map(|&line| line.to_owned()).chain(overrides.iter().cloned()).collect::<Vec<_>>(),
    )
}
