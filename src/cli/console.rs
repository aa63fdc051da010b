//! Standard output and error, written without the panics of `print!`.

use super::{Outcome, Stop};
use crate::files;
use crate::report::Style;
use std::env;
use std::io::{self, ErrorKind, IsTerminal, Write};

/// Writes a report to standard output. A reader that has gone is no error.
pub fn print(text: &str) -> Outcome {
    match write_through(text.as_bytes()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(Stop::Usage.because(&cannot_write(&error))),
        _ => Ok(()),
    }
}

pub fn write_through(bytes: &[u8]) -> io::Result<()> {
    let mut output = io::stdout().lock();
    output.write_all(bytes).and_then(|()| output.flush())
}

pub fn cannot_write(error: &io::Error) -> String {
    format!("cannot write the output: {}", files::describe(error))
}

/// Writes to standard error. If that fails there is nobody left to tell.
pub fn complain(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

/// The style for standard error.
pub fn style() -> Style {
    let is_refused = env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    let is_able = io::stderr().is_terminal() && env::var_os("TERM").is_none_or(|terminal| terminal != "dumb");
    if is_able && !is_refused { Style::Coloured } else { Style::Plain }
}
