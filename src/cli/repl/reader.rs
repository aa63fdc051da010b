//! Gathers lines into entries, from a line editor or from a pipe.

use super::completion::Completion;
use super::split_command;
use super::state::State;
use crate::cli::{Outcome, Stop};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor};
use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::{env, fs};
use subtl_compiler::syntax::{self, Ending};
use subtl_runtime::Host;

const MAX_HISTORY: usize = 2_000;

pub struct Reader {
    /// `None` unless a person is typing.
    editor: Option<Editor<Completion, FileHistory>>,
    history: Option<PathBuf>,
}

enum Line {
    Text(String),
    Cancelled,
    End,
}

impl Reader {
    pub fn new() -> Reader {
        let config = Config::builder().completion_type(CompletionType::List).max_history_size(MAX_HISTORY);
        let mut editor = io::stdin().is_terminal().then(|| Editor::with_config(config.ok()?.build()).ok()).flatten();
        let history = history_path();
        if let (Some(editor), Some(path)) = (&mut editor, &history) {
            // A prompt without a history still works.
            let _ = path.parent().map(fs::create_dir_all);
            let _ = editor.load_history(path);
        }
        Reader { editor, history }
    }

    pub fn is_terminal(&self) -> bool {
        self.editor.is_some()
    }

    /// The next entry or command, or `None` at the end of the input.
    pub fn entry(&mut self, state: &mut State<'_, '_>) -> Outcome<Option<String>> {
        let mut text = String::new();
        loop {
            let is_last = match self.line(if text.is_empty() { "> " } else { ". " }, state)? {
                Line::Text(line) if text.is_empty() && line.trim().is_empty() => continue,
                Line::Text(line) => {
                    text.push_str(&line);
                    is_whole(&text, line.trim().is_empty())
                }
                Line::Cancelled => {
                    text.clear();
                    continue;
                }
                Line::End if text.is_empty() => return Ok(None),
                Line::End => true,
            };
            if is_last {
                self.remember(text.trim_end());
                return Ok(Some(text));
            }
            text.push('\n');
        }
    }

    /// A pipe is read through the program's host, so that `read_line` takes the lines that follow its entry.
    fn line(&mut self, prompt: &str, state: &mut State<'_, '_>) -> Outcome<Line> {
        let unreadable = |reason: String| Stop::Usage.because(&reason);
        let Some(editor) = &mut self.editor else {
            let line = state.host.read_line().map_err(|fault| unreadable(fault.detail))?;
            return Ok(line.map_or(Line::End, Line::Text));
        };
        editor.set_helper(Some(Completion::new(state.session.names())));
        match editor.readline(prompt) {
            Ok(line) => Ok(Line::Text(line)),
            Err(ReadlineError::Interrupted) => Ok(Line::Cancelled),
            Err(ReadlineError::Eof) => Ok(Line::End),
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                unreadable("the terminal sent text that is not UTF-8".to_owned());
                Ok(Line::Cancelled)
            }
            Err(error) => Err(unreadable(format!("cannot read the terminal: {error}"))),
        }
    }

    fn remember(&mut self, entry: &str) {
        if let Some(editor) = &mut self.editor {
            let _ = editor.add_history_entry(entry);
            let _ = self.history.as_ref().map(|path| editor.append_history(path));
        }
    }
}

/// A blank line ends an entry that could go on, except between brackets.
fn is_whole(text: &str, ends_blank: bool) -> bool {
    let code = match split_command(text) {
        Some((word, code)) if [":type", ":elaborate"].iter().any(|command| command.starts_with(word)) => code,
        Some(_) => return true,
        None => text,
    };
    match syntax::ending(code) {
        Ending::Open => false,
        Ending::Dangling => ends_blank,
        Ending::LacksSemicolon | Ending::Final => true,
    }
}

fn history_path() -> Option<PathBuf> {
    match env::var_os("SUBTL_HISTORY") {
        Some(path) => (!path.is_empty()).then(|| path.into()),
        None => {
            let chosen = env::var_os("XDG_STATE_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
            Some(chosen.or_else(|| Some(env::home_dir()?.join(".local/state")))?.join("subtl/history"))
        }
    }
}
