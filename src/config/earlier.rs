//! What a config meant in checkpoints of formats 1 and 2.

use std::path::Path;
use std::rc::Rc;

use super::read::has_orbits;
use super::{Config, ROOT};
use crate::error::Result;
use crate::keys::{ConfigText, Node};
use crate::setup::Coupling;

/// The overrides under which grains given by `size` take any density for that of a volume.
pub(super) fn thick_grains(text: &str) -> Result<Vec<String>> {
    let source = Rc::new(ConfigText::parse(ROOT, "the run's config.toml", text, &[])?);
    let root = Node::root(source.clone(), source.edited()?.as_item())?;
    let sized = root.get("dust").items().iter().filter(|table| table.given("size").is_some());
    Ok(sized.map(|table| format!("{}.thin=false", table.key())).collect())
}

impl Config {
    /// The overrides that give that meaning: `second_order` was the default, `stiff` was `lumped`, a sharpened drag was
    /// never refined, a velocity that was left out was zero, a planet in a wedge had its indirect term, and grains
    /// took a thin disk's density for that of a volume.
    pub(crate) fn earlier_scheme(&self) -> Result<Vec<String>> {
        let source = Rc::new(ConfigText::parse(ROOT, &self.name, &self.text, &[])?);
        let document = source.edited()?;
        let root = Node::root(source, document.as_item())?;
        let has_preset = root.get("scheme").given("preset").is_some();
        let mut overrides = Vec::from_iter((!has_preset).then(|| "scheme.preset=second_order".to_owned()));
        let setup = self.with(&overrides)?.setup;
        if setup.scheme.coupling == Coupling::Stiff && !setup.species.is_empty() {
            overrides.push("scheme.coupling=lumped".into());
        }
        if setup.scheme.sharpen && setup.has_feedback() {
            overrides.push("scheme.refine_drag=false".into());
        }
        if has_orbits(&setup.grid, (setup.shearing_box, &setup.gravity), &setup.gas) {
            // After a snapshot, the gas's velocity was that of the loaded gas, as it is now.
            let gas = Some(root.get("gas")).filter(|_| setup.start.snapshot.is_none());
            let dust = root.get("dust").items().iter().filter(|table| table.given("density").is_some());
            let resting = gas.into_iter().chain(dust).filter(|table| table.given("velocity").is_none());
            overrides.extend(resting.map(|table| format!("{}.velocity=[0, 0, 0]", table.key())));
        }
        overrides.extend(if setup.disk.is_thin { thick_grains(&self.text)? } else { Vec::new() });
        let planets = root.get("planet").items().iter().filter(|_| setup.grid.wedge().is_some());
        let silent = planets.filter(|table| table.given("indirect").is_none());
        overrides.extend(silent.map(|table| format!("{}.indirect=true", table.key())));
        Ok(overrides)
    }

    pub(crate) fn with(&self, overrides: &[String]) -> Result<Self> {
        let changed = Self::read(
            &self.name,
            ConfigText::parse(ROOT, &self.name, &self.text, overrides)?,
            Path::new(""),
            &|_| None,
        )?;
        Ok(Self { warnings: self.warnings.clone(), ..changed })
    }
}
