//! The scheme that a config meant in checkpoints of formats 1 and 2.

use std::path::Path;
use std::rc::Rc;

use super::node::Node;
use super::source::Source;
use super::{Config, Coupling};
use crate::error::Result;

impl Config {
    /// The overrides that give that meaning: `second_order` was the default, `stiff` was `lumped`, and a sharpened drag was
    /// never refined.
    pub(crate) fn earlier_scheme(&self) -> Result<Vec<String>> {
        let source = Rc::new(Source::parse(&self.name, &self.text, &[])?);
        let document = source.edited()?;
        let has_preset = Node::root(source, document.as_item())?.get("scheme").given("preset").is_some();
        let mut overrides = Vec::from_iter((!has_preset).then(|| "scheme.preset=second_order".to_owned()));
        let setup = self.with(&overrides)?.setup;
        if setup.scheme.coupling == Coupling::Stiff && !setup.species.is_empty() {
            overrides.push("scheme.coupling=lumped".into());
        }
        if setup.scheme.sharpen && setup.has_feedback() {
            overrides.push("scheme.refine_drag=false".into());
        }
        Ok(overrides)
    }

    pub(crate) fn with(&self, overrides: &[String]) -> Result<Self> {
        let changed =
            Self::read(&self.name, Source::parse(&self.name, &self.text, overrides)?, Path::new(""), &|_| None)?;
        Ok(Self { warnings: self.warnings.clone(), ..changed })
    }
}
