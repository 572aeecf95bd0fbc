//! Responses, each with the headers that confine the page.

use http_body_util::{Either, Full};
use hyper::StatusCode;
use hyper::body::Bytes;
use hyper::header::{self, HeaderValue};
use serde_json::json;

use super::news::Feed;

pub type Response = hyper::Response<Either<Full<Bytes>, Feed>>;

pub const JSON: &str = "application/json";

/// Only the page's own files load. With no trusted types, no script can turn a string into markup.
/// A diagram is a `data:` image, in which nothing runs.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; \
    img-src 'self' data:; connect-src 'self'; base-uri 'none'; form-action 'none'; \
    frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'";

pub fn content(media_type: &'static str, body: impl Into<Bytes>) -> Response {
    confined(media_type, Response::new(Either::Left(Full::new(body.into()))))
}

pub fn feed(feed: Feed) -> Response {
    confined("application/x-ndjson", Response::new(Either::Right(feed)))
}

fn confined(media_type: &'static str, mut response: Response) -> Response {
    let headers = [
        ("content-type", media_type),
        ("content-security-policy", POLICY),
        ("x-content-type-options", "nosniff"),
        ("cross-origin-resource-policy", "same-origin"),
        ("cross-origin-opener-policy", "same-origin"),
        // Another version of the binary may serve the same port tomorrow.
        ("cache-control", "no-store"),
    ];
    for (name, value) in headers {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

/// Why a request is not served. A fault in its program is no refusal.
#[derive(Debug)]
pub struct Refusal {
    status: StatusCode,
    reason: String,
    allow: Option<&'static str>,
}

impl Refusal {
    pub fn new(status: StatusCode, reason: impl Into<String>) -> Self {
        Self { status, reason: reason.into(), allow: None }
    }

    pub fn bad_request(reason: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, reason)
    }

    pub fn wrong_method(allow: &'static str) -> Self {
        let reason = format!("this route takes only {allow}");
        Self { allow: Some(allow), ..Self::new(StatusCode::METHOD_NOT_ALLOWED, reason) }
    }
}

impl From<Refusal> for Response {
    fn from(refusal: Refusal) -> Self {
        let mut response = content(JSON, json!({ "error": refusal.reason }).to_string());
        *response.status_mut() = refusal.status;
        if let Some(allow) = refusal.allow {
            response.headers_mut().insert(header::ALLOW, HeaderValue::from_static(allow));
        }
        response
    }
}
