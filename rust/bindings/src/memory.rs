//! How the command's process uses memory.

use std::hint::black_box;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use pyo3::prelude::*;

/// glibc takes a smaller array from the heap of the thread that asks for it.
const LARGEST_IN_HEAP: usize = 32 << 20;

static KEEPS_FREED_MEMORY: AtomicBool = AtomicBool::new(false);

/// Has glibc keep freed memory for the next request. By default it goes back to the system, and
/// to be supplied with it again takes a twentieth of a simulation's time.
///
/// This holds for the whole process, so only the command asks for it.
#[pyfunction]
fn keep_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        for (limit, bytes) in [
            (libc::M_MMAP_THRESHOLD, LARGEST_IN_HEAP as i32),
            (libc::M_TRIM_THRESHOLD, 128 << 20),
            (libc::M_TOP_PAD, 16 << 20),
        ] {
            // SAFETY: this only sets a limit of the allocator, and the command has started no thread.
            unsafe { libc::mallopt(limit, bytes) };
        }
        KEEPS_FREED_MEMORY.store(true, Relaxed);
    }
    widen_heap();
}

/// If freed memory is kept, widens this thread's heap in one step. That uses no memory yet.
///
/// All of the heap then has the allocator's advice to use huge pages. A heap that grows with each
/// array has small pages at each array's ends.
pub fn widen_heap() {
    if KEEPS_FREED_MEMORY.load(Relaxed) {
        let mut arrays = [Vec::<u8>::new(), Vec::new()];
        for array in &mut arrays {
            // If memory is short, the heap stays as it is.
            let _ = array.try_reserve_exact(LARGEST_IN_HEAP - (1 << 20));
        }
        black_box(arrays);
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(keep_freed_memory, module)?)
}
