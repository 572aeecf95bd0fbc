//! A server to test, and a client plain enough to send any header.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

/// Only a test that fails ever waits this long.
const PATIENCE: Duration = Duration::from_secs(120);

pub const RUNAWAY: &str = r#"(println "started") (while 't ())"#;

pub fn serve() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_marquetry"));
    command.arg("serve").current_dir(env!("CARGO_MANIFEST_DIR"));
    command
}

pub struct Server {
    pub process: Child,
    pub port: u16,
}

impl Server {
    /// With so much time that a slow machine passes no limit.
    pub fn start() -> Self {
        Self::with(&["--timeout", "600"])
    }

    pub fn with(flags: &[&str]) -> Self {
        Self::of(serve().args(flags))
    }

    pub fn of(command: &mut Command) -> Self {
        let process = command.args(["--port", "0"]).stdout(Stdio::piped()).spawn().unwrap();
        let (mut server, mut line) = (Self { process, port: 0 }, String::new());
        BufReader::new(server.process.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        let address = line.strip_prefix("The playground is at http://127.0.0.1:").expect(&line);
        server.port = address.split('/').next().unwrap().parse().unwrap();
        server
    }

    pub fn host(&self) -> String {
        format!("Host: 127.0.0.1:{}", self.port)
    }

    pub fn connect(&self) -> TcpStream {
        let stream = TcpStream::connect((Ipv4Addr::LOCALHOST, self.port)).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream
    }

    /// Sends a request, such as `GET /`, with just these headers and those of its framing.
    pub fn send(&self, request: &str, headers: &[&str], body: &str) -> Pending {
        let headers: String = headers.iter().map(|header| format!("{header}\r\n")).collect();
        let framing = format!("Content-Length: {}\r\nConnection: close", body.len());
        let mut stream = self.connect();
        let text = format!("{request} HTTP/1.1\r\n{headers}{framing}\r\n\r\n{body}");
        stream.write_all(text.as_bytes()).unwrap();
        Pending(stream)
    }

    pub fn get(&self, path: &str) -> Reply {
        self.send(&format!("GET {path}"), &[&self.host()], "").reply()
    }

    pub fn post(&self, route: &str, body: impl ToString) -> Pending {
        let headers = [&self.host(), "Content-Type: application/json"];
        self.send(&format!("POST /api/{route}"), &headers, &body.to_string())
    }

    pub fn ask(&self, route: &str, order: Value) -> Value {
        self.post(route, order).answer()
    }

    pub fn run(&self, text: &str) -> Value {
        self.ask("run", json!({ "file": "test.mq", "text": text }))
    }

    /// The lines of a streamed answer, as they come.
    pub fn news(&self, route: &str, mut order: Value) -> impl Iterator<Item = Value> + use<> {
        order["stream"] = true.into();
        let lines = BufReader::new(self.post(route, order).0).lines().map(Result::unwrap);
        // The others are headers and the sizes of chunks, each of which holds whole lines.
        lines.filter(|line| line.starts_with('{')).map(|line| line.parse().unwrap())
    }

    #[cfg(target_os = "linux")]
    pub fn threads(&self) -> usize {
        std::fs::read_dir(format!("/proc/{}/task", self.process.id())).unwrap().count()
    }

    /// Stops a run as soon as it has arrived.
    pub fn stop(&self, id: &str) {
        eventually("the run arrives", || self.ask("stop", json!({ "id": id }))["stopped"] == true);
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

pub struct Pending(pub TcpStream);

impl Pending {
    pub fn reply(mut self) -> Reply {
        let mut text = String::new();
        self.0.read_to_string(&mut text).unwrap();
        let (head, body) = text.split_once("\r\n\r\n").expect(&text);
        let status = head.split(' ').nth(1).unwrap().parse().unwrap();
        Reply { status, head: head.to_owned(), body: body.to_owned() }
    }

    pub fn answer(self) -> Value {
        let reply = self.reply();
        assert_eq!(reply.status, 200, "{}", reply.body);
        reply.json()
    }
}

pub struct Reply {
    pub status: u16,
    head: String,
    pub body: String,
}

impl Reply {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.head.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": "))
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.body).expect(&self.body)
    }

    #[track_caller]
    pub fn assert_refused(&self, status: u16, reason: &str) {
        assert_eq!(self.status, status, "{}", self.body);
        assert!(self.json()["error"].as_str().unwrap().contains(reason), "{}", self.body);
    }
}

#[track_caller]
pub fn assert_failed(answer: &Value, code: &str, words: &str) {
    assert_eq!(answer["ending"], "failed");
    let error = &answer["errors"][0];
    assert_eq!(error["code"], code, "{error}");
    assert!(error["message"].as_str().unwrap().contains(words), "{error}");
}

#[track_caller]
pub fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < PATIENCE, "waited in vain until {what}");
        std::thread::sleep(Duration::from_millis(5));
    }
}
