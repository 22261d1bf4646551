//! Waits for a device that may be lost. wgpu panics then, in place of returning an error.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local! {
    static IS_POLLING: Cell<bool> = const { Cell::new(false) };
}

/// For one submission, or else for all. The error says what happened.
pub fn wait_for(device: &wgpu::Device, submission_index: Option<wgpu::SubmissionIndex>) -> Result<(), String> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_POLLING.get() {
                usual(info);
            }
        }));
    });
    IS_POLLING.set(true);
    let polled =
        panic::catch_unwind(AssertUnwindSafe(|| device.poll(wgpu::PollType::Wait { submission_index, timeout: None })));
    IS_POLLING.set(false);
    match polled {
        Ok(polled) => polled.map(drop).map_err(|error| error.to_string()),
        Err(_) => Err("it stopped answering".into()),
    }
}
