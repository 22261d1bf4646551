//! Parts bodies that touch. Where two even balls meet the density has no saddle, but the cross-section has a neck.

use nalgebra::Matrix3;

use super::body::{Body, Member};
use super::vector::Vector;

/// A neck has under this share of the mass per length on either side.
const NARROWNESS: f64 = 0.25;
/// The least depth of a neck, in standard deviations of the counts.
const SIGNIFICANCE: f64 = 3.5;
/// Bounds the cost at this many passes over the members.
const MOST_GENERATIONS: usize = 12;

/// No part is lighter than `least_mass`, unless the whole is.
pub fn cut(body: Body, least_mass: f64) -> Vec<Body> {
    let (mut parts, mut pending) = (Vec::new(), vec![(body, 0)]);
    while let Some((body, generation)) = pending.pop() {
        let Some((axis, place)) = neck(&body, least_mass).filter(|_| generation < MOST_GENERATIONS) else {
            parts.push(body);
            continue;
        };
        let (before, after) = body.members.into_iter().partition(|member| member.offset.dot(&axis) < place);
        pending.extend([before, after].map(|members| (Body { origin: body.origin, members }, generation + 1)));
    }
    parts
}

/// One of equal slices across the long axis.
#[derive(Clone, Copy, Default)]
struct Slice {
    mass: f64,
    /// Σ m², the variance of the mass.
    variance: f64,
}

/// The long axis, and the place of the narrowest neck along it.
fn neck(body: &Body, least_mass: f64) -> Option<(Vector, f64)> {
    let axis = long_axis(body)?;
    let along = |member: &Member| member.offset.dot(&axis);
    let places = body.members.iter().map(along);
    let (start, end) = (places.clone().reduce(f64::min)?, places.reduce(f64::max)?);
    let count = (body.members.len() / 30).clamp(12, 32);
    let width = (end - start) / count as f64;
    let mut slices = vec![Slice::default(); count];
    for member in &body.members {
        let slice = &mut slices[(((along(member) - start) / width) as usize).min(count - 1)];
        slice.mass += member.mass;
        slice.variance += member.mass * member.mass;
    }
    let fullest = |side: &[Slice]| {
        let is_heavy = side.iter().map(|slice| slice.mass).sum::<f64>() >= least_mass;
        side.iter().copied().max_by(|a, b| a.mass.total_cmp(&b.mass)).filter(|_| is_heavy)
    };
    let necks = slices.iter().enumerate().filter_map(|(n, slice)| {
        let (before, after) = (fullest(&slices[..n])?, fullest(&slices[n + 1..])?);
        let bulge = if before.mass < after.mass { before } else { after };
        let is_clear = bulge.mass - slice.mass > SIGNIFICANCE * (bulge.variance + slice.variance).sqrt();
        (is_clear && slice.mass < NARROWNESS * bulge.mass).then_some((slice.mass / bulge.mass, n))
    });
    necks.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, n)| (axis, start + (n as f64 + 0.5) * width))
}

/// The direction in which the mass spreads most. None for a point.
fn long_axis(body: &Body) -> Option<Vector> {
    let bulk = body.bulk();
    let moments = body.members.iter().fold(Matrix3::<f64>::zeros(), |sum, member| {
        let arm = member.offset - bulk.offset;
        sum + arm * (member.mass * arm).transpose()
    });
    let size = Some(moments.trace()).filter(|size| size.is_normal())?;
    let principal = (moments / size).symmetric_eigen();
    Some(principal.eigenvectors.column(principal.eigenvalues.imax()).into())
}
