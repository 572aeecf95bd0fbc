//! Which path does what.

use hyper::body::Incoming;
use hyper::{Method, Request, StatusCode};
use serde_json::json;

use super::news::Feed;
use super::order::{Fields, Order};
use super::reply::{JSON, Refusal, Response, content, feed};
use super::tasks::{self, Task};
use super::{Site, assets, guard, searches};

enum Route {
    File(assets::Asset),
    Catalogue,
    Task(Task),
    Stop,
}

fn route(path: &str) -> Option<Route> {
    Some(match path {
        "/api/catalogue" => Route::Catalogue,
        "/api/run" => Route::Task(tasks::run),
        "/api/compare" => Route::Task(tasks::compare),
        "/api/laws" => Route::Task(searches::laws),
        "/api/differ" => Route::Task(searches::differ),
        "/api/discover" => Route::Task(searches::discover),
        "/api/explain" => Route::Task(tasks::explain),
        "/api/stop" => Route::Stop,
        _ => Route::File(assets::find(path)?),
    })
}

pub async fn answer(site: &Site, request: Request<Incoming>) -> Result<Response, Refusal> {
    guard::same_site(&request, site.port)?;
    let absent = || Refusal::new(StatusCode::NOT_FOUND, "nothing is served at this path");
    let route = route(request.uri().path()).ok_or_else(absent)?;
    let fields = async |request| guard::json_object(request, site.setup.patience).await.map(Fields);
    match (route, request.method().clone()) {
        (Route::File(file), Method::GET | Method::HEAD) => Ok(content(file.media_type, file.text)),
        (Route::Catalogue, Method::GET | Method::HEAD) => Ok(content(JSON, tasks::catalogue())),
        (Route::File(_) | Route::Catalogue, _) => Err(Refusal::wrong_method("GET, HEAD")),
        (Route::Task(task), Method::POST) => {
            let order = Order::read(fields(request).await?, &site.setup)?;
            let stream = order.stream;
            let (news, answer) = site
                .jobs
                .start(order.id.clone(), move |job| order.account_for_files(task(&order, job)));
            Ok(if stream { feed(Feed::new(news, answer)) } else { content(JSON, answer.await) })
        }
        (Route::Stop, Method::POST) => {
            let id = fields(request).await?.required("id")?;
            Ok(content(JSON, json!({ "stopped": site.jobs.stop(&id) }).to_string()))
        }
        (Route::Task(_) | Route::Stop, _) => Err(Refusal::wrong_method("POST")),
    }
}
