//! Numbers as text.

use super::Number::{self, *};
use super::big;
use dashu_base::BitTest;
use std::fmt;

impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Int(n) => out.write_str(itoa::Buffer::new().format(*n)),
            U64(n) => out.write_str(itoa::Buffer::new().format(*n)),
            Big(n) => write!(out, "{n}"),
            Rat(q) => write!(out, "{q}"),
            F32(x) => write!(out, "{x:?}"),
            Float(x) => write!(out, "{x:?}"),
        }
    }
}

impl Number {
    /// Short enough for a message.
    pub(super) fn abridged(&self) -> String {
        let bits = match self {
            Big(n) => big::bits(n),
            Rat(q) => big::bits(q.numerator()) + q.denominator().bit_len(),
            _ => 0,
        };
        if bits <= 256 { self.to_string() } else { format!("a number of {bits} bits") }
    }
}
