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
};

pub fn find(path: &str) -> Option<Asset> {
    let name = if path == "/" { "index.html" } else { path.strip_prefix('/')? };
    ASSETS.iter().copied().find(|asset| asset.name == name)
}
