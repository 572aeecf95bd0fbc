//! The reader of `--lang maru`.
#![no_main]

libfuzzer_sys::fuzz_target!(|content: &[u8]| marquetry_fuzz::read("maru", content));
