//! Random valid problems. Each is written in terms of constants that a property then varies: the units `L`, `T` and `D`
//! of length, time and density, the sign `s` of a mirror, the size `a` of its waves, and a faint `bump`.

use graindrift::config::Config;
use graindrift::internal::{hash, unit_fraction};

pub struct Dice(pub u32);

impl Dice {
    fn fraction(&mut self) -> f64 {
        self.0 = hash(&[self.0, 1]);
        unit_fraction(self.0)
    }

    pub fn between(&mut self, lower: f64, upper: f64) -> f64 {
        lower + (upper - lower) * self.fraction()
    }

    pub fn chance(&mut self, share: f64) -> bool {
        self.fraction() < share
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[(self.fraction() * choices.len() as f64) as usize]
    }
}

/// What a property cannot abide.
#[derive(Clone, Copy, Default)]
pub struct Variant {
    /// No random numbers, which neither mirror nor go on across a snapshot.
    pub is_tame: bool,
    /// Nothing that would move a hydrostatic gas.
    pub is_still: bool,
    pub is_mirrored: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Plain,
    ShearingBox,
    Disk,
    Rotor,
}

#[derive(Clone)]
struct Axis {
    name: &'static str,
    range: [f64; 2],
    cells: usize,
    ends: [&'static str; 2],
    is_log: bool,
    /// Where its cells are narrowest, as a share of the range.
    finest: Option<f64>,
}

pub struct Problem {
    pub seed: u32,
    pub is_calm: bool,
    kind: Kind,
    geometry: &'static str,
    axes: [Option<Axis>; 3],
    /// The one that the mirror reverses.
    pub mirror_axis: usize,
    /// Keys of `[gas]`, and tables, each with whether it is random and whether it moves the gas.
    gas: Vec<(String, bool, bool)>,
    dust: Vec<Vec<(String, bool, bool)>>,
    planet: Option<String>,
    /// A table of planets or sinks; then keys for it whose effect depends on when the host looks.
    bodies: Option<[String; 2]>,
    scheme: String,
    has_gravity: bool,
    is_stirred: bool,
    /// Whether dust starts in the drift equilibrium where it can.
    drifts: bool,
    self_gravity: Option<String>,
    /// Of each species to the gas.
    ratio: f64,
    pub dice: Dice,
}

const WALLS: [&str; 4] = ["outflow", "open", "reflecting", "fixed"];

impl Problem {
    /// Draws until the config is valid.
    pub fn new(seed: u32) -> Self {
        let mut dice = Dice(seed);
        let mut refusal = None;
        for _ in 0..200 {
            let problem = Self::draw(seed, dice);
            match Config::parse("drawn.toml", &problem.text(Variant::default()), &[]) {
                Ok(_) => return problem,
                Err(error) => (dice, refusal) = (problem.dice, Some(error)),
            }
        }
        panic!("no valid problem for seed {seed}: {refusal:?}");
    }

    fn draw(seed: u32, mut dice: Dice) -> Self {
        let (kind, geometry) = [
            (Kind::Plain, "cartesian"),
            (Kind::ShearingBox, "cartesian"),
            (Kind::Disk, "cylindrical"),
            (Kind::Disk, "spherical"),
            (Kind::Rotor, "cylindrical"),
            (Kind::Rotor, "spherical"),
        ][seed as usize % 6];
        let has_gravity = dice.chance(0.6);
        let mut axis = |name, range, may_wrap: f64, presence: f64| {
            let ends = if dice.chance(may_wrap) { ["periodic"; 2] } else { [dice.pick(&WALLS), dice.pick(&WALLS)] };
            let cells = dice.pick(&[8, 8, 10, 12]);
            dice.chance(presence).then_some(Axis { name, range, cells, ends, is_log: false, finest: None })
        };
        let (circle, middle) = ([0.0, std::f64::consts::TAU], std::f64::consts::FRAC_PI_2);
        let wraps_up = if has_gravity { 0.0 } else { 0.5 };
        let mut axes = match (kind, geometry) {
            (Kind::Plain, _) => [
                axis("x", [-0.4, 0.6], 0.4, 0.6),
                axis("y", [0.0, 1.0], 0.4, 0.5),
                axis("z", [-0.4, 0.6], wraps_up, 1.0),
            ],
            (Kind::ShearingBox, _) => [
                axis("x", [-0.4, 0.6], 0.8, 0.9),
                axis("y", [0.0, 1.0], 1.0, 0.5),
                axis("z", [-0.4, 0.6], wraps_up, 0.7),
            ],
            (_, "cylindrical") => {
                [axis("R", [0.7, 1.4], 0.0, 1.0), axis("phi", circle, 1.0, 0.6), axis("z", [-0.3, 0.4], 0.0, 0.6)]
            }
            _ => [
                axis("r", [0.7, 1.4], 0.0, 1.0),
                axis("theta", [middle - 0.3, middle + 0.4], 0.0, 0.7),
                axis("phi", circle, 1.0, 0.6),
            ],
        };
        match (kind, geometry, &mut axes) {
            (Kind::Rotor, "cylindrical", [Some(radial), ..]) => (radial.range[0], radial.ends[0]) = (0.0, "axis"),
            (Kind::Rotor, _, [_, Some(polar), _]) => (polar.range[0], polar.ends[0]) = (0.0, "axis"),
            (Kind::Disk, _, [Some(radial), ..]) => radial.is_log = dice.chance(0.5),
            _ => {}
        }
        let mirror_axis = if geometry == "spherical" { 1 } else { 2 };
        let is_curved = geometry != "cartesian";

        let mut keys = |options: &[(f64, &str, bool, bool)]| -> Vec<_> {
            let chosen = options.iter().filter(|option| dice.chance(option.0));
            chosen.map(|&(_, text, is_random, moves)| (text.to_owned(), is_random, moves)).collect()
        };
        let mut gas = keys(&[
            (0.25, "viscosity = '8e-3*L*cs*sqrt(rho/still)'", false, is_curved),
            (0.2, "damping_rate = '(1 + wave)/T'", false, false),
            (0.2, "noise = '0.01*cs0'", true, true),
            (0.2, "keep_mass = true", false, false),
            (0.2, "acceleration = ['a*wave*cos(2*pi*t/(0.4*T))*L/T^2', 0, 0]", false, false),
            (0.2, "density_floor = '0.95*still'", false, false),
        ]);
        let count = [0, 1, 1, 2][seed as usize / 6 % 4];
        let mut dust: Vec<_> = (0..count)
            .map(|_| {
                keys(&[
                    (0.25, "diffusivity = '4e-3*L*cs*sqrt(rho/still)'", true, false),
                    (0.25, "inflow = true", true, false),
                    (0.25, "placement = 'random'", true, false),
                    (0.2, "feedback = false", false, false),
                ])
            })
            .collect();
        for table in &mut dust {
            let law = dice.pick(&["T", "T*D/rho", "T/(1 + dv/cs)", "T*(cs0/cs)^3"]);
            table.push((format!("stopping_time = '{:e}*{law}'", 10f64.powf(dice.between(-2.0, 0.5))), false, false));
        }
        let has_planet = kind == Kind::Disk && axes[3 - mirror_axis].is_some() && dice.chance(0.5);
        let planet = has_planet.then(|| {
            let (phase, ramp) = (dice.pick(&[0.0, 1.0]), dice.pick(&[0.0, 1.0]));
            format!("[[planet]]\nmass = '2e-3*GM'\nradius = 'L'\nsoftening = '0.15*L'\nphase = {phase}\nramp_time = '{ramp}*T'")
        });
        let mut scheme = String::new();
        for (key, values, is_dust) in [
            ("preset", &["'second_order'", "'paper_rk2'", "'paper_ctu'"][..], false),
            ("integrator", &["'rk2'", "'rk3'", "'ctu'"], false),
            ("reconstruction", &["'linear'", "'ppm'", "'fifth_order'"], false),
            ("riemann", &["'hll'", "'hllc'", "'low_mach'"], false),
            ("slow_sound", &["1.5"], false),
            ("orbital_advection", &["false"], false),
            ("weights", &["'cic'", "'tsc'", "'volume'"], true),
            ("pusher", &["'semi_implicit'"], true),
            ("particle_cadence", &["1", "2"], true),
        ] {
            if dice.chance(0.3) && (count > 0 || !is_dust) {
                scheme += &format!("{key} = {}\n", dice.pick(values));
            }
        }
        let is_stirred = !is_curved && dice.chance(0.3);
        // From dice of its own, and only where it can run, so that it leaves the other draws as they are.
        let mut own = Dice(hash(&[seed, 2]));
        let wraps = axes[..2].iter().flatten().all(|axis| axis.ends[0] == "periodic");
        let has_weight = dust.iter().any(|keys| keys.iter().all(|key| !key.0.starts_with("feedback")));
        let of_dust = has_weight && !scheme.contains("paper");
        let of_gas = !scheme.contains("slow_sound") && !scheme.contains("cadence = 2");
        let sources = [(of_dust, "dust"), (of_gas, "gas"), (of_dust && of_gas, "both")].into_iter().filter(|it| it.0);
        let sources: Vec<&str> = sources.map(|it| it.1).collect();
        let self_gravity = (!is_curved && wraps && !sources.is_empty() && own.chance(0.7)).then(|| {
            let is_sheet = axes[0].is_some() && axes[1].is_some() && axes[2].is_none();
            let unit = if is_sheet { "L/(D*T^2)" } else { "1/(D*T^2)" };
            format!("[self_gravity]\nG = '0.03*{unit}'\nsources = '{}'", own.pick(&sources))
        });
        let drifts = [Kind::Disk, Kind::ShearingBox].contains(&kind) && own.chance(0.3);
        for (a, axis) in axes.iter_mut().enumerate().filter_map(|(a, axis)| Some((a, axis.as_mut()?))) {
            let is_even = axis.is_log
                || (a == 3 - mirror_axis && kind != Kind::Plain)
                || (self_gravity.is_some() && axis.ends[0] == "periodic");
            axis.finest = (own.chance(0.35) && !is_even).then(|| own.between(0.0, 1.0));
        }
        let may_be_ideal = ["ctu", "paper", "semi_implicit", "slow_sound"].iter().all(|word| !scheme.contains(word));
        if may_be_ideal && own.chance(0.6) {
            let cooling = own.pick(&["inf", "'T*(1 + wave/2)*cs0/cs'", "'1e-4*T'"]);
            // The shear of a box heats viscous gas, which then expands.
            gas.iter_mut().for_each(|(text, _, moves)| *moves |= text.starts_with("viscosity") && kind != Kind::Plain);
            gas.push((format!("gamma = 1.4\ncooling_time = {cooling}"), false, false));
        }
        let is_explicit = scheme.contains("paper") || scheme.contains("semi_implicit");
        let ratio = if is_explicit || self_gravity.is_some() { 0.3 } else { own.pick(&[0.3, 5.0, 30.0]) };
        Self {
            seed,
            is_calm: false,
            ratio,
            is_stirred,
            drifts,
            self_gravity,
            kind,
            geometry,
            axes,
            mirror_axis,
            gas,
            dust,
            planet,
            bodies: None,
            scheme,
            has_gravity,
            dice,
        }
    }

    /// The same with faint waves in warmer gas, which takes sound in substeps. Such a grid stays off the axis.
    pub fn calm(seed: u32) -> Self {
        let mut problem = Self::new(seed / 4 * 6 + seed % 4);
        problem.gas.retain(|key| !key.0.starts_with("gamma"));
        let faint = [("8e-3", "8e-4"), ("0.01*cs0", "1e-4*cs0"), ("0.95*still", "0.1*still")];
        for (text, ..) in &mut problem.gas {
            *text = faint.iter().fold(text.clone(), |text, (strong, weak)| text.replace(strong, weak));
        }
        let kept = problem.scheme.lines().filter(|line| line.starts_with("weights") || line.starts_with("particle"));
        problem.scheme = kept.map(|line| format!("{line}\n")).collect::<String>() + "sound_substeps = true\n";
        // Heavy dust that settles or drifts, and a strong gravity of its own, would stir the gas too much.
        let is_driven = problem.has_gravity || problem.kind == Kind::Disk;
        let self_gravity = problem.self_gravity.as_ref().map(|table| table.replace("0.03", "1e-4"));
        let ratio = if is_driven { 1e-3 } else { problem.ratio };
        Self { is_calm: true, planet: None, self_gravity, ratio, ..problem }
    }

    /// One that has a planet in a disk, a planet in a box or sinks, by turns.
    pub fn with_bodies(seed: u32) -> Self {
        let tables = [
            [
                "[[planet]]\nmass = '1e-2*GM'\nradius = 'L'\nsoftening = '0.1*L'\neccentricity = 0.1\nperiapsis = 1\ntorque_cut = 0.5",
                "feels = ['gas', 'dust']\naccretion_radius = '0.2*L'\ngas_accretion_time = '3*T'",
            ],
            [
                "[[planet]]\nmass = '5e-3*GM'\nposition = ['0.5*L', '0.9*L', 0]\nvelocity = ['0.2*L/T', 0, 0]\nsoftening = '0.08*L'",
                "feels = ['gas', 'dust']\naccretion_radius = '0.2*L'\ngas_accretion_time = '3*T'",
            ],
            [
                "[sinks]\ndensity = '1e9*D'\ninitial = [{ mass = '0.2*D*volume', position = ['0.55*L', '0.9*L', 0], velocity = ['0.1*L/T', 0, 0] }]",
                "",
            ],
        ];
        let drawn = (1000 * seed..1000 * (seed + 1)).map(|own| {
            let problem = Self::new(own);
            Self { planet: None, bodies: Some(tables[seed as usize % 3].map(String::from)), ..problem }
        });
        let is_valid = |problem: &Self| Config::parse("drawn.toml", &problem.text(Variant::default()), &[]).is_ok();
        drawn.filter(|problem| !problem.dust.is_empty()).find(is_valid).expect("one in a thousand is valid")
    }

    /// A thin disk that feels the gravity of its gas, of its dust or of both, by turns.
    pub fn massive(seed: u32) -> Self {
        let sources = ["gas", "dust", "both"][seed as usize % 3];
        let table = format!("[self_gravity]\nG = '0.03*L/(D*T^2)'\nsoftening = 0.15\nsources = '{sources}'");
        let drawn = (1000 * seed..1000 * (seed + 1)).map(|own| {
            let mut problem = Self::new(6 * own + 2);
            problem.axes[0].iter_mut().for_each(|radius| (radius.is_log, radius.finest) = (true, None));
            problem.axes[2] = None;
            Self { self_gravity: Some(table.clone()), ratio: 0.3, ..problem }
        });
        let mut valid = drawn.filter(|it| Config::parse("drawn.toml", &it.text(Variant::default()), &[]).is_ok());
        valid.next().expect("one in a thousand is valid")
    }

    /// Its first dust grows and fragments, and every second problem's is weighted.
    pub fn growing(seed: u32) -> Self {
        let drawn = (1000 * seed..1000 * (seed + 1)).map(|own| {
            let mut problem = Self::new(6 * own + seed % 6);
            let is_thin =
                problem.axes[2].is_none() && [Kind::ShearingBox, Kind::Disk, Kind::Rotor].contains(&problem.kind);
            let thin = if is_thin && problem.geometry != "spherical" { "\nthin = false" } else { "" };
            for table in problem.dust.iter_mut().take(1) {
                // So few particles, placed at random, would miss too much of a sampled mass.
                table.retain(|key| !key.0.starts_with("stopping_time") && !key.0.starts_with("placement"));
                table.push((format!("size = '1e-3*L*(1 + wave/2)'\nmaterial_density = '30*D'{thin}"), false, false));
                // A size depends on when the host looks, as splitting does.
                let growth = "growth = { speed = 'cs*sqrt(size/L) + dispersion', fragmentation_speed = '0.1*cs0' }";
                table.push((growth.into(), true, false));
                table.extend(
                    (seed / 6 % 2 == 1).then(|| {
                        ("sampling = 'sqrt(still/D)*(1 + wave/2)'\nparticles_per_cell = 3".into(), true, false)
                    }),
                );
            }
            problem
        });
        let is_valid = |problem: &Self| Config::parse("drawn.toml", &problem.text(Variant::default()), &[]).is_ok();
        drawn.filter(|problem| !problem.dust.is_empty()).find(is_valid).expect("one in a thousand is valid")
    }

    /// Two along each axis that may be cut.
    pub fn most_blocks(&self) -> [usize; 3] {
        let is_whole = |a: usize| self.kind != Kind::Plain && a == 3 - self.mirror_axis;
        std::array::from_fn(|a| if self.axes[a].is_some() && !is_whole(a) { 2 } else { 1 })
    }

    fn axis_line(&self, a: usize, is_mirrored: bool) -> Option<String> {
        let Axis { name, mut range, cells, mut ends, is_log, mut finest } = self.axes[a].clone()?;
        if is_mirrored && a == self.mirror_axis {
            let twice = if name == "theta" { std::f64::consts::PI } else { 0.0 };
            (range, ends) = ([twice - range[1], twice - range[0]], [ends[1], ends[0]]);
            finest = finest.map(|share| 1.0 - share);
        }
        let unit = if ["theta", "phi"].contains(&name) { "1" } else { "L" };
        let ([from, to], spacing) = (range, if is_log { "log" } else { "uniform" });
        let waves = if ends[0] == "periodic" { 2 } else { 1 };
        let width = finest.map_or(String::new(), |share| {
            format!(", width = '3 - cos({waves}*pi*(({name}/{unit} - {from})/({to} - {from}) - {share}))'")
        });
        Some(format!(
            "{name} = {{ range = ['{from}*{unit}', '{to}*{unit}'], cells = {cells}, boundary = {ends:?}, spacing = '{spacing}'{width} }}"
        ))
    }

    pub fn text(&self, variant: Variant) -> String {
        let allowed = |keys: &[(String, bool, bool)]| {
            let kept = keys
                .iter()
                .filter(|(_, is_random, moves)| !(*is_random && variant.is_tame || *moves && variant.is_still));
            kept.map(|(text, ..)| format!("{text}\n")).collect::<String>()
        };
        let is_layered = self.has_gravity && self.axes[2].is_some();
        let (forces, still, spin) = match self.kind {
            Kind::Plain if is_layered => {
                ("[gravity]\nacceleration = [0, 0, '-s*0.3*L/T^2']".into(), "exp(-0.3*s*z*L/T^2/cs0^2)", "0")
            }
            Kind::Plain => (String::new(), "1", "0"),
            Kind::ShearingBox => (
                format!(
                    "[shearing_box]\nomega = '1/T'\neta_vk = 'a*0.3*cs0'\n{}",
                    if is_layered { "vertical_gravity = true" } else { "" }
                ),
                if is_layered { "exp(-(z/T/cs0)^2/2)" } else { "1" },
                "0",
            ),
            Kind::Disk => {
                ("[gravity]\ncentral_mass = 'GM'".into(), "L/R*exp((GM/r - GM/R)/cs0^2)", "sqrt(GM/R - cs0^2)")
            }
            Kind::Rotor => {
                ("[gravity]\npotential = '0.1*(r/T)^2'".into(), "exp((0.08*R^2 - 0.1*r^2)/(T*cs0)^2)", "0.4*R/T")
            }
        };
        let wave = match self.geometry {
            "cartesian" => "sin(2*pi*(x + y + s*z)/L + 1)",
            _ => "R/L*sin(3*R/L + phi + 4*s*z/L + 1)",
        };
        let velocity = |size: f64| {
            let mut parts = [size, -0.5 * size, 0.7 * size].map(|size| format!("a*{size}*cs0*wave"));
            parts[self.mirror_axis] += "*s";
            parts[3 - self.mirror_axis] += &format!(" + {spin}");
            format!("velocity = {parts:?}")
        };
        let (sign, size) = (
            if variant.is_mirrored { -1 } else { 1 },
            if variant.is_still {
                0.0
            } else if self.is_calm {
                1e-4
            } else {
                0.1
            },
        );
        let sound = if self.is_calm { 0.6 } else { 0.25 };
        let mut lines = vec![
            format!(
                "[constants]\nL = 1\nT = 1\nD = 1\nbump = 0\ns = {sign}\na = {size}\nGM = 'L^3/T^2'\ncs0 = '{sound}*L/T'"
            ),
            format!("wave = '{wave}'\nstill = 'D*{still}'\n[grid]\ngeometry = '{}'", self.geometry),
        ];
        lines.extend((0..3).filter_map(|a| self.axis_line(a, variant.is_mirrored)));
        let bodies = self.bodies.as_ref().filter(|_| !variant.is_still);
        let feels = bodies.is_some_and(|[_, keys]| !keys.is_empty() && !variant.is_tame);
        // An axis left out adds no length to a volume, unless it is an angle.
        let lengths = if self.geometry == "spherical" { 3 } else { self.axes.iter().flatten().count() };
        let volume = format!("L^{lengths}");
        lines.push(forces.clone());
        if feels {
            let header = if forces.starts_with("[gravity]") { "" } else { "[gravity]\n" };
            lines.push(format!("{header}G = '0.01*GM/(D*{volume})'"));
        }
        lines.extend(
            bodies.map(|[table, keys]| {
                format!("{}\n{}", table.replace("volume", &volume), if feels { keys } else { "" })
            }),
        );
        lines.extend(self.planet.clone().filter(|_| !variant.is_still));
        lines.push(
            "[gas]\ndensity = 'still*(1 + a*wave)*(1 + bump*exp(-20*(x/L - 0.13)^2))'\nsound_speed = 'cs0'".into(),
        );
        lines.extend([velocity(1.0), allowed(&self.gas)]);
        let dust = if variant.is_still { &[][..] } else { &self.dust[..] };
        for table in dust {
            let keys = allowed(table);
            let jitter = if keys.contains("random") { "" } else { "jitter = 0\n" };
            let drifts = self.drifts && !self.dust.iter().flatten().any(|key| key.0.contains("dv"));
            let start = if drifts { "velocity = 'drift_equilibrium'".into() } else { velocity(-2.0) };
            lines.push(format!("[[dust]]\ndensity = '{}*still*(1 - a*wave)'\n{start}\n{jitter}{keys}", self.ratio));
        }
        let is_for_gas = |line: &&str| !["weights", "pusher", "particle"].iter().any(|key| line.starts_with(key));
        lines.extend(self.self_gravity.clone().filter(|_| !variant.is_still));
        if self.is_stirred && !variant.is_tame {
            lines.push(format!(
                "[turbulence]\nalpha = {}\nwavenumbers = [1, 2]",
                if self.is_calm { 1e-6 } else { 0.01 }
            ));
        }
        lines.push("[scheme]".into());
        lines.extend(self.scheme.lines().filter(|line| !dust.is_empty() || is_for_gas(line)).map(String::from));
        lines.push("[time]\nend = '0.8*T'\n[output]\ndiagnostics_every = 'T'\n".into());
        lines.extend((!dust.is_empty() && self.seed % 3 == 1).then(|| "species = true\ndisplacement = true".into()));
        lines.join("\n")
    }
}
