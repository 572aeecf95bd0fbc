//! The playground's server: one embedded page, and a few routes over the library's calls.
//!
//! One thread speaks HTTP and never runs a program, so no program can keep it from answering.

mod assets;
mod files;
mod guard;
mod impatient;
mod jobs;
mod news;
mod order;
mod reply;
mod report;
mod routes;
mod searches;
mod tasks;

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::io;
use std::net::{Ipv4Addr, TcpListener};
use std::sync::Arc;
use std::time::Duration;

use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use marquetry::{Engine, Limits};

use impatient::Impatient;
use jobs::Jobs;

/// How a server treats its clients, and what each of its kernels starts from.
#[derive(Clone)]
pub struct Setup {
    pub engine: Engine,
    pub limits: Limits,
    pub settings: BTreeMap<String, String>,
    /// The stack of a thread that runs a kernel.
    pub stack: usize,
    /// How long a client may take over the head of a request, again over its body, and how long it
    /// may leave its answer unread.
    pub patience: Duration,
}

#[cfg(test)]
impl Setup {
    fn for_tests() -> Self {
        let marquetry::Options { engine, limits, settings, .. } = Default::default();
        Self { engine, limits, settings, stack: 8 << 20, patience: Duration::from_secs(30) }
    }
}

/// A port of the loopback interface, not yet served.
pub struct Server {
    listener: TcpListener,
    site: Arc<Site>,
}

/// What all connections share.
struct Site {
    port: u16,
    setup: Setup,
    jobs: Jobs,
}

impl Server {
    /// Takes a port, or any free one for port 0.
    pub fn bind(port: u16, setup: Setup) -> io::Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
        listener.set_nonblocking(true)?;
        let site = Site { port: listener.local_addr()?.port(), jobs: Jobs::new(&setup), setup };
        Ok(Self { listener, site: Arc::new(site) })
    }

    pub fn url(&self) -> String {
        format!("http://{}:{}/", Ipv4Addr::LOCALHOST, self.site.port)
    }

    /// Serves until the process ends.
    pub fn run(self) -> io::Result<Infallible> {
        tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
            let listener = tokio::net::TcpListener::from_std(self.listener)?;
            loop {
                match listener.accept().await {
                    Ok((stream, _)) => drop(tokio::spawn(converse(stream, self.site.clone()))),
                    // Out of descriptors, most likely; connections that end will free some.
                    Err(_) => tokio::time::sleep(Duration::from_millis(50)).await,
                }
            }
        })
    }
}

async fn converse(stream: tokio::net::TcpStream, site: Arc<Site>) {
    let service = service_fn(|request| async {
        Ok::<_, Infallible>(routes::answer(&site, request).await.unwrap_or_else(Into::into))
    });
    let (mut http, patience) = (http1::Builder::new(), site.setup.patience);
    http.timer(TokioTimer::new()).header_read_timeout(patience);
    // A broken connection concerns only its client.
    let _ = http.serve_connection(TokioIo::new(Impatient::new(stream, patience)), service).await;
}
