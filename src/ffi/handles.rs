//! The objects that hosts hold. A handle is a number in a table and is never read through, so one that is destroyed,
//! made up, of another kind or of another process is an error and not a crash.

use std::any::Any;
use std::collections::BTreeMap;
use std::mem::MaybeUninit;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::{process, ptr};

use super::arguments::required;
use super::status::catch_errors;
use crate::{InputError, Result};

/// What a handle stands for.
pub(super) trait Object: Any + Send + Sync {
    /// As the header calls it.
    const KIND: &str;
    /// Whether it has threads of its own, which a forked process lacks.
    const HAS_THREADS: bool = false;
}

#[derive(Clone)]
struct Entry {
    object: Arc<dyn Any + Send + Sync>,
    kind: &'static str,
    /// The process that its threads are in, if it has any.
    process: Option<u32>,
}

struct Table {
    entries: BTreeMap<usize, Entry>,
    last_handle: usize,
}

/// Handles look like aligned addresses past the first page, as some languages require. None is given out twice.
const FIRST_HANDLE: usize = 1 << 20;
const HANDLE_STEP: usize = 16;

static TABLE: Mutex<Table> = Mutex::new(Table { entries: BTreeMap::new(), last_handle: FIRST_HANDLE });

fn table() -> MutexGuard<'static, Table> {
    TABLE.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn register<T: Object>(object: T) -> *mut T {
    let entry = Entry { object: Arc::new(object), kind: T::KIND, process: T::HAS_THREADS.then(process::id) };
    let mut table = table();
    let handle = table.last_handle + HANDLE_STEP;
    table.last_handle = handle;
    table.entries.insert(handle, entry);
    ptr::without_provenance_mut(handle)
}

/// Gives the host a handle to what `build` makes. The handle is null if that fails, so it is always fit to destroy.
pub(super) fn create<T: Object>(
    handle: Option<&mut MaybeUninit<*mut T>>,
    name: &str,
    build: impl FnOnce() -> Result<T>,
) -> Result<()> {
    let handle = required(handle, name)?.write(ptr::null_mut());
    *handle = register(build()?);
    Ok(())
}

/// The object lives while the result does, even if another thread destroys the handle. `name` is the parameter's.
pub(super) fn find<T: Object>(handle: *const T, name: &str) -> Result<Arc<T>> {
    required(find_optional(handle, name)?, name)
}

/// `None` for null.
pub(super) fn find_optional<T: Object>(handle: *const T, name: &str) -> Result<Option<Arc<T>>> {
    if handle.is_null() {
        return Ok(None);
    }
    let entry = table().entries.get(&handle.addr()).cloned();
    let entry = entry.ok_or_else(|| InputError::new(format!("{name} is destroyed, or was never a handle")))?;
    if entry.process.is_some_and(|process| process != process::id()) {
        let error = InputError::new(format!("{name} was made before a fork, and its threads stayed in the parent"));
        return Err(error.help("make it in the child, or start the child afresh in place of a fork").into());
    }
    let wrong_kind = |_| InputError::new(format!("{name} must be a {}, but it is a {}", T::KIND, entry.kind)).into();
    entry.object.downcast().map(Some).map_err(wrong_kind)
}

/// Frees the object, under [`catch_errors`] because that runs code too: a GPU is released, threads are stopped.
///
/// What [`find`] refuses is left alone. After a fork, dropping it would wait for threads that are not there, and
/// unlock the parent's folder.
pub(super) fn destroy<T: Object>(handle: *const T) {
    catch_errors(|| {
        // Held until the table is unlocked, since a drop can be slow.
        let _object = find_optional(handle, "the handle")?;
        table().entries.remove(&handle.addr());
        Ok(())
    });
}
