//! A program that states in comments what it should do.
//!
//! | Comment | Meaning |
//! |---|---|
//! | `// cmd: check --explicit` | the subcommand and its flags; `run` if absent |
//! | `// args: 10` | the program's arguments |
//! | `// exit: 1` | the exit code; 0 if absent |
//! | `// out: text` | the next line of standard output |
//! | `// err: text` | standard error contains this; with no such comment, a success writes nothing there |
//! | `// large` | too big to collect at every allocation |
//! | `// heavy` | also too big for the evaluator and for naive coercions |
//!
//! A plain `run` must give the same output and the same error in every mode, and the same output once elaborated.

use super::{Finished, TIERS, subtl, text_of};
use std::fs;
use std::path::Path;

pub fn verify(path: &Path) -> Result<(), String> {
    let text = fs::read_to_string(path).map_err(|error| error.to_string())?;
    let case = Case { text: &text, path: text_of(path) };
    let first = case.launch(&[], case.path);
    case.judge(&first)?;
    if case.command() != ["run"] || first.code == Some(1) {
        return Ok(());
    }
    for flags in case.other_modes() {
        let again = case.launch(&flags, case.path);
        if again != first {
            return Err(format!("with {}:\n{}\nbut by default:\n{}", flags.join(" "), shown(&again), shown(&first)));
        }
    }
    case.verify_elaborated(&first)
}

pub struct Case<'a> {
    pub text: &'a str,
    pub path: &'a str,
}

impl Case<'_> {
    pub fn stated(&self, key: &str) -> Vec<&str> {
        let marker = format!("// {key}:");
        let values = self.text.lines().filter_map(|line| Some(line.split_once(&marker)?.1));
        values.map(|value| value.strip_prefix(' ').unwrap_or(value)).collect()
    }

    pub fn command(&self) -> Vec<&str> {
        self.stated("cmd").first().unwrap_or(&"run").split_whitespace().collect()
    }

    pub fn is(&self, mark: &str) -> bool {
        self.text.lines().any(|line| line.strip_prefix("// ") == Some(mark))
    }

    fn other_modes(&self) -> Vec<Vec<&'static str>> {
        let mut modes = vec![vec!["--tier", "vm"], vec!["--tier", "jit"]];
        if !self.is("heavy") {
            modes.push(vec!["--tier", "eval"]);
            modes.extend(TIERS.map(|tier| vec!["--tier", tier, "--coercions", "naive"]));
        }
        if !self.is("heavy") && !self.is("large") {
            modes.extend(["vm", "jit"].map(|tier| vec!["--tier", tier, "--gc-stress"]));
        }
        modes
    }

    fn launch(&self, flags: &[&str], file: &str) -> Finished {
        let mut words = [&self.command(), flags, &[file]].concat();
        for arguments in self.stated("args") {
            words.extend(["--"].into_iter().chain(arguments.split_whitespace()));
        }
        subtl(&words)
    }

    fn judge(&self, finished: &Finished) -> Result<(), String> {
        let code = self.stated("exit").first().map_or(0, |code| code.trim().parse().expect("an exit code"));
        let (out, err) = (self.stated("out"), self.stated("err"));
        // A message quotes the file's name and lines, and so perhaps the very comment that it is tested against.
        let lines = finished.err.lines().map(|line| line.split("// ").next().unwrap_or(line));
        let message = lines.collect::<Vec<_>>().join("\n").replace(self.path, "");
        let printed: Vec<&str> = finished.out.lines().collect();
        let fault = if finished.code != Some(code) {
            format!("expected exit code {code}")
        } else if printed != out && (self.command()[0] == "run" || !out.is_empty()) {
            let line = printed.iter().zip(&out).take_while(|(printed, stated)| printed == stated).count();
            format!("line {} is {:?}, expected {:?}", line + 1, printed.get(line), out.get(line))
        } else if let Some(missing) = err.iter().find(|&part| !message.contains(part)) {
            format!("the message lacks {missing:?}")
        } else if code == 0 && err.is_empty() && !message.is_empty() {
            "expected no message".to_owned()
        } else {
            return Ok(());
        };
        Err(format!("{fault}\n{}", shown(finished)))
    }

    fn verify_elaborated(&self, first: &Finished) -> Result<(), String> {
        let elaborated = subtl(&["elaborate", self.path]);
        let twin = tempfile::Builder::new().suffix(".sub").tempfile().map_err(|error| error.to_string())?;
        fs::write(&twin, &elaborated.out).map_err(|error| error.to_string())?;
        let checked = subtl(&["check", "--explicit", text_of(twin.path())]);
        if let Some(refusal) = [&elaborated, &checked].into_iter().find(|step| step.code != Some(0)) {
            return Err(format!("the elaborated program is rejected:\n{}", refusal.err));
        }
        let again = self.launch(&[], text_of(twin.path()));
        if (again.code, &again.out) != (first.code, &first.out) {
            return Err(format!("once elaborated:\n{}\nbut as written:\n{}", shown(&again), shown(first)));
        }
        Ok(())
    }
}

fn shown(finished: &Finished) -> String {
    format!("exit code {:?}\n{}{}", finished.code, finished.out, finished.err)
}
