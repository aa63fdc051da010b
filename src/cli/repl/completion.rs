//! What the Tab key offers: commands, files after `:load`, and names.

use super::COMMANDS;
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::{Context, Helper, highlight::Highlighter, hint::Hinter, validate::Validator};
use std::collections::BTreeSet;

const INDENT: &str = "    ";

pub struct Completion {
    names: BTreeSet<String>,
    files: FilenameCompleter,
}

impl Completion {
    pub fn new<'n>(names: impl Iterator<Item = &'n str>) -> Completion {
        Completion { names: names.map(str::to_owned).collect(), files: FilenameCompleter::new() }
    }
}

impl Completer for Completion {
    type Candidate = Pair;

    fn complete(&self, line: &str, cursor: usize, _: &Context<'_>) -> rustyline::Result<(usize, Vec<Pair>)> {
        let before = &line[..cursor];
        let (start, choices): (_, Vec<&str>) = match before.split_once(' ') {
            _ if before.rsplit('\n').next().is_some_and(|line| line.trim().is_empty()) => (cursor, vec![INDENT]),
            None if before.starts_with(':') => (0, COMMANDS.to_vec()),
            Some((word, _)) if word.len() > 1 && ":load".starts_with(word) => {
                return self.files.complete_path(line, cursor);
            }
            _ => {
                let start = before.trim_end_matches(|c: char| c.is_alphanumeric() || c == '_').len();
                (start, self.names.iter().map(String::as_str).collect())
            }
        };
        let fitting = choices.into_iter().filter(|choice| choice.starts_with(&before[start..]));
        Ok((start, fitting.map(|choice| Pair { display: choice.to_owned(), replacement: choice.to_owned() }).collect()))
    }
}

impl Hinter for Completion {
    type Hint = String;
}

impl Highlighter for Completion {}
impl Validator for Completion {}
impl Helper for Completion {}
