//! Requests that are refused.

use std::io::Write;

use serde_json::json;

use crate::client::{Pending, Server};

const ORDER: &str = r#"{"file": "test.mq", "text": "(println 1)"}"#;
const JSON: &str = "Content-Type: application/json";

#[test]
fn a_foreign_host_is_refused_on_every_route() {
    let server = Server::start();
    let port = server.port;
    let hosts = [
        format!("example.invalid:{port}"),
        format!("localhost.example.invalid:{port}"),
        format!("127.0.0.1.example.invalid:{port}"),
        format!("localhost:{port}@example.invalid"),
        format!("localhost:{}", port - 1),
        "localhost".to_owned(),
        String::new(),
    ];
    for host in hosts.map(|host| format!("Host: {host}")) {
        for request in ["GET /", "GET /api/catalogue", "POST /api/run", "POST /api/stop"] {
            server.send(request, &[&host, JSON], ORDER).reply().assert_refused(403, "foreign Host");
        }
    }
}

#[test]
fn there_must_be_one_host_and_no_other_in_the_target() {
    let server = Server::start();
    let own = server.host();
    let requests: [(_, &[&str]); 3] = [
        ("GET /", &[]),
        ("GET /", &[&own, "Host: example.invalid"]),
        ("GET http://example.invalid/", &[&own]),
    ];
    for (request, headers) in requests {
        server.send(request, headers, "").reply().assert_refused(403, "foreign Host");
    }
}

#[test]
fn a_foreign_origin_is_refused() {
    let server = Server::start();
    let origins = [
        "http://example.invalid".to_owned(),
        "null".to_owned(),
        format!("http://127.0.0.1:{}", server.port - 1),
        format!("https://127.0.0.1:{}", server.port),
        format!("http://127.0.0.1:{}.example.invalid", server.port),
    ];
    for origin in origins.map(|origin| format!("Origin: {origin}")) {
        for request in ["GET /api/catalogue", "POST /api/run", "OPTIONS /api/run"] {
            let reply = server.send(request, &[&server.host(), &origin, JSON], ORDER).reply();
            reply.assert_refused(403, "foreign Origin");
            assert_eq!(reply.header("access-control-allow-origin"), None);
        }
    }
}

#[test]
fn both_names_of_the_server_are_served() {
    let server = Server::start();
    for name in ["127.0.0.1", "localhost", "LocalHost"] {
        let host = format!("Host: {name}:{}", server.port);
        let origin = format!("Origin: http://{name}:{}", server.port);
        let headers = [&host, &origin, "Content-Type: application/json; charset=utf-8"];
        assert_eq!(server.send("POST /api/run", &headers, ORDER).answer()["stdout"], "1\n");
    }
}

#[test]
fn what_a_form_can_send_is_refused() {
    let server = Server::start();
    for header in ["Content-Type: text/plain", "Content-Type: multipart/form-data", "Accept: */*"] {
        let reply = server.send("POST /api/run", &[&server.host(), header], ORDER).reply();
        reply.assert_refused(415, "application/json");
    }
}

#[test]
fn a_route_takes_its_own_method() {
    let server = Server::start();
    for (request, allowed) in [("GET /api/run", "POST"), ("POST /", "GET, HEAD")] {
        let reply = server.send(request, &[&server.host()], "").reply();
        reply.assert_refused(405, allowed);
        assert_eq!(reply.header("allow"), Some(allowed));
    }
}

#[test]
fn no_path_leads_to_the_disk() {
    let server = Server::start();
    for path in ["/Cargo.toml", "/../assets.rs", "/views/../../mod.rs", "/%2e%2e/mod.rs", "/api"] {
        server.get(path).assert_refused(404, "nothing is served");
    }
}

#[test]
fn a_malformed_order_is_told_what_is_wrong() {
    let server = Server::start();
    let long_name = json!({ "file": "x".repeat(256), "text": "" }).to_string();
    let orders = [
        ("", "not a JSON object"),
        ("[]", "not a JSON object"),
        (&"{\"a\":".repeat(10_000), "not a JSON object"),
        (r#"{"file": "a.mq"}"#, "`text` is missing"),
        (r#"{"file": 1, "text": ""}"#, "`file` must be a string"),
        (r#"{"file": "a.mq", "text": "", "trace": "yes"}"#, "`trace` must be true or false"),
        (r#"{"file": "a.mq", "text": "", "stratgy": "eager"}"#, "no field is called `stratgy`"),
        (r#"{"file": "a.mq", "text": "", "models": [1]}"#, "`models` must be a list of strings"),
        (r#"{"file": "a.mq", "text": "", "files": {"b.mq": 1}}"#, "`files` must be an object"),
        (r#"{"file": "a.mq", "text": "", "cases": 0}"#, "`cases` must be a positive integer"),
        (&long_name, "longer than 255 bytes"),
    ];
    for (order, reason) in orders {
        server.post("run", order).reply().assert_refused(400, reason);
    }
}

#[test]
fn a_body_may_have_one_mebibyte_and_no_more() {
    let server = Server::start();
    let padded = |size: usize| ORDER.to_owned() + &" ".repeat(size - ORDER.len());
    assert_eq!(server.post("run", padded(1 << 20)).answer()["stdout"], "1\n");
    for size in [(1 << 20) + 1, 8 << 20] {
        server.post("run", padded(size)).reply().assert_refused(413, "1 MiB");
    }
}

#[test]
fn the_limit_holds_for_a_body_of_undeclared_length() {
    let server = Server::start();
    let mut stream = server.connect();
    let framing = "Transfer-Encoding: chunked\r\nConnection: close";
    let head =
        format!("POST /api/run HTTP/1.1\r\n{}\r\n{JSON}\r\n{framing}\r\n\r\n", server.host());
    let chunks = format!("10000\r\n{}\r\n", " ".repeat(0x10000)).repeat(17);
    stream.write_all(format!("{head}{chunks}0\r\n\r\n").as_bytes()).unwrap();
    Pending(stream).reply().assert_refused(413, "1 MiB");
}

#[test]
fn silent_and_garbled_connections_hold_nobody_up() {
    let server = Server::start();
    let _silent: Vec<_> = (0..20).map(|_| server.connect()).collect();
    let mut garbled = server.connect();
    garbled.write_all(b"\x00\xff not HTTP\r\n\r\n").unwrap();
    assert_eq!(Pending(garbled).reply().status, 400);
    assert_eq!(server.run("(println 1)")["stdout"], "1\n");
}
