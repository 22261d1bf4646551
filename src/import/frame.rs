//! Makes an output's velocities those of a snapshot: in a disk, those of a frame at rest; in a box, relative to the shear.
//!
//! Where neither the files nor the options name the frame, the velocities are kept only if they show that they need no
//! change.

use super::mesh::{Mesh, VERTICAL_SECOND};
use super::state::State;
use super::{Request, Velocities};
use crate::amounts::rounded;
use crate::error::Result;

pub fn convert(state: &mut State, request: &mut Request) -> Result<()> {
    if state.mesh.grid.geometry.is_curved() { disk(state, request) } else { shearing_box(state, request) }
}

/// Adds a speed, by the cell's number, to every fluid's velocity along y or phi.
pub fn add_flow(state: &mut State, speed: impl Fn(&Mesh, usize) -> f64) {
    let (mesh, azimuth) = (state.mesh.clone(), state.mesh.grid.geometry.azimuth());
    for fluid in state.fluids_mut() {
        fluid.velocity[azimuth].iter_mut().enumerate().for_each(|(number, own)| *own += speed(&mesh, number));
    }
}

/// The option's value, which overrules the files'.
fn given_or_stated(request: &mut Request, option: &str, given: Option<f64>, stated: Option<f64>) -> Option<f64> {
    if let Some((given, stated)) =
        given.zip(stated).filter(|(given, stated)| (given - stated).abs() > 1e-6 * stated.abs())
    {
        request.warnings.push(format!("{option} gives {given}, and the run's files say {stated}"));
    }
    given.or(stated)
}

fn disk(state: &mut State, request: &mut Request) -> Result<()> {
    let given = request.options.omega.take();
    let is_total =
        state.frame.may_be_residual && request.options.velocities.take_if(|kind| *kind == Velocities::Total).is_some();
    let Some(omega) = given_or_stated(request, "--omega", given, state.frame.omega) else {
        let fit = Rotation::of(state);
        if fit.shows_rest() {
            state.remarks.push("The gas orbits as R^-1/2, so the file's frame is at rest.".into());
            return Ok(());
        }
        let mut help = "give --omega with the frame's angular velocity, or 0 if it is at rest".to_owned();
        if fit.kepler > 0.0 && fit.scatter < 0.05 * fit.kepler {
            help += &format!("; for a Keplerian disk, the velocities suggest about {}", rounded(fit.omega));
        }
        return Err(request.refusal("the files do not say whether the grid rotates", help));
    };
    if omega != 0.0 {
        add_flow(state, |mesh, number| omega * mesh.arm(number));
        state.remarks.push(format!("The grid rotated at {omega}, which has been added to the velocities."));
    }
    if !Rotation::of(state).is_orbit() && !is_total {
        let doubt = format!("with a frame that rotates at {omega}, the gas is far from Keplerian orbits");
        if state.frame.may_be_residual {
            let help = "check --omega; for total velocities give --velocities total; for residual ones \
                        import a dbl output of PLUTO, or give --velocities residual for Athena++";
            return Err(request.refusal(doubt, help));
        }
        request.warnings.push(doubt + "; if it should be on them, check --omega");
    }
    Ok(())
}

/// The mean of a value in each layer of cells along the first axis, by the gas's mass.
fn profile(state: &State, value: impl Fn(usize) -> f64) -> Vec<f64> {
    let mut sums = vec![[0.0; 2]; state.mesh.grid.axes[0].cells];
    for (number, density) in state.gas.density.iter().enumerate() {
        let (mass, sum) = (density * state.mesh.volume(number), &mut sums[state.mesh.cell(number)[0]]);
        *sum = [sum[0] + mass, sum[1] + mass * value(number)];
    }
    sums.into_iter().map(|[mass, sum]| sum / mass).collect()
}

/// The least-squares fit of v √R = kepler - omega R^3/2 to the rings of a disk.
struct Rotation {
    kepler: f64,
    omega: f64,
    /// The root mean square of the misfit.
    scatter: f64,
    /// R^3/2 of the first and the last ring.
    reach: [f64; 2],
}

impl Rotation {
    fn of(state: &State) -> Self {
        let (mesh, speeds) = (&state.mesh, &state.gas.velocity[state.mesh.grid.geometry.azimuth()]);
        let (x, y) = (profile(state, |n| mesh.arm(n).powf(1.5)), profile(state, |n| speeds[n] * mesh.arm(n).sqrt()));
        let mean =
            |term: &dyn Fn(f64, f64) -> f64| x.iter().zip(&y).map(|(&x, &y)| term(x, y)).sum::<f64>() / x.len() as f64;
        let (mean_x, mean_y) = (mean(&|x, _| x), mean(&|_, y| y));
        let omega = -mean(&|x, y| (x - mean_x) * (y - mean_y)) / mean(&|x, _| (x - mean_x).powi(2));
        let kepler = mean_y + omega * mean_x;
        let scatter = mean(&|x, y| (y - kepler + omega * x).powi(2)).sqrt();
        Self { kepler, omega, scatter, reach: [x[0], x[x.len() - 1]] }
    }

    /// Whether it is Keplerian to within a thin disk's pressure support, over enough radii to tell.
    fn shows_rest(&self) -> bool {
        self.reach[1] > 1.2 * self.reach[0] && self.misfit() < 0.03 * self.kepler
    }

    /// Whether it is as near Keplerian as a thick or perturbed disk is.
    fn is_orbit(&self) -> bool {
        self.misfit() < 0.3 * self.kepler
    }

    fn misfit(&self) -> f64 {
        self.scatter.max(self.omega.abs() * self.reach[1])
    }
}

fn shearing_box(state: &mut State, request: &mut Request) -> Result<()> {
    if request.options.is_xz && !state.mesh.grid.axes[2].active {
        request.options.is_xz = false;
        let (shape, edges) = (state.mesh.grid.shape(), VERTICAL_SECOND.map(|a| state.mesh.edges[a].clone()));
        state.mesh = Mesh::new(request, state.mesh.grid.geometry, edges)?;
        state.fluids_mut().for_each(|fluid| *fluid = fluid.clone().reordered(shape, VERTICAL_SECOND));
        state.periodic = state.periodic.map(|flags| VERTICAL_SECOND.map(|a| flags[a]));
    }
    let given = request.options.shear.take();
    state.frame.shear = given_or_stated(request, "--shear", given, state.frame.shear);
    let [along_y, along_z] = [1, 2].map(|a| Step::of(state, a));
    let xz = "if the file's second axis is vertical and its third is along the orbit, give --xz";
    let Some(shear) = state.frame.shear else {
        let Some(step) = [along_y, along_z].into_iter().find(|step| step.is_jump) else { return Ok(()) };
        let help = format!(
            "give --shear with q times omega, or 0 if this is no shearing box; the velocities suggest about {}",
            rounded(step.shear)
        );
        return Err(request.refusal(
            "the flow changes from one end of x to the other, and the files do not say if it is a shear",
            help,
        ));
    };
    if shear == 0.0 {
        return Ok(());
    }
    if state.mesh.grid.axes[1].active && state.time.is_none() {
        let cause = "the files do not hold the time, which says how far the ends of a shearing box have slid";
        return Err(request.refusal(cause, "import an output that has its time, or that has its `.out` file beside it"));
    }
    state.periodic.iter_mut().for_each(|flags| flags[0] = true);
    let is_near = |step: &Step, expected: f64| (step.shear - expected).abs() < 0.5 * shear.abs();
    let velocities = match request.options.velocities.take() {
        Some(given) => given,
        None if is_near(&along_y, shear) => Velocities::Total,
        None if is_near(&along_z, shear) => {
            return Err(request.refusal("the shear is in the third component of the velocity", xz));
        }
        None if is_near(&along_y, 0.0) => Velocities::Residual,
        None => {
            let cause =
                format!("the velocities have a shear of {}, which is neither {shear} nor 0", rounded(along_y.shear));
            return Err(request.refusal(cause, "check --shear, or give --velocities total or residual"));
        }
    };
    if velocities == Velocities::Total {
        add_flow(state, |mesh, number| shear * mesh.position(number)[0]);
    }
    let action = if velocities == Velocities::Total { "has been taken out of" } else { "was not in" };
    state.remarks.push(format!("[shearing_box] needs q omega = {shear}. This shear {action} the velocities."));
    Ok(())
}

/// How the mean of a component of the velocity differs between the ends of x. In a shearing box all but the shear is
/// periodic, so the difference is the shear's alone.
#[derive(Clone, Copy)]
struct Step {
    /// -Δv / Δx
    shear: f64,
    /// Whether it is more than twice any difference between neighbours.
    is_jump: bool,
}

impl Step {
    fn of(state: &State, component: usize) -> Self {
        let means = profile(state, |number| state.gas.velocity[component][number]);
        let last = means.len() - 1;
        let (drop, length) = (means[0] - means[last], state.mesh.centre(0, last) - state.mesh.centre(0, 0));
        let largest = means.windows(2).map(|pair| (pair[1] - pair[0]).abs()).fold(0.0, f64::max);
        Self { shear: if last > 0 { drop / length } else { 0.0 }, is_jump: drop.abs() > 2.0 * largest }
    }
}
