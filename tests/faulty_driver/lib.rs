//! A Vulkan driver around lavapipe that poses as a discrete GPU, and misbehaves when told to. Each copy of the library
//! is another GPU, named after its file.
//!
//! | Variable | Does |
//! | --- | --- |
//! | `FAULTY_RESET` | Loses the device after each of these submissions, as in `40,95`. The next wait finds out. |
//! | `FAULTY_REFUSE` | Loses it in place of each. |
//! | `FAULTY_DROP` | Leaves one command buffer out of each, and says nothing. |
//! | `FAULTY_ONLY` | Confines those to the GPU of this name. |
//! | `FAULTY_REORDER` | Regroups the shaders' sums in way `1` or `2`; see `sums`. |
//! | `FAULTY_FUSE` | Fuses their products with the sums that follow; see `products`. |
//! | `FAULTY_LOG` | Adds a line to this file for each submission: the GPU's name. |
//! | `FAULTY_LAVAPIPE` | Names the library of another lavapipe than the system's. |

#![cfg(target_os = "linux")]
#![allow(clippy::missing_safety_doc, reason = "Vulkan's specification gives the terms of each function")]

mod products;
mod sums;

use std::collections::BTreeMap;
use std::ffi::{CStr, CString, c_char, c_void};
use std::io::Write;
use std::mem::transmute_copy;
use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

type Handle = usize;
type Lookup = unsafe extern "C" fn(Handle, *const c_char) -> usize;

const DEVICE_LOST: i32 = -4;
const DISCRETE_GPU: u32 = 2;
const NVIDIA: u32 = 0x10de;

/// Lavapipe's own versions of the functions that are replaced.
static REAL: Mutex<BTreeMap<String, usize>> = Mutex::new(BTreeMap::new());
static SUBMISSIONS: AtomicUsize = AtomicUsize::new(0);
static NEWEST_DEVICE: AtomicUsize = AtomicUsize::new(0);
static LOST_DEVICE: AtomicUsize = AtomicUsize::new(0);

unsafe extern "C" {
    fn dlopen(name: *const c_char, flags: i32) -> *mut c_void;
    fn dlsym(library: *mut c_void, name: *const c_char) -> usize;
    fn dladdr(address: *const c_void, info: *mut [*const c_char; 4]) -> i32;
}

#[repr(C)]
#[derive(Clone, Copy)]
struct Submission {
    waits: [usize; 5],
    count: u32,
    buffers: *const Handle,
    signals: [usize; 2],
}

#[repr(C)]
#[derive(Clone, Copy)]
struct Shader {
    head: [usize; 3],
    bytes: usize,
    code: *const u32,
}

#[repr(C)]
struct Properties {
    versions: [u32; 2],
    vendor: u32,
    device: u32,
    kind: u32,
    name: [u8; 256],
}

fn own_name() -> String {
    let mut info = [std::ptr::null(); 4];
    let file = unsafe {
        dladdr((&raw const SUBMISSIONS).cast(), &raw mut info);
        CStr::from_ptr(info[0]).to_string_lossy()
    };
    Path::new(&*file).file_stem().unwrap().to_string_lossy().into()
}

unsafe fn exported<F>(name: &CStr) -> F {
    let library = std::env::var("FAULTY_LAVAPIPE").unwrap_or("libvulkan_lvp.so".into());
    let library = CString::new(library).unwrap();
    unsafe { transmute_copy(&dlsym(dlopen(library.as_ptr(), 2), name.as_ptr())) }
}

unsafe fn real<F>(name: &str) -> F {
    unsafe { transmute_copy(&REAL.lock().unwrap()[name]) }
}

unsafe fn replaced(name: *const c_char, function: usize) -> usize {
    let name = unsafe { CStr::from_ptr(name) }.to_string_lossy();
    let name = name.trim_end_matches("KHR");
    let own = match name {
        _ if function == 0 => return 0,
        "vkGetDeviceProcAddr" => device_function as *const (),
        "vkGetPhysicalDeviceProperties" => properties as _,
        "vkGetPhysicalDeviceProperties2" => more_properties as _,
        "vkCreateDevice" => create_device as _,
        "vkCreateShaderModule" => create_shader as _,
        "vkQueueSubmit" => submit as _,
        "vkWaitSemaphores" => wait as _,
        "vkGetSemaphoreCounterValue" => counter as _,
        _ => return function,
    };
    REAL.lock().unwrap().insert(name.into(), function);
    own as usize
}

#[unsafe(export_name = "vk_icdNegotiateLoaderICDInterfaceVersion")]
pub unsafe extern "C" fn negotiate(version: *mut u32) -> i32 {
    unsafe { exported::<unsafe extern "C" fn(*mut u32) -> i32>(c"vk_icdNegotiateLoaderICDInterfaceVersion")(version) }
}

#[unsafe(export_name = "vk_icdGetInstanceProcAddr")]
pub unsafe extern "C" fn instance_function(instance: Handle, name: *const c_char) -> usize {
    unsafe { replaced(name, exported::<Lookup>(c"vk_icdGetInstanceProcAddr")(instance, name)) }
}

#[unsafe(export_name = "vk_icdGetPhysicalDeviceProcAddr")]
pub unsafe extern "C" fn adapter_function(instance: Handle, name: *const c_char) -> usize {
    unsafe { replaced(name, exported::<Lookup>(c"vk_icdGetPhysicalDeviceProcAddr")(instance, name)) }
}

unsafe extern "C" fn device_function(device: Handle, name: *const c_char) -> usize {
    unsafe { replaced(name, real::<Lookup>("vkGetDeviceProcAddr")(device, name)) }
}

fn disguise(properties: &mut Properties) {
    let name = own_name();
    (properties.vendor, properties.kind, properties.name) = (NVIDIA, DISCRETE_GPU, [0; 256]);
    properties.name[..name.len()].copy_from_slice(name.as_bytes());
}

unsafe extern "C" fn properties(adapter: Handle, out: *mut Properties) {
    unsafe {
        real::<unsafe extern "C" fn(Handle, *mut Properties)>("vkGetPhysicalDeviceProperties")(adapter, out);
        disguise(&mut *out);
    }
}

unsafe extern "C" fn more_properties(adapter: Handle, out: *mut [usize; 2]) {
    unsafe {
        real::<unsafe extern "C" fn(Handle, *mut [usize; 2])>("vkGetPhysicalDeviceProperties2")(adapter, out);
        disguise(&mut *out.add(1).cast());
    }
}

unsafe extern "C" fn create_device(adapter: Handle, about: usize, allocator: usize, out: *mut Handle) -> i32 {
    type Create = unsafe extern "C" fn(Handle, usize, usize, *mut Handle) -> i32;
    let status = unsafe { real::<Create>("vkCreateDevice")(adapter, about, allocator, out) };
    NEWEST_DEVICE.store(unsafe { *out }, SeqCst);
    let _ = LOST_DEVICE.compare_exchange(unsafe { *out }, 0, SeqCst, SeqCst);
    status
}

unsafe extern "C" fn create_shader(device: Handle, shader: *const Shader, allocator: usize, out: usize) -> i32 {
    type Create = unsafe extern "C" fn(Handle, *const Shader, usize, usize) -> i32;
    let shader = unsafe { *shader };
    let mut code = unsafe { std::slice::from_raw_parts(shader.code, shader.bytes / 4) }.to_vec();
    if let Ok(way) = std::env::var("FAULTY_REORDER") {
        code = sums::regrouped(&sums::inlined(&code), way == "2");
    }
    if std::env::var("FAULTY_FUSE").is_ok() {
        code = products::fused(&sums::inlined(&code));
    }
    let shader = Shader { bytes: 4 * code.len(), code: code.as_ptr(), ..shader };
    unsafe { real::<Create>("vkCreateShaderModule")(device, &raw const shader, allocator, out) }
}

unsafe extern "C" fn submit(queue: Handle, count: u32, submissions: *const Submission, fence: Handle) -> i32 {
    type Submit = unsafe extern "C" fn(Handle, u32, *const Submission, Handle) -> i32;
    assert_eq!(count, 1, "wgpu submits one batch at a time");
    let (number, name) = (SUBMISSIONS.fetch_add(1, SeqCst) + 1, own_name());
    if let Ok(path) = std::env::var("FAULTY_LOG") {
        let mut log = std::fs::File::options().append(true).create(true).open(path).unwrap();
        log.write_all(format!("{name}\n").as_bytes()).unwrap();
    }
    let is_due = |variable| {
        std::env::var("FAULTY_ONLY").ok().is_none_or(|only| only == name)
            && std::env::var(variable).is_ok_and(|list| list.split(',').any(|it| it.parse() == Ok(number)))
    };
    if is_due("FAULTY_RESET") || is_due("FAULTY_REFUSE") {
        LOST_DEVICE.store(NEWEST_DEVICE.load(SeqCst), SeqCst);
    }
    if is_due("FAULTY_REFUSE") {
        return DEVICE_LOST;
    }
    let submission = unsafe { *submissions };
    let mut buffers: Vec<Handle> =
        (0..submission.count as usize).map(|k| unsafe { *submission.buffers.add(k) }).collect();
    if is_due("FAULTY_DROP") && !buffers.is_empty() {
        buffers.remove(number % buffers.len());
    }
    let submission = Submission { count: buffers.len() as u32, buffers: buffers.as_ptr(), ..submission };
    unsafe { real::<Submit>("vkQueueSubmit")(queue, 1, &raw const submission, fence) }
}

/// Lavapipe's work must end before wgpu frees what it uses.
unsafe fn unless_lost(device: Handle, status: impl FnOnce() -> i32) -> i32 {
    if LOST_DEVICE.load(SeqCst) != device {
        return status();
    }
    unsafe {
        let idle = real::<Lookup>("vkGetDeviceProcAddr")(device, c"vkDeviceWaitIdle".as_ptr());
        transmute_copy::<usize, unsafe extern "C" fn(Handle) -> i32>(&idle)(device);
    }
    DEVICE_LOST
}

unsafe extern "C" fn wait(device: Handle, about: usize, timeout: u64) -> i32 {
    type Wait = unsafe extern "C" fn(Handle, usize, u64) -> i32;
    unsafe { unless_lost(device, || real::<Wait>("vkWaitSemaphores")(device, about, timeout)) }
}

unsafe extern "C" fn counter(device: Handle, semaphore: Handle, out: usize) -> i32 {
    type Count = unsafe extern "C" fn(Handle, Handle, usize) -> i32;
    unsafe { unless_lost(device, || real::<Count>("vkGetSemaphoreCounterValue")(device, semaphore, out)) }
}
