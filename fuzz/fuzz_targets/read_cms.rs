//! The reader of `--lang cms`.
#![no_main]

libfuzzer_sys::fuzz_target!(|content: &[u8]| marquetry_fuzz::read("cms", content));
