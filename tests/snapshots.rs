//! Every program under `examples/` and `tests/diagnostics/` does what its snapshot says, on both
//! engines. `ONLY=text` keeps the programs whose path contains the text.

use std::path::{Path, PathBuf};

use insta::internals::Content;
use marquetry::{Engine, Options, Source, Transcript};

fn programs(folder: &Path) -> Vec<PathBuf> {
    let mut entries: Vec<_> =
        folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    entries.sort();
    let is_program = |path: &Path| {
        path.extension()
            .is_some_and(|own| ["mq", "l", "at", "mix", "cms"].iter().any(|known| own == *known))
    };
    entries
        .into_iter()
        .flat_map(|path| if path.is_dir() { programs(&path) } else { vec![path] })
        .filter(|path| is_program(path))
        .collect()
}

fn check(folder: &str) {
    let only = std::env::var("ONLY").unwrap_or_default();
    let programs = programs(Path::new(folder));
    assert!(!programs.is_empty());
    // This tells `marquetry test` that the text is exact.
    let format = Content::Map(vec![("format".into(), 2_u8.into())]);
    for path in programs.iter().filter(|path| path.to_string_lossy().contains(&only)) {
        let [staged, reference] = [Engine::Staged, Engine::Reference].map(|engine| {
            let mut options = Options::default();
            options.engine = engine;
            let source = Source::decode(path.to_string_lossy(), &std::fs::read(path).unwrap());
            Transcript::of(source.unwrap().at_path(path), options).exact()
        });
        assert_eq!(staged, reference, "the engines differ on {}", path.display());
        insta::with_settings!({
            snapshot_path => Path::new("../snapshots").join(path.parent().unwrap()),
            prepend_module_to_snapshot => false,
            omit_expression => true,
            raw_info => &format,
        }, {
            insta::assert_snapshot!(path.file_name().unwrap().to_string_lossy().as_ref(), staged);
        });
    }
}

#[test]
fn examples() {
    check("examples");
}

#[test]
fn diagnostics() {
    check("tests/diagnostics");
}
