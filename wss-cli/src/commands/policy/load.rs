//! Reads a description, with the documents beside it that it refers to.

use std::path::{Component, Path, PathBuf};

use wss_policy::{Limits, Reader};

use crate::failure::{Failure, Result};
use crate::files;
use crate::keys::Keys;
use crate::network::{self, NetworkArgs};

/// The argument as a URL, if it is one.
pub(crate) fn url_in(argument: &Path) -> Option<&str> {
    let has_scheme = |text: &&str| {
        text.split_once("://")
            .is_some_and(|(scheme, _)| ["http", "https"].contains(&&*scheme.to_ascii_lowercase()))
    };
    argument.to_str().filter(has_scheme)
}

/// What is not in the file's folder, or at the URL's origin, stays missing.
pub(crate) fn from_file_or_url(source: &Path, network: &NetworkArgs, keys: &Keys<'_>) -> Result<Reader> {
    match url_in(source) {
        Some(url) => {
            network::run(network.client(keys)?.build().map_err(Failure::usage)?.read_description(url), None)
        }
        None => from_file(source),
    }
}

/// URLs, absent files and files outside the folder stay missing.
pub(crate) fn from_file(path: &Path) -> Result<Reader> {
    let limits = Limits::default();
    let max = limits.xml.max_bytes;
    let unreadable = |path: &Path, error| Failure::usage(format!("{}: {error}", path.display()));
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let mut reader =
        Reader::new(&name, &files::read(path, max)?, limits).map_err(|error| unreadable(path, error))?;
    let folder = std::path::absolute(path).ok().and_then(|path| path.parent()?.canonicalize().ok());
    let Some(folder) = folder.filter(|_| path != Path::new("-")) else { return Ok(reader) };
    while let Some((location, file)) =
        reader.missing().iter().find_map(|it| Some((it.location.clone(), inside(&folder, &it.location)?)))
    {
        reader.supply(&location, &files::read(&file, max)?).map_err(|error| unreadable(&file, error))?;
    }
    Ok(reader)
}

/// The description's author picks the location, so neither `..` nor a link may lead out of the folder.
fn inside(folder: &Path, location: &str) -> Option<PathBuf> {
    let location = location.replace("%20", " ");
    if !Path::new(&location).components().all(|component| matches!(component, Component::Normal(_))) {
        return None;
    }
    folder.join(location).canonicalize().ok().filter(|file| file.starts_with(folder) && file.is_file())
}
