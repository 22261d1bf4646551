"""The `units` attribute of each kind of quantity. Values always stay in code units."""

from collections.abc import Mapping
from typing import Literal

Kind = Literal[
    "length", "time", "velocity", "density", "surface density", "potential", "pressure", "surface pressure", "angle"
]


def unit_attributes(kind: Kind, units: Mapping[str, float] | None) -> dict[str, str | float]:
    """With physical units, `units` reads like "1.496e+13 cm", and `to_cgs` is that factor in full."""
    if kind == "angle":
        return {"units": "rad"}
    if units is None:
        return {"units": f"code {kind}"}
    factor, name = {
        "length": (units["length"], "cm"),
        "time": (units["time"], "s"),
        "velocity": (units["length"] / units["time"], "cm s-1"),
        "density": (units["mass"] / units["length"] ** 3, "g cm-3"),
        "surface density": (units["mass"] / units["length"] ** 2, "g cm-2"),
        "surface pressure": (units["mass"] / units["time"] ** 2, "dyn cm-1"),
        "potential": ((units["length"] / units["time"]) ** 2, "cm2 s-2"),
        "pressure": (units["mass"] / (units["length"] * units["time"] ** 2), "dyn cm-2"),
    }[kind]
    return {"units": f"{factor:.6g} {name}", "to_cgs": factor}
