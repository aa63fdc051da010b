//! Subtl, a language whose conversions are explicit, coherent and fast.

#![forbid(unsafe_code)]
