// What the drag has deposited in this cycle.

#include grid/scratch

var<storage, read_write> drag: array<Vec4>;
var<storage> load: array<Vec4>;

/// The dust's inertia K in a cell, per unit of background density, before any sharpening.
fn inertia(cell: Cell) -> Real {
    #if IS_SHARPENED
    return load[index_of(cell)].x / table_mass(cell);
    #else
    return drag[index_of(cell)].x;
    #end
}
