//! An SMT solver in a process of its own, which is trusted with nothing but a clean `unsat`.

use std::ffi::OsStr;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;
use std::time::{Duration, Instant};
use subtl_compiler::smt::{Logic, Reply, Script, Solver};

/// Those looked for when none is named, best first.
const KNOWN_SOLVERS: [&str; 2] = ["z3", "cvc5"];
const MAX_ANSWER_BYTES: usize = 1 << 20;

/// One process serves query after query. It is started at the first, and again after it has had to be killed.
pub struct ExternalSolver {
    path: PathBuf,
    query_limit: Duration,
    time_left: Duration,
    unanswered: usize,
    process: Option<Process>,
}

impl ExternalSolver {
    /// `name` is a path, or a program on `PATH`. With no name, this finds `z3` or else `cvc5`.
    pub fn find(name: Option<&OsStr>) -> Option<PathBuf> {
        let on_path = |name: &OsStr| {
            let file = [name, std::env::consts::EXE_SUFFIX.as_ref()].join(OsStr::new(""));
            std::env::split_paths(&std::env::var_os("PATH")?).map(|folder| folder.join(&file)).find(|p| is_program(p))
        };
        match name.map(Path::new) {
            Some(path) if path.components().count() > 1 => is_program(path).then(|| path.to_owned()),
            Some(name) => on_path(name.as_os_str()),
            None => KNOWN_SOLVERS.into_iter().find_map(|name| on_path(name.as_ref())),
        }
    }

    /// A program with `cvc` in its name is run as cvc5 is, and any other as z3 is.
    pub fn new(path: PathBuf, query_limit: Duration, total_limit: Duration) -> Self {
        // Some weeks, which is for ever, and fits both a clock and a solver's own option.
        let query_limit = query_limit.min(Duration::from_secs(2_000_000));
        ExternalSolver { path, query_limit, time_left: total_limit, unanswered: 0, process: None }
    }

    /// How many queries got no usable answer.
    pub fn unanswered(&self) -> usize {
        self.unanswered
    }

    fn command(&self) -> Command {
        // The solver's own limit only ends one that outlives us.
        let backstop = self.query_limit.as_millis() + 1000;
        let mut command = Command::new(&self.path);
        if self.path.file_name().is_some_and(|name| name.to_string_lossy().contains("cvc")) {
            command.args(["--lang=smt2", "--incremental", &format!("--tlimit-per={backstop}")]);
        } else {
            command.args(["-smt2", "-in", "-memory:2048", &format!("-t:{backstop}")]);
        }
        command
    }

    fn try_check(&mut self, script: &Script, deadline: Instant) -> Option<Reply> {
        let mut process = self.process.take().or_else(|| Process::start(self.command()))?;
        let reply = process.check(script, deadline)?;
        self.process = Some(process);
        Some(reply)
    }
}

impl Solver for ExternalSolver {
    fn check(&mut self, script: &Script) -> Reply {
        let (start, limit) = (Instant::now(), self.query_limit.min(self.time_left));
        let reply = if limit.is_zero() { None } else { self.try_check(script, start + limit) };
        self.time_left = self.time_left.saturating_sub(start.elapsed());
        let reply = reply.unwrap_or(Reply::Unknown);
        self.unanswered += usize::from(reply == Reply::Unknown);
        reply
    }
}

fn is_program(path: &Path) -> bool {
    #[cfg(unix)]
    let can_run = |file: &std::fs::Metadata| std::os::unix::fs::MetadataExt::mode(file) & 0o111 != 0;
    #[cfg(not(unix))]
    let can_run = |_: &std::fs::Metadata| true;
    path.metadata().is_ok_and(|file| file.is_file() && can_run(&file))
}

/// Threads work its pipes, so that neither a full pipe nor a silent one can hold us past a deadline.
struct Process {
    child: Child,
    commands: Sender<String>,
    lines: Receiver<String>,
    exchanges: u64,
    /// Whether its logic is linear integers, with one scope open.
    is_incremental: bool,
}

impl Process {
    fn start(mut command: Command) -> Option<Process> {
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().ok()?;
        let (mut input, mut output) = (child.stdin.take()?, BufReader::new(child.stdout.take()?));
        let ((commands, to_write), (read, lines)) = (mpsc::channel::<String>(), mpsc::sync_channel(16));
        let process = Process { child, commands, lines, exchanges: 0, is_incremental: false };
        let write = move || to_write.iter().try_for_each(|text| input.write_all(text.as_bytes()));
        let read = move || {
            loop {
                let mut line = String::new();
                let length = output.by_ref().take(MAX_ANSWER_BYTES as u64).read_line(&mut line).unwrap_or(0);
                if length == 0 || read.send(line).is_err() {
                    break;
                }
            }
        };
        thread::Builder::new().spawn(write).ok()?;
        thread::Builder::new().spawn(read).ok()?;
        Some(process)
    }

    /// `None` if the process is no longer fit to ask.
    fn check(&mut self, script: &Script, deadline: Instant) -> Option<Reply> {
        // A scope is far cheaper than a reset, but z3 gives up its best methods for other logics once it sees one.
        let is_incremental = script.logic == Logic::LinearIntegers;
        let mut commands = if self.is_incremental && is_incremental {
            "(pop 1)\n".to_string()
        } else {
            format!("(reset)\n(set-option :produce-models true)\n(set-logic {})\n", script.logic.name())
        };
        self.is_incremental = is_incremental;
        commands.extend([if is_incremental { "(push 1)\n" } else { "" }, &script.text, "(check-sat)\n"]);
        // A solver carries on after an error, so a verdict counts only if it stands alone.
        match self.exchange(commands, deadline)?.trim() {
            "unsat" => Some(Reply::Unsatisfiable),
            "unknown" => Some(Reply::Unknown),
            "sat" => match script.model_request() {
                Some(request) => script.read_model(&self.exchange(request, deadline)?).map(Reply::Satisfiable),
                None => Some(Reply::Satisfiable(Vec::new())),
            },
            _ => None,
        }
    }

    /// All that the solver says to these commands. A numbered echo marks the end, so no answer is taken for another's.
    fn exchange(&mut self, commands: String, deadline: Instant) -> Option<String> {
        self.exchanges += 1;
        let end = format!("end-{}", self.exchanges);
        self.commands.send(format!("{commands}(echo \"{end}\")\n")).ok()?;
        let mut answer = String::new();
        while answer.len() < MAX_ANSWER_BYTES {
            let line = self.lines.recv_timeout(deadline.checked_duration_since(Instant::now())?).ok()?;
            if line.trim().trim_matches('"') == end {
                return Some(answer);
            }
            answer += &line;
        }
        None
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // These fail only if it is already gone.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
