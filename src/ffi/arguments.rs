//! Checks what the host passes. Each function takes the parameter's name, for the message.

use std::ffi::{CStr, c_char};

use crate::{InputError, Result};

/// Particle ids are `i32`, and a larger count is most likely a negative one that was cast.
const MAX_COUNT: usize = i32::MAX as usize;

pub(super) fn required<T>(pointer: Option<T>, name: &str) -> Result<T> {
    pointer.ok_or_else(|| InputError::new(format!("{name} is null")).into())
}

/// # Safety
///
/// `pointer` is null, or points to text that ends in NUL and is unchanged for `'a`.
pub(super) unsafe fn text<'a>(pointer: *const c_char, name: &str) -> Result<&'a str> {
    // SAFETY: The pointer is not null, and the caller promises the rest.
    let text = (!pointer.is_null()).then(|| unsafe { CStr::from_ptr(pointer) });
    required(text, name)?.to_str().map_err(|cause| InputError::new(format!("{name} is not UTF-8: {cause}")).into())
}

/// # Safety
///
/// `pointer` is null, or points to `count` bytes that are unchanged for `'a`.
pub(super) unsafe fn bytes<'a>(pointer: *const u8, count: usize, name: &str) -> Result<&'a [u8]> {
    if isize::try_from(count).is_err() {
        return Err(InputError::new(format!("the count of {name} is {count}, which is too large")).into());
    }
    // SAFETY: The pointer is not null, the size fits an `isize`, and the caller promises the rest.
    required((!pointer.is_null()).then(|| unsafe { std::slice::from_raw_parts(pointer, count) }), name)
}

/// # Safety
///
/// `pointer` is null, or points to `3 * count` values that are unchanged for `'a`.
pub(super) unsafe fn triples<'a, T>(pointer: *const T, count: usize, name: &str) -> Result<&'a [[T; 3]]> {
    // SAFETY: The caller promises the same.
    Ok(unsafe { rows(pointer, count, 3, name) }?.as_chunks().0)
}

/// # Safety
///
/// `pointer` is null, or points to `count * columns` values that are unchanged for `'a`.
pub(super) unsafe fn rows<'a, T>(pointer: *const T, count: usize, columns: usize, name: &str) -> Result<&'a [T]> {
    let problem = if count == 0 || columns == 0 {
        return Ok(&[]);
    } else if count > MAX_COUNT.min(isize::MAX as usize / size_of::<T>() / columns) {
        format!("the count of {name} is {count}, which is too large: the limit is {MAX_COUNT}")
    } else if pointer.is_null() {
        format!("{name} is null, but its count is {count}")
    } else if !pointer.is_aligned() {
        format!("{name} is not aligned to {} bytes", align_of::<T>())
    } else {
        // SAFETY: The pointer is aligned and not null, the size fits an `isize`, and the caller promises the rest.
        return Ok(unsafe { std::slice::from_raw_parts(pointer, count * columns) });
    };
    Err(InputError::new(problem).into())
}

/// Text, or `None` for null.
///
/// # Safety
///
/// As for [`text`].
pub(super) unsafe fn optional<'a>(pointer: *const c_char, name: &str) -> Result<Option<&'a str>> {
    // SAFETY: The caller promises the same.
    (!pointer.is_null()).then(|| unsafe { text(pointer, name) }).transpose()
}
