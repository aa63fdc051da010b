//! The code blocks in README.md and docs/ do what they say.
//!
//! - A block marked `subtl` is a case, as in support/case.rs.
//! - One marked `subtl NAME.sub` is saved under that name, for the blocks below it.
//! - In one marked `console`, each `$` line is run and must write the lines under it. A line `...` stands for any.
//!   Lines that start with `>` continue the command.

mod support;

use libtest_mimic::{Arguments, Trial};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};
use support::Finished;

fn main() {
    let mut trials = Vec::new();
    for page in [PathBuf::from("README.md")].into_iter().chain(support::files("docs", "md")) {
        let mut saved = Vec::new();
        for block in blocks(&fs::read_to_string(&page).expect("the page can be read")) {
            if let Some(name) = block.mark.strip_prefix("subtl ") {
                saved.push((name.to_owned(), block.text));
            } else if matches!(block.mark.as_str(), "subtl" | "console") {
                let (name, saved) = (format!("{}:{}", page.display(), block.line), saved.clone());
                trials.push(Trial::test(name, move || Ok(verify(&block, &saved)?)));
            }
        }
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit()
}

struct Block {
    line: usize,
    mark: String,
    text: String,
}

fn blocks(page: &str) -> Vec<Block> {
    let mut lines = page.lines().zip(1..);
    let mut found = Vec::new();
    while let Some((mark, line)) = lines.find_map(|(text, line)| Some((text.strip_prefix("```")?, line))) {
        let body = lines.by_ref().map(|(text, _)| text).take_while(|&text| text != "```");
        found.push(Block { line, mark: mark.to_owned(), text: body.flat_map(|text| [text, "\n"]).collect() });
    }
    found
}

fn verify(block: &Block, saved: &[(String, String)]) -> Result<(), String> {
    let folder = tempfile::tempdir().expect("a scratch folder");
    let save = |name: &Path, text: &str| {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().expect("a parent")).and_then(|()| fs::write(&path, text)).expect("it saves");
        path
    };
    for (name, text) in saved {
        save(name.as_ref(), text);
    }
    if block.mark == "subtl" {
        return support::case::verify(&save("example.sub".as_ref(), &block.text));
    }
    for example in support::files("examples", "sub") {
        save(&example, &fs::read_to_string(&example).expect("the example can be read"));
    }
    format!("\n{}", block.text).split("\n$ ").skip(1).try_for_each(|exchange| replay(exchange, folder.path()))
}

/// `exchange` is a command line and then what it writes.
fn replay(exchange: &str, folder: &Path) -> Result<(), String> {
    let end = exchange.match_indices('\n').find(|&(at, _)| !exchange[at..].starts_with("\n> "));
    let (command, expected) = exchange.split_at(end.map_or(exchange.len(), |(at, _)| at + 1));
    let command = command.replace("\n> ", "\n");
    let binaries = Path::new(support::BINARY).parent().expect("a parent").display();
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("exec 2>&1; {command}")]).current_dir(folder).stdin(Stdio::null());
    shell.env("PATH", format!("{binaries}:{}", env::var("PATH").unwrap_or_default()));
    let written = Finished::from(shell.output().expect("the shell starts")).out;
    let lines = |text: &str| text.trim_end().lines().map(|line| line.trim_end().to_owned()).collect::<Vec<_>>();
    if fits(&lines(&written), &lines(expected)) { Ok(()) } else { Err(format!("$ {command}\n{written}")) }
}

fn fits(written: &[String], expected: &[String]) -> bool {
    match expected {
        [] => written.is_empty(),
        [gap, rest @ ..] if gap == "..." => (0..=written.len()).any(|skipped| fits(&written[skipped..], rest)),
        [line, rest @ ..] => written.first() == Some(line) && fits(&written[1..], rest),
    }
}
