//! The reader of `--lang mq`.
#![no_main]

libfuzzer_sys::fuzz_target!(|content: &[u8]| marquetry_fuzz::read("mq", content));
