//! Proof by exhaustion for domains of up to 2^32 values, in compiled code on every core.

use indicatif::{ProgressBar, ProgressStyle};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};
use subtl_compiler::coherence::input::{Domain, Input};
use subtl_compiler::coherence::{Answer, Method, Prover, Question, sweep};
use subtl_compiler::core::{Program, Statement};
use subtl_runtime::bytecode::Verified;
use subtl_runtime::host::CapturingHost;
use subtl_vm::{Machine, Options, Slot, Tier};

const MAX_DOMAIN: u64 = 1 << 32;
/// A power of two below 2^23, so that a chunk's `f32`s share their exponent.
const CHUNK: u64 = 1 << 18;
/// After this long, a sweep stops if its pace shows that it cannot finish in time.
const TRIAL: Duration = Duration::from_secs(1);
const MAX_HEAP: usize = 256 << 20;

pub struct Sweeper<'p, 'a> {
    program: &'p Program<'a>,
    constants: Vec<Statement<'a>>,
    time_left: Duration,
    /// The longest that a sweep which was given up would have taken, at the pace that it had.
    pub time_wanted: Option<Duration>,
}

impl<'p, 'a> Sweeper<'p, 'a> {
    /// `limit` is for all sweeps together.
    pub fn new(program: &'p Program<'a>, constants: &[Statement<'a>], limit: Duration) -> Self {
        Sweeper { program, constants: constants.to_vec(), time_left: limit, time_wanted: None }
    }

    /// `None` if there is nothing worth sweeping.
    fn domain(&self, question: &Question) -> Option<Domain> {
        // Behind a prelude edge lies a doubt about a wider type, which a sweep of the narrower one would not lift.
        let is_inherited =
            question.from.as_number().is_some() && question.paths[0].first() == question.paths[1].first();
        Domain::of(self.program.types(), question.from)
            .filter(|domain| !is_inherited && (1..=MAX_DOMAIN).contains(&domain.size))
    }
}

impl Prover for Sweeper<'_, '_> {
    fn method(&self) -> Method {
        Method::Exhaustion
    }

    fn takes(&self, question: &Question) -> bool {
        self.domain(question).is_some()
    }

    fn ask(&mut self, question: &Question) -> Answer<Input> {
        let types = self.program.types();
        let Some(domain) = self.domain(question).filter(|_| !self.time_left.is_zero()) else { return Answer::Unknown };
        let start = Instant::now();
        let Some(code) = sweep::compile(self.program, &self.constants, question, &domain) else {
            return Answer::Unknown;
        };
        let style = ProgressStyle::with_template("{msg} {wide_bar} {percent}% {eta}")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        let message = format!("every `{}` to `{}`", types.show(question.from), types.show(question.to));
        let job = Job {
            code: Arc::new(code),
            size: domain.size,
            next: AtomicU64::new(0),
            done: ProgressBar::new(domain.size).with_style(style).with_message(message),
            start,
            limit: self.time_left,
            stopped: AtomicBool::new(false),
        };
        let threads =
            std::thread::available_parallelism().map_or(1, usize::from).min(domain.size.div_ceil(CHUNK) as usize);
        let first_difference = std::thread::scope(|scope| {
            let workers: Vec<_> = (1..threads)
                .filter_map(|_| std::thread::Builder::new().spawn_scoped(scope, || job.work()).ok())
                .collect();
            let own = job.work();
            workers.into_iter().filter_map(|worker| worker.join().ok().flatten()).chain(own).min()
        });
        let done = job.done.position();
        job.done.finish_and_clear();
        self.time_left = self.time_left.saturating_sub(job.start.elapsed());
        match first_difference {
            Some(index) => Answer::Fails(domain.nth(index)),
            None if done == domain.size => Answer::Holds,
            None => {
                self.time_wanted = self.time_wanted.max(job.projected(done).filter(|&time| time > job.limit));
                Answer::Unknown
            }
        }
    }
}

struct Job {
    code: Arc<Verified>,
    size: u64,
    next: AtomicU64,
    /// Counts the inputs on which the paths have agreed. It draws itself only on a terminal.
    done: ProgressBar,
    start: Instant,
    limit: Duration,
    stopped: AtomicBool,
}

enum Stop {
    Difference(u64),
    Limit,
}

impl Job {
    /// Takes chunks in order and finishes each, so the least difference over all threads is the first of the domain.
    fn work(&self) -> Option<u64> {
        let stop = self.take_chunks().err()?;
        self.stopped.store(true, Relaxed);
        if let Stop::Difference(index) = stop { Some(index) } else { None }
    }

    fn take_chunks(&self) -> Result<(), Stop> {
        let timeout = Some(self.limit.min((self.limit / 8).max(TRIAL)));
        let options = Options { tier: Tier::Jit, timeout, max_heap: Some(MAX_HEAP), ..Options::default() };
        let mut machine = Machine::new(self.code.clone(), options).map_err(|_| Stop::Limit)?;
        machine.run(&mut CapturingHost::default()).map_err(|_| Stop::Limit)?;
        while !self.stopped.load(Relaxed) {
            let from = self.next.fetch_add(CHUNK, Relaxed);
            if from >= self.size {
                break;
            }
            let to = self.size.min(from + CHUNK);
            self.compare(&mut machine, from, to)?;
            self.done.inc(to - from);
            self.keep_pace()?;
        }
        Ok(())
    }

    fn compare(&self, machine: &mut Machine, mut from: u64, to: u64) -> Result<(), Stop> {
        while from < to {
            match self.call(machine, sweep::COMPARE, from, to)? {
                Some(index) => return u64::try_from(index).map_or(Ok(()), |index| Err(Stop::Difference(index))),
                None => {
                    let progress = self.call(machine, sweep::PROGRESS, from, to)?.ok_or(Stop::Limit)? as u64;
                    let (index, first_succeeded) = (progress / 2, progress % 2 == 1);
                    if first_succeeded || self.call(machine, sweep::SECOND_PATH, index, to)?.is_some() {
                        return Err(Stop::Difference(index));
                    }
                    from = index + 1;
                }
            }
            if self.start.elapsed() > self.limit {
                return Err(Stop::Limit);
            }
        }
        Ok(())
    }

    /// `None` for a failure of the program's own.
    fn call(&self, machine: &mut Machine, export: usize, from: u64, to: u64) -> Result<Option<i64>, Stop> {
        let [base, next] = [from, from + 1].map(|bits| f64::from(f32::from_bits(bits as u32)));
        let step = if (next - base).is_finite() { next - base } else { 0.0 };
        let arguments = [Slot::Int(from as i64), Slot::Int(to as i64), Slot::Float(base), Slot::Float(step)];
        match machine.call(self.code.exports[export], &arguments, &mut CapturingHost::default()).as_deref() {
            Ok(&[Slot::Int(result)]) => Ok(Some(result)),
            Err(failure) if !failure.fault.cause.is_inconclusive() => Ok(None),
            _ => Err(Stop::Limit),
        }
    }

    fn keep_pace(&self) -> Result<(), Stop> {
        let elapsed = self.start.elapsed();
        // The first inputs may be slower than the rest, so the pace has the benefit of the doubt.
        let is_hopeless =
            elapsed > TRIAL && self.projected(self.done.position()).is_none_or(|time| time / 2 > self.limit);
        if is_hopeless || elapsed > self.limit { Err(Stop::Limit) } else { Ok(()) }
    }

    fn projected(&self, done: u64) -> Option<Duration> {
        Duration::try_from_secs_f64(self.start.elapsed().as_secs_f64() * self.size as f64 / done as f64).ok()
    }
}
