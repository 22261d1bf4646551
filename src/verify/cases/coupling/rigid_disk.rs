//! Uniform gas and dust that rotate and breathe rigidly, against their ODEs; and the noise of each kind of weights.

use crate::analysis::plot::{Mark, PlotAxis, Series};
use crate::error::Result;
use crate::run::{Sample, SampledCell};
use crate::solver::Goal;
use crate::theory::{RigidDisk, peak, weighted_mean};
use crate::verify::Trial;
use crate::verify::problem::{DEFAULT, PAPER_RK2, Problem, Variant};

const SAMPLES: u32 = 16;
const QUANTITIES: [&str; 4] = ["gas density", "dust density / ε", "gas rotation", "dust rotation"];

#[derive(Clone, Copy)]
struct Disk {
    name: &'static str,
    problem: Problem,
    theory: RigidDisk,
    azimuth: usize,
}

const CYLINDER: Disk = Disk {
    name: "cylindrical",
    problem: problem!("rigid_disk_cylindrical"),
    theory: RigidDisk::CYLINDRICAL,
    azimuth: 1,
};
const SPHERE: Disk =
    Disk { name: "spherical", problem: problem!("rigid_disk_spherical"), theory: RigidDisk::SPHERICAL, azimuth: 2 };

/// For each of [`QUANTITIES`].
struct Comparison {
    time: f64,
    measured: [f64; 4],
    exact: [f64; 4],
    errors: [f64; 4],
}

pub fn run(trial: &mut Trial) -> Result<()> {
    // In full the cells have the paper's width.
    let cells = trial.sized(64, 532);
    for (disk, scheme) in
        trial.list(&[(CYLINDER, PAPER_RK2), (SPHERE, DEFAULT)], &[(CYLINDER, DEFAULT), (SPHERE, PAPER_RK2)])
    {
        let name = format!("{}, {scheme}", disk.name);
        let (coarse, fine) = (evolve(trial, disk, scheme, cells)?, evolve(trial, disk, scheme, 2 * cells)?);
        let worst = |samples: &[Comparison]| peak(samples.iter().flat_map(|sample| sample.errors));
        trial.below(format!("{name}, largest L1 error"), worst(&fine), 2e-3);
        trial.below(format!("{name}, error at twice the cells over error"), worst(&fine) / worst(&coarse), 0.5);
        if scheme == PAPER_RK2 || !trial.is_full() {
            let curves = QUANTITIES.iter().enumerate().flat_map(|(k, quantity)| {
                [
                    Series::new(*quantity, Mark::Markers, fine.iter().map(|it| (it.time, it.measured[k]))).coloured(k),
                    Series::new("", Mark::Line, fine.iter().map(|it| (it.time, it.exact[k]))).coloured(k),
                ]
            });
            trial.chart(name, [PlotAxis::linear("time"), PlotAxis::linear("lines: ODE")], curves.collect());
        }
    }
    trial.list(&[CYLINDER], &[SPHERE]).into_iter().try_for_each(|disk| noise(trial, disk))
}

/// The mean by volume from R = 1 to 5, which nothing from the outer edge reaches.
fn zone_mean(snapshot: &Sample, value: impl Fn(&SampledCell) -> f64) -> f64 {
    let zone = snapshot.cells.iter().filter(|cell| (1.0..5.0).contains(&cell.centre[0]));
    weighted_mean(zone.map(|cell| (cell.volume, value(cell))))
}

fn evolve(trial: &Trial, disk: Disk, scheme: Variant, cells: u32) -> Result<Vec<Comparison>> {
    let mut simulation = trial.start(disk.problem, scheme, settings!["constants.cells={cells}"])?;
    let epsilon = disk.theory.epsilon;
    let sample = |sample: u32| {
        let state = Sample::at(&mut simulation, &Goal::step((4 * cells * sample / SAMPLES).into()))?;
        let theory = disk.theory.at(&[state.time])?[0];
        let exact = [theory.gas.density, theory.dust.density / epsilon, theory.gas.rotation, theory.dust.rotation];
        let values = |SampledCell { centre, gas, dust, .. }: &SampledCell| {
            let [gas_rate, dust_rate] = [gas, dust].map(|fluid| fluid.velocity[disk.azimuth] / centre[0]);
            [gas.density, dust.density / epsilon, gas_rate, dust_rate]
        };
        Ok(Comparison {
            time: state.time,
            measured: [0, 1, 2, 3].map(|k| zone_mean(&state, |cell| values(cell)[k])),
            errors: [0, 1, 2, 3].map(|k| zone_mean(&state, |cell| (values(cell)[k] / exact[k] - 1.0).abs())),
            exact,
        })
    };
    (0..=SAMPLES).map(sample).collect()
}

/// The error of the dust density at the start.
fn noise(trial: &mut Trial, disk: Disk) -> Result<()> {
    let (counts, mut at_four, mut curves) = (trial.list(&[4], &[8, 16, 32, 64]), Vec::new(), Vec::new());
    for weights in ["tsc", "cic", "volume"] {
        let mut points = Vec::new();
        for &count in &counts {
            let settings =
                settings!["constants.cells=1064", "dust.0.particles_per_cell={count}", "scheme.weights={weights}"];
            let start = Sample::now(&mut trial.start(disk.problem, PAPER_RK2, settings)?)?;
            let error = zone_mean(&start, |cell| (cell.dust.density / disk.theory.epsilon - 1.0).abs());
            points.push((f64::from(count), error));
        }
        at_four.push(points[0].1);
        curves.push(Series::new(weights, Mark::LineAndMarkers, points));
    }
    trial.below(format!("{}, noise of tsc over cic", disk.name), at_four[0] / at_four[1], 1.0);
    trial.below(format!("{}, noise of tsc over volume", disk.name), at_four[0] / at_four[2], 1.0);
    trial.chart(
        disk.name,
        [PlotAxis::log("particles a cell"), PlotAxis::log("L_{1} error of the dust density")],
        curves,
    );
    Ok(())
}
