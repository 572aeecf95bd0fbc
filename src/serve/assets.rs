//! The files of the page, embedded.

#[derive(Clone, Copy)]
pub struct Asset {
    name: &'static str,
    pub media_type: &'static str,
    pub text: &'static str,
}

macro_rules! assets {
    ($($media_type:literal: $($name:literal)+;)+) => {
        &[$($(Asset {
            name: $name,
            media_type: concat!($media_type, "; charset=utf-8"),
            text: include_str!(concat!("page/", $name)),
        },)+)+]
    };
}

const ASSETS: &[Asset] = assets! {
    "text/html": "index.html";
    "image/svg+xml": "icon.svg";
    "text/css": "editor.css" "layout.css" "theme.css" "views.css";
    "text/javascript":
        "api.js" "disk.js" "divider.js" "dom.js" "link.js" "main.js" "manual.js" "markdown.js"
        "naming.js" "notations.js" "notice.js" "paths.js" "picker.js" "playground.js" "records.js"
        "results.js" "sharing.js" "shelf.js" "storage.js" "strip.js" "theme.js"
        "editor/advice.js" "editor/assists.js" "editor/draft.js" "editor/editor.js"
        "editor/history.js" "editor/lines.js"
        "views/compare.js" "views/differ.js" "views/discover.js" "views/errors.js"
        "views/explain.js" "views/laws.js" "views/models.js" "views/output.js" "views/search.js"
        "views/strategies.js" "views/trace.js";
};

pub fn find(path: &str) -> Option<Asset> {
    let name = if path == "/" { "index.html" } else { path.strip_prefix('/')? };
    ASSETS.iter().copied().find(|asset| asset.name == name)
}
