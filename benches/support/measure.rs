//! The time and memory of whole processes.

use super::Result;
use std::io::Read;
use std::process::{Command, Stdio};
use std::time::Instant;
use wait4::Wait4;

/// The options that the benchmarks have in common, for `#[command(flatten)]`.
#[derive(clap::Args, Clone, Copy)]
pub struct Timing {
    /// How often to run each; the quickest run counts
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    pub runs: u32,
    /// Count processor time, which a busy machine disturbs less than elapsed time
    #[arg(long)]
    pub cpu: bool,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    pub peak_bytes: u64,
}

impl Cost {
    pub fn mebibytes(self) -> f64 {
        self.peak_bytes as f64 / f64::from(1 << 20)
    }
}

impl Timing {
    /// The least time and the most memory of each command. They must all print the same.
    pub fn race(self, commands: &mut [Command]) -> Result<Vec<Cost>> {
        let mut costs = vec![Cost { seconds: f64::INFINITY, peak_bytes: 0 }; commands.len()];
        let mut first = None;
        // Taking turns spreads any drift in the machine's speed over all of them.
        for _ in 0..self.runs {
            for (command, best) in commands.iter_mut().zip(&mut costs) {
                let (output, cost) = self.run(command)?;
                let (leader, expected) = first.get_or_insert_with(|| (format!("{command:?}"), output.clone()));
                if output != *expected {
                    return Err(format!("{leader} prints {expected:?}, but {command:?} prints {output:?}").into());
                }
                best.seconds = best.seconds.min(cost.seconds);
                best.peak_bytes = best.peak_bytes.max(cost.peak_bytes);
            }
        }
        Ok(costs)
    }

    /// A sentence to stand under the figures.
    pub fn conditions(self) -> String {
        let processors = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let model = processors.lines().find_map(|line| line.strip_prefix("model name")?.split_once(": "));
        let model = model.map_or(std::env::consts::ARCH, |(_, model)| model);
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let (clock, runs, system) = (if self.cpu { "Processor" } else { "Elapsed" }, self.runs, std::env::consts::OS);
        format!("{clock} time, best of {runs}, on {model} ({cores} cores, {system}).")
    }

    /// Runs a command once, and gives its output. It must succeed.
    pub fn run(self, command: &mut Command) -> Result<(String, Cost)> {
        let (start, mut output) = (Instant::now(), String::new());
        let started = command.stdin(Stdio::null()).stdout(Stdio::piped()).spawn();
        let mut child = started.map_err(|error| format!("{command:?} did not start: {error}"))?;
        child.stdout.take().ok_or("the output is not piped")?.read_to_string(&mut output)?;
        let used = child.wait4()?;
        let time = if self.cpu { used.rusage.utime + used.rusage.stime } else { start.elapsed() };
        if !used.status.success() {
            return Err(format!("{command:?} ended with {}", used.status).into());
        }
        Ok((output, Cost { seconds: time.as_secs_f64(), peak_bytes: used.rusage.maxrss }))
    }
}

pub fn geometric_mean(ratios: impl IntoIterator<Item = f64>) -> Option<f64> {
    let logarithms: Vec<_> = ratios.into_iter().map(f64::ln).collect();
    (!logarithms.is_empty()).then(|| (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp())
}
