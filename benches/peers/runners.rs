//! How each language's programs are built and started.

use crate::support::{self, Result};
use std::path::Path;
use std::process::Command;

pub struct Runner {
    pub name: &'static str,
    pub extension: &'static str,
    /// The source file follows these words.
    options: &'static [&'static str],
    /// For a compiler, the words between the source file and the executable's name.
    output: Option<&'static [&'static str]>,
    version: &'static str,
}

pub const RUNNERS: [Runner; 7] = [
    Runner { name: "subtl", extension: "sub", options: &["run"], output: None, version: "--version" },
    Runner { name: "vm", extension: "sub", options: &["run", "--tier", "vm"], output: None, version: "--version" },
    Runner {
        name: "gcc",
        extension: "c",
        options: &["-O2"],
        output: Some(&["-lm", "-o"]),
        version: "-dumpfullversion",
    },
    Runner { name: "ocamlopt", extension: "ml", options: &["-O3"], output: Some(&["-o"]), version: "-version" },
    Runner { name: "luajit", extension: "lua", options: &[], output: None, version: "-v" },
    Runner { name: "node", extension: "js", options: &[], output: None, version: "-v" },
    Runner { name: "lua5.4", extension: "lua", options: &[], output: None, version: "-v" },
];

impl Runner {
    fn tool(&self) -> Command {
        if self.extension == "sub" { support::subtl() } else { Command::new(self.name) }
    }

    /// Its name and version, if it is installed.
    pub fn version(&self) -> Option<String> {
        let answer = String::from_utf8(self.tool().arg(self.version).output().ok()?.stdout).ok()?;
        let number = answer.split_whitespace().find(|word| word.contains('.')).unwrap_or("(unknown)");
        Some(format!("{} {}", self.name, number.trim_start_matches('v')))
    }

    pub fn command(&self) -> Command {
        let mut command = self.tool();
        command.args(self.options);
        command
    }

    /// Builds a program if it needs building, and gives the command that runs it.
    pub fn prepare(&self, source: &Path, scratch: &Path) -> Result<Command> {
        let mut command = self.command();
        let Some(output) = self.output else {
            command.arg(source);
            return Ok(command);
        };
        // OCaml leaves files beside its source, and wants it named like a module.
        let copy = scratch.join("program").with_extension(self.extension);
        std::fs::copy(source, &copy)?;
        let executable = scratch.join(self.name);
        if !command.arg(copy).args(output).arg(&executable).status()?.success() {
            return Err(format!("{} cannot build {}", self.name, source.display()).into());
        }
        Ok(Command::new(executable))
    }
}
