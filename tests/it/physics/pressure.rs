//! An ideal gas keeps a positive pressure.

use crate::program::{Desk, assert_near, on_each_device};

fn assert_positive(desk: &Desk) {
    assert!(desk.last_array("out", "gas_pressure").iter().all(|&pressure| pressure > 0.0));
}

#[test]
fn where_thin_gas_falls_or_a_wave_breaks() {
    on_each_device("falling_haze", "", assert_positive);
    on_each_device(
        "falling_haze",
        "--set grid.z.boundary=reflecting --set grid.z.cells=192 --set time.end=10",
        assert_positive,
    );
    on_each_device("breaking_wave", "", assert_positive);
}

#[test]
fn in_a_sheet_that_its_gravity_stirs() {
    on_each_device("warm_sheet", "", assert_positive);
}

#[test]
fn beside_three_jupiters_with_no_ramp() {
    on_each_device("gap", "--set gas.gamma=1.4 --set planet.0.mass=3e-3 --set planet.0.ramp_time=0", assert_positive);
}

/// The sum of the energies shows that no floor was needed.
#[test]
fn in_a_clump_that_slips_faster_than_sound() {
    on_each_device("supersonic_clump", "", |desk| {
        assert_positive(desk);
        let columns =
            ["gas_thermal_energy", "gas_kinetic_energy", "dust_kinetic_energy"].map(|name| desk.column("out", name));
        let total = |row: usize| columns.iter().map(|column| column[row]).sum::<f64>();
        assert_near(total(columns[0].len() - 1) / total(0), 1.0, 1e-5);
    });
}

/// The clump slips along an axis that is left out, so in the first step nothing but friction changes the pressure.
#[test]
fn friction_only_heats() {
    on_each_device("supersonic_clump", "--set dust.0.velocity=[0,2,0] --set time.max_steps=1", |desk| {
        let pressures = desk.last_array("out", "gas_pressure");
        assert!(pressures.iter().all(|&pressure| pressure > 1.0 - 1e-6) && pressures[32] > 1.5, "{pressures:?}");
    });
}
