#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| subtl_fuzz::lexer(bytes));
