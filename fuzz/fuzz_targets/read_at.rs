//! The reader of `--lang at`.
#![no_main]

libfuzzer_sys::fuzz_target!(|content: &[u8]| marquetry_fuzz::read("at", content));
