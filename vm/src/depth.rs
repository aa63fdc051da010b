//! How deep calls may go, in either tier.

/// A stack overflows once it is both this large and this deep, or in any case at the greater size.
pub const ROOMY_STACK_BYTES: usize = 128 << 20;
pub const PROMISED_DEPTH: usize = 2_000_000;
pub const MAX_STACK_BYTES: usize = 2 << 30;
