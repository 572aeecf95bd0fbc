//! The files of the page.

use std::path::Path;

use crate::client::Server;

#[test]
fn every_file_of_the_page_is_embedded_and_served() {
    let server = Server::start();
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/serve/page");
    let entries = walkdir::WalkDir::new(&folder).into_iter().map(Result::unwrap);
    for file in entries.filter(|entry| entry.file_type().is_file()) {
        let name = file.path().strip_prefix(&folder).unwrap().to_str().unwrap().replace('\\', "/");
        let media_type = match name.rsplit('.').next().unwrap() {
            "html" => "text/html",
            "css" => "text/css",
            "js" => "text/javascript",
            "svg" => "image/svg+xml",
            // What an editor or a file manager leaves behind.
            _ => continue,
        };
        let reply = server.get(&format!("/{name}"));
        assert_eq!(reply.body, std::fs::read_to_string(file.path()).unwrap(), "{name}");
        assert_eq!(reply.header("content-type"), Some(&*format!("{media_type}; charset=utf-8")));
    }
    assert_eq!(server.get("/?from=bookmark").body, server.get("/index.html").body);
}

#[test]
fn every_response_confines_the_page() {
    let server = Server::start();
    for path in ["/", "/main.js", "/api/catalogue", "/absent"] {
        let reply = server.get(path);
        let policy = reply.header("content-security-policy").unwrap();
        for rule in ["default-src 'none'", "script-src 'self';", "frame-ancestors 'none'"] {
            assert!(policy.contains(rule), "{policy}");
        }
        assert!(!policy.contains("unsafe") && !policy.contains("http"), "{policy}");
        assert_eq!(reply.header("x-content-type-options"), Some("nosniff"));
    }
}

#[test]
fn the_catalogue_has_every_example_and_strategy() {
    let catalogue = Server::start().get("/api/catalogue").json();
    let listed = catalogue["examples"].as_array().unwrap();
    assert_eq!(listed.len(), marquetry::Example::all().len());
    for (entry, example) in listed.iter().zip(marquetry::Example::all()) {
        assert_eq!(entry["file"], format!("examples/{}", example.name()));
        assert_eq!(entry["topic"], example.topic());
        assert_eq!(entry["summary"], example.summary());
        assert_eq!(entry["text"], example.text());
    }
    assert_eq!(catalogue["strategies"].as_array().unwrap().len(), 8);
}
