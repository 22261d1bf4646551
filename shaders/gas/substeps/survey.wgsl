// Measures what decides whether the next cycle takes substeps, and how many.

#include gas/substeps/faces
#include gas/courant

/// The rate of sound, that of the flow, the Mach number and the roughness.
fn survey_cell(cell: Cell, gas: Vec4) -> Vec4 {
    let sound = table_sound(cell);
    let viscosity = viscosity_of(cell, gas.x, sound);
    let inverse = table_inverse_length(cell).xyz;
    let draining = max(inverse, 0.48 * (table_lower_weight(cell).xyz + table_upper_weight(cell).xyz));
    let speed = Vec3(ACTIVE) * (abs(table_advection(cell).xyz + gas.yzw) + viscosity * inverse * (8.0 / 3.0));
    var jump = Real(0.0);
    var slope = Real(0.0);
    let rates = inflows(cell);
    var compression = Real(0.0);
    #unroll axis in AXES
    #unroll side in SIDES
    jump = max(jump, abs(stencil[index_of(stepped(cell, axis, side))].x - gas.x));
    #end
    let weights = face_weights(axis, cell);
    slope = max(slope, 2.0 * abs(weights.x - weights.y) / (weights.x + weights.y));
    compression = max(compression, min(abs(rates.mass), abs(rates.by_axis[axis])) / (sound * inverse[axis]));
    #end
    let mach = length(speed / sound);
    var steepness = max(compression * (1.0 / CALM_COMPRESSION), jump * (1.0 / CALM_JUMP));
    if HAS_FLOOR {
        // No calm cycle halves a density, so none needs the floor.
        steepness = max(steepness, 2.0 * (1.0 + table_floor(cell)));
    }
    let roughness = max(steepness / (1.0 + gas.x), max(mach * (1.0 / CALM_MACH), slope * (1.0 / CALM_SLOPE)));
    return Vec4(length(sound * draining), dot(speed, draining), mach, roughness);
}

@compute @workgroup_size(THREADS)
fn survey(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, 0);
    if is_beyond(cell, 0) {
        return;
    }
    let gas = stencil[index_of(cell)];
    if !(is_finite(gas.x + gas.y + gas.z + gas.w) && gas.x > -1.0) {
        raise_word(GAS_FAULT, fault_code(block.origin + cell));
        return;
    }
    let found = survey_cell(cell, gas);
    raise(GAS_RATE, courant_rate(cell, gas, table_sound(cell)));
    raise(SOUND_RATE, found.x);
    raise(FLOW_RATE, found.y);
    raise(MACH, found.z);
    raise(ROUGHNESS, found.w);
    if FORCES_SUBSTEPS && found.w > 1.0 {
        raise_word(ROUGH_FAULT, fault_code(block.origin + cell));
    }
}
