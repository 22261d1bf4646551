//! Prints what a Vulkan driver's compiler makes of a config's shaders. None of its figures is a speed.
//!
//! `cargo run --example registers -- CONFIG [KEY=VALUE ...]` asks the first device. Mesa compiles for a Radeon that
//! is not there if `RADV_FORCE_FAMILY` names one, such as `navi21`.

use std::error::Error;
use std::ffi::CString;
use std::path::Path;

use ash::vk;
use graindrift::config::Config;
use graindrift::internal::labelled_sources;
use graindrift::solver::Precision;

type Outcome<T> = Result<T, Box<dyn Error>>;

/// A figure is shown if its name holds one of these.
const WANTED: [&str; 5] = ["vgprs", "register", "spill", "scratch", "instruction"];

/// The SPIR-V, and the buffers that it binds.
fn translate(source: &str, entry: &str) -> Outcome<(Vec<u32>, Vec<vk::DescriptorSetLayoutBinding<'static>>)> {
    let module = naga::front::wgsl::parse_str(source)?;
    let mut validator = naga::valid::Validator::new(Default::default(), naga::valid::Capabilities::all());
    let info = validator.subgroup_stages(naga::valid::ShaderStages::all());
    let info = info.subgroup_operations(naga::valid::SubgroupOperationSet::all()).validate(&module)?;
    let options = naga::back::spv::Options {
        lang_version: (1, 3),
        force_loop_bounding: false,
        emit_int_div_checks: false,
        ..Default::default()
    };
    let point =
        naga::back::spv::PipelineOptions { shader_stage: naga::ShaderStage::Compute, entry_point: entry.into() };
    let bindings = module.global_variables.iter().filter_map(|(_, variable)| {
        let kind = match variable.space {
            naga::AddressSpace::Uniform => vk::DescriptorType::UNIFORM_BUFFER,
            _ => vk::DescriptorType::STORAGE_BUFFER,
        };
        let binding = vk::DescriptorSetLayoutBinding::default().binding(variable.binding.as_ref()?.binding);
        Some(binding.descriptor_type(kind).descriptor_count(1).stage_flags(vk::ShaderStageFlags::COMPUTE))
    });
    Ok((naga::back::spv::write_vec(&module, &info, &options, Some(&point))?, bindings.collect()))
}

struct Compiler {
    device: ash::Device,
    reporter: ash::khr::pipeline_executable_properties::Device,
    _library: ash::Entry,
}

impl Compiler {
    fn open() -> Outcome<Self> {
        // SAFETY: each call takes handles that those before it returned. All live until the process ends.
        unsafe {
            let library = ash::Entry::load()?;
            let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_2);
            let instance =
                library.create_instance(&vk::InstanceCreateInfo::default().application_info(&application), None)?;
            let chip = *instance.enumerate_physical_devices()?.first().ok_or("Vulkan finds no device")?;
            println!("{:?}", instance.get_physical_device_properties(chip).device_name_as_c_str()?);
            let mut reports =
                vk::PhysicalDevicePipelineExecutablePropertiesFeaturesKHR::default().pipeline_executable_info(true);
            let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
            let (extensions, features) = (
                [ash::khr::pipeline_executable_properties::NAME.as_ptr()],
                instance.get_physical_device_features(chip),
            );
            let wanted =
                vk::DeviceCreateInfo::default().queue_create_infos(&queues).enabled_extension_names(&extensions);
            let device = instance
                .create_device(chip, &wanted.enabled_features(&features).push_next(&mut reports), None)
                .map_err(|error| format!("this driver gives no figures ({error}); try RADV_FORCE_FAMILY=navi21"))?;
            let reporter = ash::khr::pipeline_executable_properties::Device::new(&instance, &device);
            Ok(Self { device, reporter, _library: library })
        }
    }

    fn figures(&self, source: &str, entry: &str) -> Outcome<Vec<String>> {
        let ((code, bindings), name, device) = (translate(source, entry)?, CString::new(entry)?, &self.device);
        // SAFETY: as above; naga has validated the code, and each figure is read in the format that it names.
        unsafe {
            let sets = [device.create_descriptor_set_layout(
                &vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings),
                None,
            )?];
            let layout =
                device.create_pipeline_layout(&vk::PipelineLayoutCreateInfo::default().set_layouts(&sets), None)?;
            let module = device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(&code), None)?;
            let stage =
                vk::PipelineShaderStageCreateInfo::default().stage(vk::ShaderStageFlags::COMPUTE).module(module);
            let wanted = vk::ComputePipelineCreateInfo::default().stage(stage.name(&name)).layout(layout);
            let wanted = [wanted.flags(vk::PipelineCreateFlags::CAPTURE_STATISTICS_KHR)];
            let made =
                device.create_compute_pipelines(vk::PipelineCache::null(), &wanted, None).map_err(|error| error.1)?;
            let figures = self
                .reporter
                .get_pipeline_executable_statistics(&vk::PipelineExecutableInfoKHR::default().pipeline(made[0]))?;
            let shown = figures.iter().filter_map(|figure| {
                let name = figure.name_as_c_str().ok()?.to_string_lossy();
                let is_wanted = WANTED.iter().any(|word| name.to_lowercase().contains(word)) && !name.contains("Pre-");
                let is_whole = figure.format == vk::PipelineExecutableStatisticFormatKHR::UINT64;
                (is_wanted && is_whole).then(|| format!("{name} {}", figure.value.u64))
            });
            Ok(shown.collect())
        }
    }
}

fn main() -> Outcome<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (path, overrides) = arguments.split_first().ok_or("name a config file")?;
    let config = Config::load(Path::new(path), overrides).map_err(|error| error.to_string())?;
    let model = graindrift::device::Device::cpu().model_for(&config).map_err(|error| error.to_string())?;
    let compiler = Compiler::open()?;
    for (label, source, entry) in labelled_sources(&model, Precision::F32) {
        println!("{label:<32}{}", compiler.figures(&source, entry)?.join(", "));
    }
    Ok(())
}
