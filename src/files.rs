//! Source files on disk.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;
use subtl_compiler::source::{self, Loader, MAX_SOURCE_BYTES, SourceText};

pub enum ReadError {
    Io(io::Error),
    /// The bytes arrived, but are not text that a program can be; this says why.
    Refused(String),
}

impl ReadError {
    pub fn reason(&self) -> String {
        match self {
            ReadError::Io(error) => describe(error),
            ReadError::Refused(reason) => reason.clone(),
        }
    }
}

/// The system's words for an error, without its number.
pub fn describe(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or(&text).to_owned()
}

pub fn read(path: &Path) -> Result<SourceText, ReadError> {
    let text = read_text(&mut File::open(path).map_err(ReadError::Io)?)?;
    // A pipe has no canonical path.
    let identity = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    Ok(SourceText { name: path.display().to_string(), identity: identity.display().to_string(), text })
}

/// Stops just past the limit on source size, so that an endless stream is refused too.
pub fn read_text(reader: &mut dyn Read) -> Result<String, ReadError> {
    let mut bytes = Vec::new();
    reader.take(MAX_SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(ReadError::Io)?;
    source::decode(bytes).map_err(ReadError::Refused)
}

/// Finds an import beside the file that names it, or in the current folder if that text is not a file's.
pub struct Disk;

impl Loader for Disk {
    fn import(&mut self, importer: &SourceText, path: &str) -> Result<SourceText, String> {
        let beside = |file: &str| Path::new(file).parent().unwrap_or(Path::new("")).join(path);
        // Behind a symbolic link, the neighbours of the real file count, so a file means the same by any route.
        let real = beside(&importer.identity);
        let source = read(&real).map_err(|error| error.reason())?;
        let short = beside(&importer.name);
        let is_same = fs::canonicalize(&short).is_ok_and(|short| short == Path::new(&source.identity));
        Ok(if is_same { SourceText { name: short.display().to_string(), ..source } } else { source })
    }
}
