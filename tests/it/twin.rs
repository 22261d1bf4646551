//! Every feature on the shaders against the CPU twin, and the choices that must change no bit.

use graindrift::config::{Config, Setup};
use graindrift::device::{Device, DeviceChoice, GpuOptions};
use graindrift::internal::{CLOCK_BYTES, PEAK_BYTES, Scatter, compare_with_twin, shader_sources};
use graindrift::solver::{Goal, Precision};

use crate::program::{Desk, Said};

const BA: &str = include_str!("../../configs/ba.toml");
const GRAVITY: &str = include_str!("configs/gravity.toml");
const GLOBAL_DISK: &str = include_str!("../../configs/global_disk.toml");
const SHEAR_3D: &str = include_str!("configs/features/shear_3d.toml");
const SLAB: &str = include_str!("configs/features/slab.toml");
const COLUMN: &str = include_str!("configs/features/column.toml");
const PLANET_DISK: &str = include_str!("configs/features/planet_disk.toml");
const CYLINDER_AXIS: &str = include_str!("configs/features/cylinder_axis.toml");
const SPHERE_3D: &str = include_str!("configs/features/sphere_3d.toml");
const SPHERE_POLES: &str = include_str!("configs/features/sphere_poles.toml");

pub const FREE_PLANETS: &str = include_str!("configs/features/free_planets.toml");
pub const BOX_PLANET: &str = include_str!("configs/features/box_planet.toml");
pub const SINKS: &str = include_str!("configs/features/sinks.toml");
pub const MASSIVE_DISK: &str = include_str!("configs/features/massive_disk.toml");
pub const GROWING_BOX: &str = include_str!("configs/features/growing_box.toml");
pub const CALM_BOX: &str = include_str!("configs/features/calm_box.toml");
const CALM_SLAB: &str = include_str!("configs/features/calm_slab.toml");

const CALM_SPHERE: &str = "scheme.sound_substeps=true gas.viscosity=1e-4 dust.0.density=1e-3 \
                           gas.velocity=['2e-4*sin(4*phi)','2e-4*cos(4*phi)','sqrt(1/R-0.04)']";
const SMALL_BA: &str = "grid.x.cells=32 grid.z.cells=24";
const SMALL_DISK: &str = "grid.R.cells=192 grid.z.cells=12";
const HEAVY_AND_TIGHT: &str = "dust.0.density=10 dust.0.stopping_time=1e-3";

/// A config and its overrides, separated by spaces.
type Variant = (&'static str, &'static [&'static str]);

fn try_config(text: &str, overrides: &[&str]) -> graindrift::error::Result<Config> {
    let overrides: Vec<String> = overrides.iter().flat_map(|line| line.split_whitespace()).map(String::from).collect();
    Config::parse("case.toml", text, &overrides)
}

fn try_setup(text: &str, overrides: &[&str]) -> graindrift::error::Result<Setup> {
    try_config(text, overrides).map(|config| config.setup)
}

fn setup(text: &str, overrides: &[&str]) -> Setup {
    try_setup(text, overrides).unwrap_or_else(|error| panic!("{error}"))
}

pub fn shaders() -> Device {
    gpu(GpuOptions::default())
}

fn gpu(options: GpuOptions) -> Device {
    Device::open_with(&DeviceChoice::Gpu, options, None).unwrap()
}

#[track_caller]
fn assert_agrees((text, overrides): Variant, device: &Device) {
    let report = compare_with_twin(&setup(text, overrides), device, 100).unwrap_or_else(|error| panic!("{error}"));
    assert!(report.passed, "{report}");
}

macro_rules! variants {
    ($($name:ident: $text:ident $($overrides:expr),*;)*) => {
        const VARIANTS: &[Variant] = &[$(($text, &[$($overrides),*])),*];

        mod shaders_agree_with_the_twin {
            use super::*;
            $(#[test]
            fn $name() {
                assert_agrees(($text, &[$($overrides),*]), &gpu(GpuOptions::default()));
            })*
        }
    };
}

variants! {
    in_a_box: BA SMALL_BA;
    at_second_order: BA SMALL_BA, "scheme.preset=second_order";
    with_ctu_in_the_standard_box: BA SMALL_BA, "scheme.preset=paper_ctu scheme.pusher=semi_implicit scheme.orbital_advection=false";
    in_a_disk: GLOBAL_DISK SMALL_DISK;
    in_a_disk_by_the_papers_method: GLOBAL_DISK SMALL_DISK, "scheme.preset=paper_rk2";
    from_noise_in_the_gas: GLOBAL_DISK SMALL_DISK, "gas.noise=4e-5";
    across_the_shear: SHEAR_3D;
    across_the_shear_with_the_papers_ctu: SHEAR_3D "scheme.preset=paper_ctu";
    across_the_shear_without_orbital_advection: SHEAR_3D "scheme.orbital_advection=false gas.viscosity=1e-3";
    with_heavy_tight_dust_across_the_shear: SHEAR_3D HEAVY_AND_TIGHT;
    with_heavy_tight_dust_and_a_planet: PLANET_DISK HEAVY_AND_TIGHT;
    with_open_ends: SLAB;
    with_stiff_ctu_and_cic: COLUMN "scheme.integrator=ctu scheme.weights=cic";
    with_a_planet: PLANET_DISK;
        with_free_planets: FREE_PLANETS;
    with_a_planet_in_a_box: BOX_PLANET "time.end=1";
    with_sinks: SINKS "time.end=0.6";
    in_a_massive_disk: MASSIVE_DISK;
    with_growing_grains: GROWING_BOX "time.end=0.5";
    across_the_axis: CYLINDER_AXIS;
    in_a_sphere: SPHERE_3D;
    in_a_sphere_with_cic: SPHERE_3D "scheme.preset=paper_rk2 scheme.weights=cic";
    at_the_poles: SPHERE_POLES;
    with_volume_weights: SPHERE_POLES "scheme.weights=volume scheme.coupling=paper";
    in_substeps_across_the_shear: CALM_BOX;
    in_substeps_with_each_end: CALM_SLAB;
    in_substeps_in_a_sphere: SPHERE_3D CALM_SPHERE;
    in_an_analytic_gas: SPHERE_POLES "gas.analytic=true";
}

#[test]
fn f64_shaders_agree_with_the_twin() {
    let device = Device::open(&DeviceChoice::Gpu, Some(Precision::F64)).expect("an adapter with f64, such as lavapipe");
    [(SHEAR_3D, &[][..]), (PLANET_DISK, &[]), (SLAB, &[])].into_iter().for_each(|it| assert_agrees(it, &device));
}

#[test]
fn the_comparison_fails_when_a_kernel_is_wrong() {
    let faults =
        [("sound * sound * dot(share", "1.01 * sound * sound * dot(share"), ("0.125 + 0.5 * d", "0.126 + 0.5 * d")];
    for (right, wrong) in faults {
        let device = gpu(GpuOptions { sabotage: Some((right.into(), wrong.into())), ..GpuOptions::default() });
        assert!(!compare_with_twin(&setup(BA, &[SMALL_BA]), &device, 100).unwrap().passed, "{wrong}");
    }
}

/// The bits of the diagnostics, the cells and the particles after some steps.
fn bits(setup: Setup, device: &Device) -> Vec<u64> {
    let mut simulation = device.start(setup).unwrap();
    simulation.run_to(&Goal::step(60)).unwrap();
    let mut bits: Vec<u64> = simulation.diagnostics().unwrap().iter().map(|(_, value)| value.to_bits()).collect();
    let (grid, mut cells, mut particles) = (simulation.model().mesh().clone(), Vec::new(), Vec::new());
    for (place, block) in simulation.blocks().into_iter().enumerate() {
        cells.extend(
            block.cells().map(|local| grid.cell_number(block.global(local))).zip(simulation.cells(place).unwrap()),
        );
        particles.extend(simulation.particles(place).unwrap());
    }
    cells.sort_by_key(|cell| cell.0);
    particles.sort_by_key(|particle| particle.id);
    cells.iter().for_each(|cell| bits.extend(bytemuck::cast_slice::<_, u64>(&[cell.1])));
    bits.extend(bytemuck::cast_slice::<_, u64>(&particles));
    bits
}

#[track_caller]
fn assert_same_bits(ours: &[u64], theirs: &[u64], what: &str) {
    let differing: Vec<usize> = (0..ours.len().min(theirs.len())).filter(|&k| ours[k] != theirs[k]).collect();
    assert!(
        ours.len() == theirs.len() && differing.is_empty(),
        "{what}: {} words differ, from {:?}",
        differing.len(),
        differing.first()
    );
}

#[test]
fn one_block_and_many_give_the_same_bits() {
    let cases: [(Variant, &str); 3] = [
        ((CALM_BOX, &[]), "grid.blocks=[3,1,2]"),
        ((GLOBAL_DISK, &[SMALL_DISK]), "grid.blocks=[5,1,2]"),
        ((SHEAR_3D, &[HEAVY_AND_TIGHT]), "grid.blocks=[2,1,2]"),
    ];
    let on_the_twin: [(Variant, &str); 9] = [
        ((CALM_SLAB, &[]), "grid.blocks=[4,3,1]"),
        ((SPHERE_3D, &[CALM_SPHERE]), "grid.blocks=[3,2,1]"),
        ((SHEAR_3D, &[]), "grid.blocks=[3,1,2]"),
        ((SHEAR_3D, &["scheme.preset=second_order"]), "grid.blocks=[3,1,2]"),
        ((PLANET_DISK, &[HEAVY_AND_TIGHT]), "grid.blocks=[3,1,1]"),
        ((SHEAR_3D, &["scheme.preset=paper_ctu"]), "grid.blocks=[3,1,2]"),
        ((SLAB, &[]), "grid.blocks=[4,3,1]"),
        ((PLANET_DISK, &[]), "grid.blocks=[3,1,1]"),
        ((CYLINDER_AXIS, &[]), "grid.blocks=[2,1,2]"),
    ];
    for (device, cases) in
        [(Device::cpu(), [&cases[..], &on_the_twin].concat()), (gpu(GpuOptions::default()), cases.to_vec())]
    {
        for ((text, overrides), blocks) in cases {
            let split = |blocks: &str| bits(setup(text, &[overrides, &[blocks]].concat()), &device);
            assert_same_bits(
                &split("grid.blocks=[1,1,1]"),
                &split(blocks),
                &format!("{} {overrides:?} {blocks}", device.name()),
            );
        }
    }
}

/// A clump flies into blocks that have no room for it, more of it in one cycle than the migrants' buffer holds.
#[test]
fn a_device_that_stalls_for_room_gives_the_bits_of_one_block() {
    let clump = "grid.x.cells=32 grid.z.cells=24 gas.velocity=[0,0,0] dust.0.density=exp(-4000*((x+0.05)^2+z^2)) \
                 dust.0.velocity=[0.6,0,0.1] dust.0.stopping_time=100";
    for more in ["dust.0.particles_per_cell=300", "scheme.preset=paper_rk2"] {
        let split = |blocks: &str| bits(setup(BA, &[clump, more, blocks]), &gpu(GpuOptions::default()));
        assert_same_bits(&split("grid.blocks=[1,1,1]"), &split("grid.blocks=[4,1,2]"), more);
    }
}

#[test]
fn eight_blocks_on_a_device_are_read_back_once_a_batch_as_one_is() {
    let read_back = |blocks: &str| {
        let mut simulation = shaders().start(setup(BA, &[SMALL_BA, blocks])).unwrap();
        simulation.run_to(&Goal::step(200)).unwrap();
        let (mut batches, before) = (0, simulation.counters().unwrap());
        while !simulation.has_reached(&Goal::step(600)) {
            simulation.advance(&Goal::step(600)).unwrap();
            batches += 1;
        }
        let bytes = simulation.counters().unwrap().bytes_read_back - before.bytes_read_back;
        bytes as f64 / f64::from(batches)
    };
    // A read takes the clock, the peaks and 256 bytes for each of several blocks. A batch may need a second read.
    let one_read = (CLOCK_BYTES + PEAK_BYTES) as f64;
    assert!(read_back("grid.blocks=[1,1,1]") <= 3.0 * one_read);
    assert!(read_back("grid.blocks=[4,1,2]") <= 3.0 * (one_read + 8.0 * 256.0));
}

#[test]
fn every_scatter_and_march_gives_the_same_bits() {
    // In the clump, subgroups pool their shares.
    let clump = "grid.x.cells=32 grid.z.cells=24 dust.0.density=0.01+100*exp(-400*(x^2+z^2)) gas.velocity=[0,0,0] \
                 dust.0.velocity=[0.1,0,-0.1]";
    let clump_3d = "dust.0.density=0.01+100*exp(-400*(x^2+y^2+z^2))";
    for (text, overrides) in [(BA, SMALL_BA), (BA, clump), (SHEAR_3D, ""), (SHEAR_3D, clump_3d)] {
        let expected = bits(setup(text, &[overrides]), &gpu(GpuOptions::default()));
        for (scatter, march, is_portable) in [
            (Scatter::Direct, 1, true),
            (Scatter::Runs, 5, false),
            (Scatter::Tiles, 1, true),
            (Scatter::Tiles, 2, false),
        ] {
            let device =
                gpu(GpuOptions { scatter: Some(scatter), march: Some(march), is_portable, ..GpuOptions::default() });
            assert_same_bits(&expected, &bits(setup(text, &[overrides]), &device), &format!("{scatter:?}"));
        }
    }
}

#[test]
fn cells_numbered_in_a_window_around_each_block_give_the_same_bits() {
    // The dust crosses blocks and the sliding ends. A window has 44 cells along x, which leaves 12 for a block.
    let wide = "grid.x.cells=60 grid.y.cells=8 grid.z.cells=4 dust.0.velocity=[0.6,0,0] grid.blocks=[5,1,1]";
    let [whole, windowed] = [u32::MAX, 44 * 8 * 4]
        .map(|cell_numbers| bits(setup(SHEAR_3D, &[wide]), &gpu(GpuOptions { cell_numbers, ..GpuOptions::default() })));
    assert_same_bits(&whole, &windowed, "a window");
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| bits(setup(BA, &["grid.x.cells=128 grid.z.cells=96"]), &Device::cpu()))
    };
    let alone = on(1);
    [2, 3].into_iter().for_each(|threads| assert_same_bits(&alone, &on(threads), "threads"));
}

#[test]
fn naga_translates_every_shader_for_vulkan_metal_and_dx12() {
    use naga::back::{hlsl, msl, spv};
    use naga::valid::{Capabilities, ValidationFlags, Validator};
    let mut translated = std::collections::BTreeSet::new();
    for (number, &(text, overrides)) in VARIANTS.iter().chain(&[(GRAVITY, &[][..])]).enumerate() {
        let model = Device::cpu().model_for(&try_config(text, overrides).unwrap()).unwrap();
        let precisions =
            if number % 5 == 0 || text == GRAVITY { &[Precision::F32, Precision::F64][..] } else { &[Precision::F32] };
        for (precision, (source, entry)) in
            precisions.iter().flat_map(|&it| shader_sources(&model, it).into_iter().map(move |shader| (it, shader)))
        {
            let mut module = naga::front::wgsl::parse_str(&source)
                .unwrap_or_else(|error| panic!("{}", error.emit_to_string(&source)));
            module.entry_points.retain(|point| point.name == entry);
            let validate =
                |module: &naga::Module| Validator::new(ValidationFlags::all(), Capabilities::all()).validate(module);
            validate(&module).unwrap_or_else(|error| panic!("{}", error.emit_to_string(&source)));
            naga::compact::compact(&mut module, naga::compact::KeepUnused::No);
            let info = validate(&module).unwrap();
            let storage =
                module.global_variables.iter().filter(|(_, it)| matches!(it.space, naga::AddressSpace::Storage { .. }));
            // WebGPU's default limit is 8. The two hot kernels leave room for new physics.
            let most = match entry {
                "push" if source.contains("fn flux_displacement") => 7,
                _ if entry == "push" || source.contains("fn courant_rate") => 6,
                _ => 8,
            };
            assert!(storage.count() <= most, "{entry} binds more than {most} buffers");
            assert!(!spv::write_vec(&module, &info, &spv::Options::default(), None).unwrap().is_empty());
            // Only Vulkan offers f64, and Metal has no 64-bit atomic add.
            if precision == Precision::F32 {
                let (options, mut text) =
                    (hlsl::Options { shader_model: hlsl::ShaderModel::V6_6, ..Default::default() }, String::new());
                hlsl::Writer::new(&mut text, &options, &Default::default()).write(&module, &info, None).unwrap();
                if !source.contains("atomic<i64>") {
                    let options = msl::Options { lang_version: (2, 3), ..Default::default() };
                    msl::write_string(&module, &info, &options, &Default::default()).unwrap();
                }
            }
            translated.insert(entry);
        }
    }
    assert!(
        ["push", "send", "resolve", "reorder", "emigrate", "sums", "green"]
            .iter()
            .all(|entry| translated.contains(entry))
    );
}

/// Every choice of each key with every other: each is refused with a key's name, or conserves mass for some steps.
#[test]
fn every_combination_of_scheme_options_runs_or_is_refused_by_name() {
    let keys: [(&str, &[&str]); 8] = [
        ("integrator", &["rk2", "ctu", "rk3"]),
        ("reconstruction", &["linear", "ppm", "fifth_order"]),
        ("riemann", &["hll", "hllc", "low_mach"]),
        ("pusher", &["exponential", "semi_implicit"]),
        ("weights", &["tsc", "cic", "volume"]),
        ("coupling", &["stiff", "lumped", "paper"]),
        ("sharpen", &["true", "false"]),
        ("orbital_advection", &["true", "false"]),
    ];
    let mut ran = 0;
    for number in 0..keys.iter().map(|(_, words)| words.len()).product() {
        let choose = |rest: &mut usize, (key, words): &(&str, &[&str])| {
            let word = words[*rest % words.len()];
            *rest /= words.len();
            Some(format!("scheme.{key}={word} "))
        };
        let overrides: String = keys.iter().scan(number, choose).collect();
        for (text, size) in [
            (SHEAR_3D, "grid.x.cells=5 grid.y.cells=4 grid.z.cells=4"),
            (PLANET_DISK, "grid.R.cells=6 grid.phi.cells=8 grid.R.boundary=reflecting"),
        ] {
            match try_setup(text, &[&overrides, size]) {
                Err(error) => assert!(
                    keys.iter().any(|(key, _)| error.to_string().contains(key)) && error.help.is_some(),
                    "{error}"
                ),
                Ok(setup) => {
                    let mut simulation = Device::cpu().start(setup).unwrap();
                    let before = simulation.diagnostics().unwrap();
                    simulation.run_to(&Goal::step(6)).unwrap_or_else(|error| panic!("{overrides}\n{error}"));
                    let after = simulation.diagnostics().unwrap();
                    for (before, after) in
                        before.iter().zip(after).filter(|(column, _)| ["gas_mass", "dust_mass"].contains(&&*column.0))
                    {
                        assert!((after.1 / before.1 - 1.0).abs() < 1e-12, "{overrides}: {before:?} became {after:?}");
                    }
                    ran += 1;
                }
            }
        }
    }
    assert!(ran > 500, "{ran}");
}

/// Runs `validate` with another driver, chosen by an environment variable.
#[cfg(target_os = "linux")]
fn validate_with(variable: &str, value: &str, adapter: &str) -> Desk {
    let desk = Desk::new();
    let run = |line: &str| Said::from(&desk.command(line).env(variable, value).output().unwrap(), 0);
    run("devices").mentions(&[adapter]);
    ["validate box.toml --steps 30", "validate disk.toml --steps 30"]
        .into_iter()
        .for_each(|line| run(line).mentions(&["checks passed"]));
    run("run box.toml --device gpu --set time.max_steps=20");
    desk
}

#[test]
#[cfg(target_os = "linux")]
fn the_gl_back_end_agrees_with_the_twin() {
    let desk = validate_with("WGPU_BACKEND", "gl", "gl");
    // Each of these has buffers of its own: the blocks' records and migrants, the arenas, lists, scratch and tables.
    let stirred =
        "--set turbulence={alpha=0.01,wavenumbers=[1,2]} --set gas.viscosity=1e-3*rho --set gas.density_floor=0.9";
    let pulled = "--set self_gravity={G=0.1,sources='both'} --set grid.z.boundary=fixed --set grid.z.width=1+z/2";
    let heavy = "--set dust.0.density=30 --set dust.0.stopping_time=1e-3 --set gas.gamma=1.4 --set gas.keep_mass=true";
    desk.write("blocks.toml", include_str!("configs/hard/eight_blocks.toml"));
    for options in ["", stirred, pulled, heavy] {
        let line = format!("validate blocks.toml --steps 30 {options}");
        Said::from(&desk.command(&line).env("WGPU_BACKEND", "gl").output().unwrap(), 0).mentions(&["checks passed"]);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn swiftshader_agrees_with_the_twin_and_refuses_f64() {
    let manifest =
        std::env::var("GRAINDRIFT_SWIFTSHADER").unwrap_or("/usr/lib/chromium/vk_swiftshader_icd.json".into());
    assert!(
        std::path::Path::new(&manifest).exists(),
        "install chromium, or set GRAINDRIFT_SWIFTSHADER to its vk_swiftshader_icd.json"
    );
    let desk = validate_with("VK_ICD_FILENAMES", &manifest, "SwiftShader");
    let refusal =
        desk.command("run disk.toml --device gpu --precision f64").env("VK_ICD_FILENAMES", manifest).output().unwrap();
    Said::from(&refusal, 2).mentions(&["no f64", "--precision"]);
}
