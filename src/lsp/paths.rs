//! Between URIs and paths.

use lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use std::path::{Component, Path, PathBuf};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

pub fn of_uri(uri: &Uri) -> Option<PathBuf> {
    let is_local = uri.authority().is_none_or(|host| matches!(host.as_str(), "" | "localhost"));
    let path = percent_decode_str(uri.path().as_str()).decode_utf8().ok()?;
    // On Windows, the slash before a drive's letter is not part of the path.
    let path = if cfg!(windows) { path.trim_start_matches('/') } else { &path };
    (is_local && uri.scheme()?.eq_lowercase("file")).then(|| PathBuf::from(path))
}

pub fn to_uri(path: &str) -> String {
    let path = if cfg!(windows) { path.trim_start_matches(r"\\?\").replace('\\', "/") } else { path.to_owned() };
    format!("file:///{}", utf8_percent_encode(path.trim_start_matches('/'), ESCAPED))
}

pub fn identity_of_uri(uri: &Uri) -> String {
    of_uri(uri).map_or_else(|| uri.to_string(), |path| identity(&path))
}

/// The same for every path to one file, even one that has not been saved yet.
pub fn identity(path: &Path) -> String {
    let mut real = PathBuf::new();
    for component in std::path::absolute(path).unwrap_or_else(|_| path.to_owned()).components() {
        match component {
            Component::ParentDir => _ = real.pop(),
            _ => real.push(component),
        }
        if matches!(component, Component::Normal(_)) {
            real = real.canonicalize().unwrap_or(real);
        }
    }
    real.display().to_string()
}
