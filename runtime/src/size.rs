//! The largest string and array, which are the same in every tier whatever the heap allows.

use crate::{Cause, Fault};

pub const MAX_STRING_BYTES: usize = 1 << 30;
pub const MAX_ARRAY_LENGTH: usize = u32::MAX as usize;

/// Refuses a string of this many bytes, before it is made.
#[inline]
pub fn check_string(bytes: usize) -> Result<(), Fault> {
    if bytes <= MAX_STRING_BYTES { Ok(()) } else { Err(string_too_long()) }
}

#[cold]
fn string_too_long() -> Fault {
    Fault::new(Cause::OutOfMemory, format!("a string can have at most {MAX_STRING_BYTES} bytes"))
}

/// The length that `array` was given, if an array can have it.
pub fn array_length(length: i64) -> Result<usize, Fault> {
    match usize::try_from(length) {
        Ok(length) if length <= MAX_ARRAY_LENGTH => Ok(length),
        Ok(_) => Err(Fault::new(Cause::OutOfMemory, format!("an array can have at most {MAX_ARRAY_LENGTH} elements"))),
        Err(_) => Err(Fault::negative_length(length)),
    }
}
