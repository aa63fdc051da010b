//! Keeps a fault in the compiler from ending the server.

use std::panic::{AssertUnwindSafe, catch_unwind};
use subtl_runtime::stack::deeper;

/// Gives a panic as a message. The caller must drop whatever `work` may have left half changed.
pub fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(|| deeper(work))).map_err(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        format!("internal error: {}; this is a fault in Subtl, not in the program", text.unwrap_or("a panic"))
    })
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
