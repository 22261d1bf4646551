// Adds the mass of the species with feedback to the first part of the scatter's sums, scaled as losses are.

#include dust/weights
#include grid/sums

@compute @workgroup_size(THREADS)
fn deposit_mass(@builtin(global_invocation_id) id: vec3<u32>) {
    let first = first_particle(id);
    for (var number = first; number < particles_end(first); number += THREADS) {
        let stored = positions[number];
        if is_vacant(stored) {
            continue;
        }
        let grain = grain_of(number, stored);
        let mass = grain.mass * LOSS_SCALE * species_feedback(grain.species);
        let weights = weights_at(grain.position);
        let index = index_of(within_reach(local_cell(grain.position), 1));
        #unroll k in CLOUD_3
        #unroll j in CLOUD_2
        #unroll i in CLOUD_1
        let share = mass * (weights[i + 1].x * (weights[j + 1].y * weights[k + 1].z));
        add_to_first(index + dot(Cell(i, j, k), STRIDES), wide_rounded(Vec4(share, 0.0, 0.0, 0.0)));
        #end
        #end
        #end
    }
}
