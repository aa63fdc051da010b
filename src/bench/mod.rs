//! Times a program in each tier and coercion mode, and counts its conversions in runs that are not timed.

mod runner;
mod timing;

pub use runner::{Code, Ending, Mode, Runner};
pub use timing::Timing;

use indicatif::{ProgressBar, ProgressStyle};
use std::collections::BTreeMap;
use std::time::{Duration, Instant};
use subtl_compiler::count::Cost;
use subtl_runtime::Span;

/// Unless a number of runs is asked for, a mode gets from the first to the second, as its share of the time allows.
const USUAL_RUNS: (usize, usize) = (3, 10);
/// That share, as a divisor of the whole time.
const MODE_SHARE: u32 = 15;
/// A run of unknown length may take the time that is left, divided by this, so later ones still get some.
const FIRST_RUN_SHARE: u32 = 4;

pub struct Plan {
    pub time: Duration,
    /// At least one, since the first run records the input.
    pub warm_ups: usize,
    pub runs: Option<usize>,
}

pub struct Measurements {
    /// In the order of [`Mode::ALL`].
    pub timings: Vec<Timing>,
    pub optimised: Counts,
    pub naive: Counts,
}

/// From one run with counters.
pub struct Counts {
    pub costs: BTreeMap<Span, Cost>,
    pub ending: Ending,
    /// By the whole program, apart from the counting.
    pub allocated_bytes: u64,
}

pub fn measure(runner: &mut Runner<'_, '_>, plan: &Plan) -> Measurements {
    let most_runs = plan.runs.unwrap_or(USUAL_RUNS.1);
    let steps = plan.warm_ups.saturating_add(most_runs).saturating_mul(Mode::ALL.len()).saturating_add(2);
    let schedule = Schedule::new(plan.time, steps);

    // The runs that matter most come first, and so have the most time.
    let first_run =
        |runner: &mut Runner<'_, '_>, mode| Timing::new(mode, runner.time(mode, Some(schedule.start(mode))));
    let own = first_run(runner, Mode::ALL[0]);
    let [optimised, naive] = [false, true].map(|naive| runner.count(naive, schedule.start("counting")));
    let is_too_long = own.ending.is_cut_short();
    let others =
        Mode::ALL[1..].iter().map(|&mode| if is_too_long { Timing::skipped(mode) } else { first_run(runner, mode) });
    let mut timings: Vec<_> = [own].into_iter().chain(others).collect();

    // The modes take turns, so that a busy spell on the machine touches them all.
    let wants_more = |timing: &Timing| {
        let (runs, has_had_share) = (timing.samples.len(), || timing.spent() > plan.time / MODE_SHARE);
        let has_enough = runs >= most_runs || plan.runs.is_none() && runs >= USUAL_RUNS.0 && has_had_share();
        !has_enough && timing.expected().is_some_and(|time| time < schedule.time_left())
    };
    while timings.iter().any(wants_more) {
        for timing in timings.iter_mut().filter(|timing| wants_more(timing)) {
            schedule.start(timing.mode);
            // With the same input it ends as it did before, so it runs without a timer, as under `subtl run`.
            let run = runner.time(timing.mode, None);
            if timing.warm_ups.len() < plan.warm_ups { &mut timing.warm_ups } else { &mut timing.samples }
                .push(run.time);
        }
    }
    schedule.bar.finish_and_clear();
    Measurements { timings, optimised, naive }
}

struct Schedule {
    began: Instant,
    time: Duration,
    /// It draws itself only on a terminal, and only between runs.
    bar: ProgressBar,
}

impl Schedule {
    fn new(time: Duration, steps: usize) -> Schedule {
        let style = ProgressStyle::with_template("{msg:16} {wide_bar} run {pos} of at most {len}, {elapsed}");
        let bar = ProgressBar::new(steps as u64).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        Schedule { began: Instant::now(), time, bar }
    }

    fn time_left(&self) -> Duration {
        self.time.saturating_sub(self.began.elapsed())
    }

    /// Announces a run, and gives the time that it may take.
    fn start(&self, name: impl ToString) -> Duration {
        self.bar.set_message(name.to_string());
        self.bar.inc(1);
        // Otherwise a slow run could show the name of a quick one before it.
        self.bar.force_draw();
        self.time_left() / FIRST_RUN_SHARE
    }
}
