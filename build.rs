//! Lists the files under `examples/`, so that the library can embed them.

use std::error::Error;
use std::fmt::Write;
use std::path::Path;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=examples");
    let mut table = String::from("&[\n");
    // A program stands in a topic's folder; Cargo's own examples stand above those.
    for entry in walkdir::WalkDir::new("examples").min_depth(2).sort_by_file_name() {
        let path = entry?.into_path();
        let extension = path.extension().unwrap_or_default();
        if ["mq", "l", "at", "mix", "cms"].iter().any(|known| extension == *known) {
            let path = path.to_string_lossy().replace('\\', "/");
            let text =
                format!("include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), '/', {path:?}))");
            writeln!(table, "Example {{ path: {path:?}, text: {text} }},")?;
        }
    }
    Ok(std::fs::write(Path::new(&std::env::var("OUT_DIR")?).join("examples.rs"), table + "]")?)
}
