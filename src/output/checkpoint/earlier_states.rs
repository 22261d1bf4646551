//! The state of the dust's supply and of the planets, in checkpoints that keep it outside `books.modules`.

use serde::Deserialize;
use serde_json::{Value, json};

use crate::physics::ModuleState;

#[derive(Deserialize)]
struct Description {
    progress: Progress,
    #[serde(default)]
    books: Books,
}

#[derive(Deserialize)]
struct Progress {
    ledger: Ledger,
}

#[derive(Deserialize)]
struct Ledger {
    #[serde(default)]
    next_refill_step: u32,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Books {
    inflow: Value,
    torques: Value,
}

/// From the text of a checkpoint's description, each after its module's name.
pub fn earlier_module_states(text: &[u8]) -> serde_json::Result<Vec<(String, ModuleState)>> {
    let Description { progress, books: Books { inflow, torques } } = serde_json::from_slice(text)?;
    let next_step_of = |state: &Value| state["next_step"].as_u64().map(|step| step as u32);
    let (next_refill_step, mut states) = (progress.ledger.next_refill_step, Vec::new());
    // A refill that has yet to take its first look, after the first step, has no step of its own.
    let supply_steps = next_step_of(&inflow).into_iter().chain(Some(next_refill_step).filter(|&step| step > 0));
    if let Some(next_step) = supply_steps.min() {
        let own = json!({ "inflow": inflow, "next_refill_step": next_refill_step });
        states.push(("dust_supply".into(), ModuleState { next_time: None, next_step, own }));
    }
    states.extend(
        next_step_of(&torques)
            .map(|next_step| ("planets".into(), ModuleState { next_time: None, next_step, own: torques })),
    );
    Ok(states)
}
