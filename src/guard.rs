//! Keeps a panic from ending the language server or an embedding host.

use std::panic::{AssertUnwindSafe, catch_unwind};
use subtl_runtime::stack::deeper;

/// Runs `work` on a roomy stack, and gives a panic as its message.
/// The caller must drop whatever `work` may have left half changed.
pub fn shielded<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(|| deeper(work))).map_err(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        text.unwrap_or("no message").to_owned()
    })
}

/// As [`shielded`], for Subtl's own code.
pub fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    shielded(work).map_err(|text| format!("internal error: {text}; this is a fault in Subtl, not in the program"))
}

#[cfg(test)]
mod tests {
    use super::guarded;

    #[test]
    fn a_panic_becomes_a_message_and_the_next_call_works() {
        let message = guarded(|| -> u8 { panic!("no type for {}", 7) }).unwrap_err();
        assert!(message.contains("no type for 7"), "{message}");
        assert_eq!(guarded(|| 1), Ok(1));
    }
}
