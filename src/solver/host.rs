//! Runs the physics modules' work on the host.

use std::sync::Arc;

use serde_json::Value;

use super::{Alone, Goal, Simulation};
use crate::backend::{Blocks, Counted, cpu};
use crate::config::Config;
use crate::declaration::{Share, Step};
use crate::error::Result;
use crate::model::{Detail, Model, Particle};
use crate::physics::{Host, Module, ModuleState, News, Pilot, Rework};
use crate::plan::{Clock, Gate, Kernel, Mean};
use crate::setup::BodyArrays;

struct Hosting<'a>(&'a mut Simulation);

impl Host for Hosting<'_> {
    fn model(&self) -> &Arc<Model> {
        &self.0.model
    }

    fn clock(&self) -> &Clock {
        &self.0.state.clock
    }

    fn synchronise(&mut self) -> Result<()> {
        self.0.synchronise()
    }

    fn sums(&mut self, tally: &str) -> Result<Vec<f64>> {
        Ok(self.binned_sums(tally)?.remove(0))
    }

    fn binned_sums(&mut self, tally: &str) -> Result<Vec<Vec<f64>>> {
        let tally = self.0.model.declared.tally(tally);
        Ok(self.0.total(&tally)?.sums)
    }

    fn counts(&mut self, tally: &str) -> Result<Vec<i64>> {
        let tally = self.0.model.declared.tally(tally);
        Ok(self.0.ranks.reduce(&self.0.backend.sums(&tally, &vec![0; tally.terms])?, |a, b| a + b))
    }

    fn write(&mut self, list: &str, values: &[f64]) {
        self.0.backend.set_list(self.0.model.declared.list(list), values);
    }

    fn read(&mut self, list: &str, length: usize) -> Result<Vec<f64>> {
        let own = self.0.backend.list(self.0.model.declared.list(list), length)?;
        Ok(self.0.ranks.gather_values(if self.0.ranks.rank() == 0 { &own } else { &[] }).swap_remove(0))
    }

    fn run(&mut self, kernel: &str) {
        self.0.has_census = false;
        self.0.backend.run(Gate::Open, Kernel::Module(self.0.model.declared.kernel(kernel)), Blocks::All);
    }

    fn take_census(&mut self) -> Result<()> {
        self.0.take_census()
    }

    fn take_census_of(&mut self, counted: Counted, means: &[Mean]) -> Result<()> {
        self.0.take_census_of(counted, means)
    }

    fn follow(&mut self, steps: &[Step]) -> Result<Option<String>> {
        self.0.perform(&self.0.model.plan().following(steps))?;
        let peaks = self.0.backend.clock()?.peaks;
        Ok(Some(self.0.shared(peaks).dust_fault).filter(|&fault| fault != 0).map(|fault| self.0.place_of(fault)))
    }

    fn rework_particles(&mut self, rework: &Rework) -> Result<[u64; 2]> {
        self.0.rework_particles(rework)
    }

    fn run_routines(&mut self) -> Result<()> {
        self.0.run_between_cycles()
    }

    fn ledgers(&mut self, entries: usize) -> Result<Vec<Vec<[i64; 4]>>> {
        Ok(self.0.ranks.gather_values(&self.0.backend.ledger(entries)?))
    }

    fn clear_ledger(&mut self, entries: usize) {
        self.0.ledger_entries = entries;
        if entries > 0 {
            self.0.backend.set_ledger(&vec![[0; 4]; entries]);
        }
    }

    fn report(&mut self, news: News) {
        self.0.news.push(news);
    }

    fn add_particles(&mut self, particles: Vec<Particle>) -> Result<()> {
        self.0.add_dust(particles)
    }

    fn pilot(&self, name: &str, config: &str) -> Result<Box<dyn Pilot>> {
        let model =
            Model::new(Config::parse(name, config, &[])?.setup, Share::default(), &cpu::block_limits(), Detail::Full)?;
        Ok(Box::new(Simulation::new(Arc::new(model), None, Arc::new(Alone), None)?))
    }
}

impl Pilot for Simulation {
    fn run_until(&mut self, pause_time: f64, pause_step: u64, module: &str) -> Result<Value> {
        self.run_to(&Goal { pause_time, pause_step, ..Goal::NEVER })?;
        Ok(self.state.modules.get(module).map(|state| state.own.clone()).unwrap_or_default())
    }
}

impl Simulation {
    /// The step at which the next module has work.
    pub(super) fn next_module_step(&self) -> u32 {
        self.state.modules.values().map(|state| state.next_step).min().unwrap_or(u32::MAX)
    }

    pub(super) fn next_module_time(&self) -> f64 {
        self.state.modules.values().filter_map(|state| state.next_time).fold(f64::INFINITY, f64::min)
    }

    /// Collective.
    pub(super) fn share_ledger(&mut self) -> Result<()> {
        if self.ranks.size() > 1 && self.ledger_entries > 0 {
            let add = |ours: [i64; 4], theirs: [i64; 4]| std::array::from_fn(|k| ours[k] + theirs[k]);
            let sums = self.ranks.reduce(&self.backend.ledger(self.ledger_entries)?, add);
            self.backend.set_ledger(&sums);
        }
        Ok(())
    }

    /// The planets that are not on fixed circles, and the sinks.
    pub(crate) fn bodies(&self) -> Result<BodyArrays> {
        let mut all = BodyArrays::new();
        for module in self.modules.iter() {
            let state = self.state.modules.get(module.name()).map_or(&Value::Null, |state| &state.own);
            all.extend(module.bodies(&self.model, &self.state.clock, state)?);
        }
        Ok(all)
    }

    /// What the modules have reported since the last call.
    pub(crate) fn take_news(&mut self) -> Vec<News> {
        std::mem::take(&mut self.news)
    }

    fn with_each_module(
        &mut self,
        mut work: impl FnMut(&dyn Module, &mut dyn Host, &mut ModuleState) -> Result<()>,
    ) -> Result<()> {
        for module in self.modules.clone().iter() {
            let mut state = self.state.modules.remove(module.name()).unwrap_or_default();
            let done = work(&**module, &mut Hosting(self), &mut state);
            self.state.modules.insert(module.name().into(), state);
            done?;
        }
        Ok(())
    }

    /// Those whose step has come. Collective, as are the next two.
    pub(super) fn run_modules(&mut self, has_stopped: bool) -> Result<()> {
        self.with_each_module(|module, host, state| {
            let is_due = host.clock().step >= state.next_step
                || module.works_at_pauses()
                || (has_stopped && module.works_at_stops());
            if is_due { module.between_cycles(host, state) } else { Ok(()) }
        })
    }

    /// Those that have been at work before.
    pub(super) fn restore_modules(&mut self) -> Result<()> {
        self.with_each_module(
            |module, host, state| if state.next_step > 0 { module.restore(host, &state.own) } else { Ok(()) },
        )
    }

    /// A value for each declared column.
    pub(super) fn measure_modules(&mut self) -> Result<Vec<f64>> {
        let mut values = Vec::new();
        self.with_each_module(|module, host, state| module.measure(host, state).map(|own| values.extend(own)))?;
        Ok(values)
    }

    /// Enters new particles in the budget. Every rank is given them all.
    fn add_dust(&mut self, fresh: Vec<Particle>) -> Result<()> {
        for particle in &fresh {
            self.state.dust.injected_count += 1;
            self.state.dust.injected_mass += particle.mass;
            self.state.clock.peaks.dust_rate =
                self.state.clock.peaks.raised(&self.model.survey_particle(particle)).dust_rate;
        }
        self.enrol(fresh, false)
    }

    /// Gives new particles their ids, and their blocks. Every rank is given them all. Pieces come with their parents' ids.
    pub(super) fn enrol(&mut self, mut fresh: Vec<Particle>, are_pieces: bool) -> Result<()> {
        for particle in &mut fresh {
            let parent = std::mem::replace(&mut particle.id, self.state.dust.next_id);
            self.state.dust.next_id += 1;
            if let Some(paths) = &mut self.paths {
                paths.add(&self.model, particle, are_pieces.then_some(parent), &self.state.clock);
            }
        }
        self.distribute(fresh.into_iter().map(Into::into))
    }
}
