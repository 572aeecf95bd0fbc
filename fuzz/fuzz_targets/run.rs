//! Running under limits, in every notation and on both engines.
#![no_main]

libfuzzer_sys::fuzz_target!(|content: &[u8]| marquetry_fuzz::run(content));
