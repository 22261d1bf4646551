//! An axis as run.json holds it.

use std::sync::Arc;

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::stretch::Stretch;
use super::{Axis, Boundary, Spacing};

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum StoredSpacing {
    Uniform,
    Log,
    Stretched,
}

#[derive(Serialize, Deserialize)]
struct StoredAxis {
    active: bool,
    range: [f64; 2],
    cells: usize,
    spacing: StoredSpacing,
    boundary: [Boundary; 2],
    #[serde(skip_serializing_if = "Option::is_none")]
    widths: Option<Stretch>,
}

impl Serialize for Axis {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self { active, range, cells, boundary, .. } = *self;
        let spacing = match self.spacing {
            _ if self.is_stretched() => StoredSpacing::Stretched,
            Spacing::Uniform => StoredSpacing::Uniform,
            Spacing::Log => StoredSpacing::Log,
        };
        let widths = self.stretch.as_deref().cloned();
        StoredAxis { active, range, cells, spacing, boundary, widths }.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Axis {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let StoredAxis { active, range, cells, spacing, boundary, widths } = StoredAxis::deserialize(deserializer)?;
        let (spacing, stretch) = match (spacing, widths) {
            (StoredSpacing::Uniform, _) => (Spacing::Uniform, None),
            (StoredSpacing::Log, _) => (Spacing::Log, None),
            (_, Some(widths)) if widths.cells() == cells => (Spacing::Uniform, Some(Arc::new(widths))),
            _ => return Err(D::Error::custom("an axis needs one width more than it has cells")),
        };
        Ok(Self { active, range, cells, spacing, stretch, boundary })
    }
}
