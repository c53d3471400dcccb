//! How the command's process uses memory.

use pyo3::prelude::*;

/// Has glibc keep freed memory for the next request. By default it goes back to the system, and
/// to be supplied with it again takes a twentieth of a simulation's time.
///
/// This holds for the whole process, so only the command asks for it.
#[pyfunction]
fn keep_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    for (limit, megabytes) in
        [(libc::M_MMAP_THRESHOLD, 32), (libc::M_TRIM_THRESHOLD, 128), (libc::M_TOP_PAD, 16)]
    {
        // SAFETY: this only sets a limit of the allocator, and the command has started no thread.
        unsafe { libc::mallopt(limit, megabytes << 20) };
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(keep_freed_memory, module)?)
}
