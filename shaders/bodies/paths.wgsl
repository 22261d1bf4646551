// The paths of planets, as the host foresees them. src/declaration/paths.rs has the layout.

#if HAS_PATHS
var<uniform> planet_paths: array<Vec4, PATH_QUADS>;

/// Cartesian. In a shearing box the velocity includes the shear.
struct Motion {
    position: Vec3,
    velocity: Vec3,
}

fn planet_quad(planet: i32, quad: i32) -> Vec4 {
    return planet_paths[PATH_HEAD + planet * PATH_EACH + quad];
}

/// At a time `ago` before this kernel's moment.
fn planet_motion(planet: i32, ago: Real) -> Motion {
    let start = planet_paths[0];
    let whole = Real(clock.time_whole - (4096 * i32(start.x) + i32(start.y)));
    let part = sealed(fraction_value(clock.time_part) - start.z);
    let share = (whole + part - (before_end() + ago) / TIME_UNIT) * start.w;
    var motion: Motion;
    #unroll term in FALLING_TERMS
    motion.velocity = motion.velocity * share + motion.position;
    motion.position = motion.position * share + planet_quad(planet, term).xyz;
    #end
    motion.velocity *= start.w / TIME_UNIT;
    return motion;
}

/// The share of the box by which its radial ends had slid then, give or take whole turns.
fn slid_share(ago: Real) -> Real {
    return phase(SHEAR_FREQUENCY) + SHEAR_OFFSET - ago / TIME_UNIT * SHEAR_FREQUENCY.turns;
}
#end
