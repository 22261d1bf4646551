use std::env;
use std::process::ExitCode;

fn main() -> ExitCode {
    // Where there is no desktop, as on a cluster, Mesa's layer that sorts the GPUs prints false errors.
    let choices = ["XDG_RUNTIME_DIR", "MESA_VK_DEVICE_SELECT", "DRI_PRIME", "NODEVICE_SELECT"];
    if cfg!(target_os = "linux") && choices.iter().all(|name| env::var_os(name).is_none()) {
        // SAFETY: no other thread exists yet.
        unsafe { env::set_var("NODEVICE_SELECT", "1") };
    }
    // Left alone, glibc keeps freed buffers of up to 32 MiB, and a run's peak passes what `check` predicts by a third.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if env::args_os().nth(1).is_some_and(|command| command == "run") {
        // SAFETY: these only set the allocator's thresholds.
        unsafe {
            libc::mallopt(libc::M_MMAP_THRESHOLD, 2 << 20);
            libc::mallopt(libc::M_TRIM_THRESHOLD, 8 << 20);
        }
    }
    graindrift::internal::main()
}
