//! Large allocations, which fail with an error and not an abort.

use crate::{Error, Result};

pub fn shortage(bytes: usize) -> Error {
    Error::Input(format!(
        "there is not enough memory for {:.0} MB more. Split the file, or drop unused columns.",
        (bytes as f64 / 1e6).ceil()
    ))
}

pub fn zeroed<T: bytemuck::Pod>(len: usize) -> Result<Vec<T>> {
    let made = bytemuck::try_zeroed_vec(len);
    let mut vector = made.map_err(|()| shortage(len.saturating_mul(size_of::<T>())))?;
    prefer_huge_pages(bytemuck::cast_slice_mut(&mut vector));
    Ok(vector)
}

pub fn extend(text: &mut Vec<u8>, more: &str) -> Result<()> {
    let room = text.try_reserve(more.len());
    room.map_err(|_| shortage(text.len() + more.len()))?;
    text.extend_from_slice(more.as_bytes());
    Ok(())
}

/// Faults on small pages take a third of a read's time. NumPy gives the same advice.
#[cfg(target_os = "linux")]
fn prefer_huge_pages(bytes: &mut [u8]) {
    let skipped = bytes.as_ptr().align_offset(2 << 20);
    if let Some(aligned) = bytes.get_mut(skipped..) {
        // SAFETY: the range is ours, and this advice changes no content.
        unsafe { libc::madvise(aligned.as_mut_ptr().cast(), aligned.len(), libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn prefer_huge_pages(_: &mut [u8]) {}
