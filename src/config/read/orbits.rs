//! Circular motion in a disk or a shearing box, as formulas: that of a free grain, and that of gas under its pressure.

use crate::error::Result;
use crate::formula::Formula;
use crate::keys::{AXES, Bound, FieldReader, Node, expand, position};
use crate::mesh::{Geometry, Grid, spread_points};
use crate::physics::FirstPulls;
use crate::setup::{Gas, ShearingBox};

pub type Velocity = [Formula; 3];

const GAS: usize = 0;
const DUST: usize = 1;
/// Of (kappa / Omega)², in the drift of a disk that feels itself.
const LEAST_EPICYCLE: f64 = 0.01;

/// "Outward" is away from the axis at a constant height, or along x in a box. There, speeds leave out the shear.
pub struct Orbits<'a> {
    fields: &'a FieldReader,
    /// The key that asked for them, or the table that left it out. Errors name it.
    node: &'a Node,
    frame: Option<ShearingBox>,
    gravity: &'a Velocity,
    /// Of a disk that feels itself. The gas's is in `gravity` already.
    own_pulls: Option<&'a FirstPulls>,
}

/// Whether a velocity that is left out is the equilibrium: in a shearing box with stable epicycles, and in a disk whose
/// gas needs to rotate, as gravity draws it inward and its pressure does not hold it up.
pub fn has_orbits(grid: &Grid, (frame, gravity): (Option<ShearingBox>, &Velocity), gas: &Gas) -> bool {
    if !grid.geometry.is_curved() {
        return frame.is_some_and(|frame| frame.q < 2.0);
    }
    let pressure_force = (&gas.density * gas.sound_speed.powf(2.0)).derivative(AXES[0]) / &gas.density;
    let needs_rotation = |x: [f64; 3]| {
        let inward = -gravity[0].at(x);
        inward > 0.0 && inward + pressure_force.at(x) > 1e-6 * inward
    };
    2 * spread_points(grid).filter(|&x| needs_rotation(x)).count() > spread_points(grid).count()
}

impl<'a> Orbits<'a> {
    pub fn new(
        node: &'a Node,
        fields: &'a FieldReader,
        frame: Option<ShearingBox>,
        gravity: &'a Velocity,
        own_pulls: Option<&'a FirstPulls>,
    ) -> Result<Self> {
        let is_disk = fields.grid.geometry.is_curved() && fields.grid.axes[0].active;
        if frame.is_none() && !is_disk {
            let cause = "an equilibrium needs a `shearing_box`, or a curved grid with a radial axis";
            return Err(node.error(cause, "add [shearing_box], or give three formulas"));
        }
        Ok(Self { fields, node, frame, gravity, own_pulls })
    }

    /// The gas's velocity, when its rotation balances its pressure and gravity.
    pub fn of_gas(&self, gas: &Gas) -> Result<Velocity> {
        let zero = Formula::number(0.0);
        Ok(self.velocity(&zero, self.gas_speed(gas)?))
    }

    pub fn gas_speed(&self, gas: &Gas) -> Result<Formula> {
        let pressure = &gas.density * gas.sound_speed.powf(2.0);
        let inward = self.slope(&pressure) / &gas.density - self.outward_pull(GAS);
        let speed = self.speed_against(inward, "the gas's pressure pushes outward harder than gravity pulls")?;
        Ok(speed - Formula::number(self.frame.map_or(0.0, |frame| frame.eta_vk)))
    }

    pub fn free_speed(&self) -> Result<Formula> {
        self.speed_against(-self.outward_pull(DUST), "gravity points outward")
    }

    /// Omega, and the square of the epicycles' frequency over that of Omega.
    pub fn frequencies(&self) -> Result<[Formula; 2]> {
        let unstable = "`drift_equilibrium` needs stable orbits";
        if let Some(frame) = self.frame {
            if frame.q >= 2.0 {
                return Err(self.node.error(format!("{unstable}, with q below 2"), "give three formulas"));
            }
            return Ok([frame.omega, 2.0 * (2.0 - frame.q)].map(Formula::number));
        }
        let square = -self.outward_pull(DUST) / self.radius();
        self.require(&square, Bound::Positive, "`drift_equilibrium` needs an inward [gravity]")?;
        let ratio = Formula::number(4.0) + self.radius() * self.slope(&square) / &square;
        if self.own_pulls.is_some() {
            // Free orbits beside a massive ring may be unstable, although the ring itself holds together.
            let names = [("ratio", ratio), ("least", Formula::number(LEAST_EPICYCLE))];
            return Ok([square.powf(0.5), expand("max(ratio, least)", &names)]);
        }
        self.require(&ratio, Bound::Positive, unstable)?;
        Ok([square.powf(0.5), ratio])
    }

    pub fn velocity(&self, outward: &Formula, around: Formula) -> Velocity {
        let mut velocity = self.outward().map(|share| share * outward);
        velocity[self.fields.grid.geometry.azimuth()] = around;
        velocity
    }

    pub fn outward_part(&self, vector: &Velocity) -> Formula {
        let [first, second, _] = self.outward();
        first * &vector[0] + second * &vector[1]
    }

    fn outward_pull(&self, fluid: usize) -> Formula {
        self.own_pulls.iter().fold(self.outward_part(self.gravity), |sum, own| sum + &own.of_dust[fluid])
    }

    /// The speed whose centrifugal or Coriolis force meets an inward acceleration.
    fn speed_against(&self, inward: Formula, cause: &str) -> Result<Formula> {
        if let Some(frame) = self.frame {
            self.require(&inward, Bound::Finite, "the radial forces are not finite")?;
            return Ok(inward / Formula::number(2.0 * frame.omega));
        }
        let square = self.radius() * inward;
        self.require(&square, Bound::NonNegative, &format!("no rotation can hold a balance where {cause}"))?;
        Ok(square.powf(0.5))
    }

    fn require(&self, formula: &Formula, bound: Bound, cause: &str) -> Result<()> {
        let Some((place, _)) = self.fields.values(formula).find(|&(_, value)| !bound.admits(value)) else {
            return Ok(());
        };
        let grid = &self.fields.grid;
        let help = match self.node.is_word() {
            true => "change [gravity] or the gas there, or give three formulas",
            false => {
                "a `velocity` that is left out is the equilibrium; give three formulas, such as [0, 0, 0] for rest"
            }
        };
        let name = |a: usize| format!("{} = {:.4}", grid.geometry.axis_names()[a], place[a]);
        let place: Vec<String> = (0..3).filter(|&a| formula.uses(AXES[a])).map(name).collect();
        let at = if place.is_empty() { String::new() } else { format!(" (at {})", place.join(", ")) };
        Err(self.node.error(format!("{cause}{at}"), help))
    }

    fn radius(&self) -> Formula {
        position(&self.fields.grid, "R")
    }

    fn outward(&self) -> Velocity {
        let grid = &self.fields.grid;
        match grid.geometry {
            Geometry::Spherical if grid.axes[1].active => {
                let along = |name| position(grid, name) / position(grid, "r");
                [along("R"), along("z"), Formula::number(0.0)]
            }
            _ => [1.0, 0.0, 0.0].map(Formula::number),
        }
    }

    fn slope(&self, field: &Formula) -> Formula {
        let across = field.derivative(AXES[1]) / Formula::variable(AXES[0]);
        self.outward_part(&[field.derivative(AXES[0]), across, Formula::number(0.0)])
    }
}
