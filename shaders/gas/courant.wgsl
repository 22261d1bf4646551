// The rate that sets the step.

#include gas/laws

fn courant_rate(cell: Cell, gas: Vec4, sound: Real) -> Real {
    let inverse = table_inverse_length(cell).xyz;
    let flow = abs(table_advection(cell).xyz + gas.yzw);
    let speed = max(flow + sound, EMPTYING * flow);
    // In a steep atmosphere a face is much denser than its cell, and drains it that much faster.
    let draining = max(inverse, 0.48 * (table_lower_weight(cell).xyz + table_upper_weight(cell).xyz));
    let rates = (speed + (8.0 / 3.0) * viscosity_of(cell, gas.x, sound / ROOT_GAMMA) * inverse) * draining;
    return select((rates.x + rates.y + rates.z) * (1.0 / Real(DIMENSIONS)), largest(rates), IS_CTU);
}
