//! The stages of each integrator.

use super::{Moment, Stage, StageKind};
use crate::declaration::Field;
use crate::setup::{GasMode, Integrator, Setup};

/// A third difference below this share of the first ones needs none of WENO's weights: a wave of 20 cells or more. A bound
/// on its size alone would skip them for faint noise too, which then grows in sheared flows and at the poles.
pub const SMOOTH: f64 = 0.1;

/// A stage's kind, its state, its result, its weight, and the share of the step at which the result stands.
pub type StageRow = (StageKind, Field, Field, f64, f64);

pub fn stages(setup: &Setup) -> Vec<Stage> {
    use Field::{Gas, StageA, StageB};
    use StageKind::{Correct, First, Later, Predict};
    let rows: &[StageRow] = match setup.scheme.integrator {
        _ if setup.gas.mode != GasMode::Evolving => &[],
        Integrator::Rk2 => &[(First, Gas, StageA, 1.0, 1.0), (Later, StageA, Gas, 0.5, 1.0)],
        Integrator::Rk3 => {
            &[(First, Gas, StageA, 1.0, 1.0), (Later, StageA, StageB, 0.25, 0.5), (Later, StageB, Gas, 2.0 / 3.0, 1.0)]
        }
        Integrator::Ctu => &[(Predict, Gas, StageA, 0.5, 0.5), (Correct, StageA, StageB, 1.0, 1.0)],
    };
    let stage = |(k, &(kind, state, out, weight, reaches)): (usize, &StageRow)| {
        let reached = [if k == 0 { 0.0 } else { rows[k - 1].4 }, reaches];
        let lasting_share = rows[k + 1..].iter().map(|row| if row.0 == Later { row.3 } else { 0.0 }).product();
        let moment = setup.in_frame(Moment::in_step(reached[0]));
        Stage { kind, state, out, weight, moment, is_last: k + 1 == rows.len(), reached, lasting_share }
    };
    rows.iter().enumerate().map(stage).collect()
}
