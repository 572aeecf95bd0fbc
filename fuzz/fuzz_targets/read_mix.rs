//! The reader of `--lang mix`.
#![no_main]

libfuzzer_sys::fuzz_target!(|content: &[u8]| marquetry_fuzz::read("mix", content));
