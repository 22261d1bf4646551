// Reports an ideal gas's Courant rate, or a cell that is no longer physical.

#include gas/courant
#include gas/ideal/state

fn report_ideal(cell: Cell, gas: Vec4, energy: Real) {
    let pressure = pressure_of(cell, gas, energy);
    if is_physical(gas, pressure) {
        raise(GAS_RATE, courant_rate(cell, gas, ROOT_GAMMA * isothermal_sound(cell, gas, pressure)));
    } else {
        raise_word(GAS_FAULT, fault_code(block.origin + cell));
    }
}
