//! What a request must be like before any of it is acted on.

use std::time::Duration;

use http_body_util::BodyExt;
use hyper::body::Incoming;
use hyper::header::{CONTENT_TYPE, HOST, ORIGIN};
use hyper::{Request, StatusCode};
use serde_json::{Map, Value};

use super::reply::{JSON, Refusal};

/// The largest body of a request, in bytes.
const MAX_BODY: usize = 1 << 20;

/// Refuses what another site makes a browser send. A name of that site's that resolves to this
/// machine shows in `Host`; a request from its page to this address shows in `Origin`.
pub fn same_site<B>(request: &Request<B>, port: u16) -> Result<(), Refusal> {
    let values = |name| request.headers().get_all(name).iter().map(|own| own.to_str().ok());
    let refuse = |header| {
        let reason = format!("foreign {header}; the playground is at http://127.0.0.1:{port}/");
        Err(Refusal::new(StatusCode::FORBIDDEN, reason))
    };
    let hosts: Vec<_> = values(HOST).collect();
    let [Some(host)] = hosts[..] else { return refuse("Host") };
    let target = request.uri().authority().map_or(host, |own| own.as_str());
    if !is_own(host, port) || !is_own(target, port) {
        return refuse("Host");
    }
    let own_origin = format!("http://{host}");
    if !values(ORIGIN).all(|origin| origin.is_some_and(|it| it.eq_ignore_ascii_case(&own_origin))) {
        return refuse("Origin");
    }
    Ok(())
}

fn is_own(authority: &str, port: u16) -> bool {
    let (name, given) = authority.split_once(':').unwrap_or((authority, "80"));
    (name == "127.0.0.1" || name.eq_ignore_ascii_case("localhost")) && given == port.to_string()
}

/// The body, which must be a JSON object and say so: a form on another site cannot.
pub async fn json_object(
    request: Request<Incoming>,
    patience: Duration,
) -> Result<Map<String, Value>, Refusal> {
    let declared = request.headers().get(CONTENT_TYPE).and_then(|own| own.to_str().ok());
    let declared = declared.and_then(|own| own.split(';').next()).unwrap_or_default();
    let is_json = declared.trim().eq_ignore_ascii_case(JSON);
    let late = |_| Refusal::new(StatusCode::REQUEST_TIMEOUT, "the body did not arrive in time");
    let body = tokio::time::timeout(patience, read(request.into_body())).await.map_err(late)??;
    if !is_json {
        let reason = format!("the Content-Type must be {JSON}");
        return Err(Refusal::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, reason));
    }
    serde_json::from_slice(&body)
        .map_err(|error| Refusal::bad_request(format!("the body is not a JSON object: {error}")))
}

/// Reads past the limit without keeping anything, as a client that is cut off while it still
/// writes never sees the reason.
async fn read(mut body: Incoming) -> Result<Vec<u8>, Refusal> {
    let mut kept = Some(Vec::new());
    while let Some(frame) = body.frame().await {
        let frame = frame.map_err(|_| Refusal::bad_request("the body cannot be read"))?;
        let data = frame.into_data().unwrap_or_default();
        kept = kept.filter(|kept| kept.len() + data.len() <= MAX_BODY);
        kept.iter_mut().for_each(|kept| kept.extend_from_slice(&data));
    }
    kept.ok_or_else(|| {
        let reason = format!("the request is larger than the limit of {} MiB", MAX_BODY >> 20);
        Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, reason)
    })
}
