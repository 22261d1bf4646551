//! Compiles shaders, each once and several at a time.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::{Arc, PoisonError};

use rayon::prelude::*;

use super::Gpu;
use super::cache_file::CacheFile;
use crate::backend::gpu::source::Recipe;

pub struct Pipeline {
    pub pipeline: wgpu::ComputePipeline,
    /// The name and number of each buffer that it uses.
    pub bindings: Vec<(String, u32)>,
}

/// By source and entry point.
pub type Known = HashMap<(String, &'static str), Arc<Pipeline>>;

pub struct Pipelines {
    gpu: Arc<Gpu>,
    known: Known,
    /// What the driver has compiled for this problem, in this run or an earlier one.
    cache: Option<(wgpu::PipelineCache, CacheFile)>,
}

impl Pipelines {
    pub fn new(gpu: Arc<Gpu>) -> Self {
        Self { gpu, known: HashMap::new(), cache: None }
    }

    /// `problem` is any text that tells one run's shaders from another's.
    pub fn open_cache(&mut self, problem: &str) {
        let has_cache = self.gpu.device.features().contains(wgpu::Features::PIPELINE_CACHE);
        self.cache = self.gpu.cache_file("pipelines", problem).filter(|_| has_cache).map(|cache_file| {
            let data = cache_file.read();
            let descriptor = wgpu::PipelineCacheDescriptor { label: None, data: data.as_deref(), fallback: true };
            // SAFETY: the data came from `get_data` on this adapter and driver, and has passed its checksum.
            (unsafe { self.gpu.device.create_pipeline_cache(&descriptor) }, cache_file)
        });
    }

    /// One for each recipe.
    pub fn get(&mut self, recipes: &[Recipe]) -> Vec<Arc<Pipeline>> {
        let key = |recipe: &Recipe| match &self.gpu.options.sabotage {
            Some((from, to)) => (recipe.source.replace(from, to), recipe.entry),
            None => (recipe.source.clone(), recipe.entry),
        };
        let keys: Vec<_> = recipes.iter().map(key).collect();
        if let Ok(mut spare) = self.gpu.spare.lock() {
            self.known.extend(keys.iter().filter_map(|key| spare.remove_entry(key)));
        }
        let mut missing: Vec<_> = keys.iter().filter(|key| !self.known.contains_key(key)).cloned().collect();
        missing.sort_unstable();
        missing.dedup();
        let made: Vec<_> = missing.par_iter().map(|(source, entry)| Arc::new(self.compile(source, entry))).collect();
        self.known.extend(missing.into_iter().zip(made));
        keys.iter().map(|key| self.known[key].clone()).collect()
    }

    /// Keeps what has been compiled so far for later runs.
    pub fn save(&self) {
        if let Some((cache, cache_file)) = &self.cache
            && let Some(data) =
                cache.get_data().filter(|data| cache_file.read().is_none_or(|old| old.len() < data.len()))
        {
            cache_file.write(&data);
        }
    }

    fn compile(&self, source: &str, entry: &'static str) -> Pipeline {
        // Parsing takes about as long as a driver's compiler, so it is done once. wgpu reports a text that does not parse.
        let parsed = naga::front::wgsl::parse_str(source).ok();
        let bindings = parsed.as_ref().and_then(|module| used_bindings(module, entry)).unwrap_or_default();
        let source = parsed
            .map_or(wgpu::ShaderSource::Wgsl(source.into()), |module| wgpu::ShaderSource::Naga(Cow::Owned(module)));
        let descriptor = wgpu::ShaderModuleDescriptor { label: Some(entry), source };
        let checks = wgpu::ShaderRuntimeChecks {
            force_loop_bounding: false,
            int_div_checks: false,
            ..wgpu::ShaderRuntimeChecks::checked()
        };
        // SAFETY: every loop in shaders/ counts to a bound, and integers are divided only by positive constants.
        // Users' formulas add neither. Accesses stay checked against their bounds.
        let module = unsafe { self.gpu.device.create_shader_module_trusted(descriptor, checks) };
        let pipeline = self.gpu.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some(entry),
            layout: None,
            module: &module,
            entry_point: Some(entry),
            compilation_options: Default::default(),
            cache: self.cache.as_ref().map(|(cache, _)| cache),
        });
        Pipeline { pipeline, bindings }
    }
}

impl Drop for Pipelines {
    fn drop(&mut self) {
        if self.gpu.check().is_ok() && !std::thread::panicking() {
            self.save();
            *self.gpu.spare.lock().unwrap_or_else(PoisonError::into_inner) = std::mem::take(&mut self.known);
        }
    }
}

/// `None` for a shader that does not compile, which wgpu reports.
fn used_bindings(module: &naga::Module, entry: &str) -> Option<Vec<(String, u32)>> {
    let info = naga::valid::Validator::new(naga::valid::ValidationFlags::empty(), naga::valid::Capabilities::all())
        .validate(module)
        .ok()?;
    let uses = info.get_entry_point(module.entry_points.iter().position(|point| point.name == entry)?);
    let used = module.global_variables.iter().filter(|(handle, _)| !uses[*handle].is_empty());
    Some(used.filter_map(|(_, variable)| Some((variable.name.clone()?, variable.binding.as_ref()?.binding))).collect())
}
