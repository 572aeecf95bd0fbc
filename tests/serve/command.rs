//! Starting the server.

use crate::client::{Server, serve};

#[test]
fn a_busy_port_gets_a_clear_message() {
    let first = Server::start();
    let second = serve().args(["--port", &first.port.to_string()]).output().unwrap();
    let message = String::from_utf8(second.stderr).unwrap();
    assert_eq!(second.status.code(), Some(2));
    assert!(message.starts_with(&format!("error: port {} is in use", first.port)), "{message}");
    assert!(message.contains("`--port 0`") && second.stdout.is_empty());
}

#[test]
fn time_and_heap_are_limited_by_default() {
    let help = String::from_utf8(serve().arg("--help").output().unwrap().stdout).unwrap();
    assert!(help.contains("[default: 10]") && help.contains("[default: 512MiB]"), "{help}");
}

/// Every address of 127/8 is loopback on Linux, and a server on all interfaces would have this too.
#[cfg(target_os = "linux")]
#[test]
fn it_listens_on_one_loopback_address_only() {
    let server = Server::start();
    std::net::TcpListener::bind(("127.0.0.2", server.port)).expect("the address is free");
}

#[cfg(target_os = "linux")]
#[test]
fn open_hands_the_address_to_the_desktop() {
    let folder = tempfile::tempdir().unwrap();
    let (opener, noted) = (folder.path().join("xdg-open"), folder.path().join("noted"));
    // A shell writes the script, as a file open for writing here could not be executed.
    let script = format!("#!/bin/sh\necho \"$1\" > '{}'\n", noted.display());
    let mut write = std::process::Command::new("sh");
    write.args(["-c", r#"printf %s "$1" > "$0" && chmod +x "$0""#]).arg(opener).arg(script);
    assert!(write.status().unwrap().success());

    let server = Server::of(serve().arg("--open").env("PATH", folder.path()));
    let expected = format!("http://127.0.0.1:{}/\n", server.port);
    let is_noted = || std::fs::read_to_string(&noted).is_ok_and(|text| text == expected);
    crate::client::eventually("the opener has the address", is_noted);
}
