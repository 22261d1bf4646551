//! Links dense sites uphill to peaks.

use rayon::prelude::*;

use super::density::Surroundings;

/// A peak stands alone if it is this many times as dense as its saddle to a higher one. Noise reaches about 3.
const PROMINENCE: f64 = 4.0;
const UNSEEN: u32 = u32::MAX;

/// The sites of each group, its peak first. The level falls from the highest peak to the threshold, and each site
/// that emerges joins its densest neighbour; it is a saddle if it has neighbours in another group too.
pub fn link(sites: &[Surroundings], threshold: f64) -> Vec<Vec<u32>> {
    let density = |site: u32| sites[site as usize].density;
    let dense = (0..sites.len() as u32).filter(|&site| density(site) >= threshold);
    let mut falling: Vec<(f64, u32)> = dense.map(|site| (density(site), site)).collect();
    falling.par_sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));

    // Peaks are numbered as they emerge, so the lower number is the higher peak.
    let (mut heights, mut parents) = (Vec::new(), Vec::new());
    let mut peak_of = vec![UNSEEN; sites.len()];
    for &(level, site) in &falling {
        let seen = sites[site as usize].links.into_iter().filter(|&other| peak_of[other as usize] != UNSEEN);
        let Some(uphill) = seen.clone().max_by(|&a, &b| density(a).total_cmp(&density(b))) else {
            peak_of[site as usize] = parents.len() as u32;
            parents.push(parents.len() as u32);
            heights.push(level);
            continue;
        };
        let mut own = root(&mut parents, peak_of[uphill as usize]);
        for other in seen {
            let other = root(&mut parents, peak_of[other as usize]);
            let (higher, lower) = (own.min(other), own.max(other));
            if heights[lower as usize] < PROMINENCE * level {
                (parents[lower as usize], own) = (higher, higher);
            }
        }
        peak_of[site as usize] = own;
    }

    let mut groups = vec![Vec::new(); parents.len()];
    for (_, site) in falling {
        groups[root(&mut parents, peak_of[site as usize]) as usize].push(site);
    }
    groups.retain(|group| !group.is_empty());
    groups
}

/// Follows a forest to a node that is its own parent, and halves the path on the way.
pub fn root(parents: &mut [u32], mut node: u32) -> u32 {
    while parents[node as usize] != node {
        parents[node as usize] = parents[parents[node as usize] as usize];
        node = parents[node as usize];
    }
    node
}
