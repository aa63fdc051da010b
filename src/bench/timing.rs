//! The times of one mode's runs.

use super::runner::{Ending, Mode, Run};
use std::time::Duration;

pub struct Timing {
    pub mode: Mode,
    /// These two are of the first run.
    pub ending: Ending,
    pub allocated_bytes: u64,
    pub warm_ups: Vec<Duration>,
    pub samples: Vec<Duration>,
}

/// In seconds.
#[derive(Debug, PartialEq)]
pub struct Spread {
    pub min: f64,
    pub median: f64,
    pub mean: f64,
    pub max: f64,
    /// The sample standard deviation, which one run does not have.
    pub deviation: Option<f64>,
}

impl Timing {
    pub(super) fn new(mode: Mode, Run { time, ending, allocated_bytes }: Run) -> Timing {
        Timing { mode, ending, allocated_bytes, warm_ups: vec![time], samples: Vec::new() }
    }

    pub(super) fn skipped(mode: Mode) -> Timing {
        Timing { mode, ending: Ending::Skipped, allocated_bytes: 0, warm_ups: Vec::new(), samples: Vec::new() }
    }

    /// How long another run would take, if it is known to end.
    pub(super) fn expected(&self) -> Option<Duration> {
        self.samples.last().or(self.warm_ups.last()).copied().filter(|_| !self.ending.is_cut_short())
    }

    pub(super) fn spent(&self) -> Duration {
        self.warm_ups.iter().chain(&self.samples).sum()
    }

    /// Of the warm-up, if there was time for nothing else.
    pub fn spread(&self) -> Option<Spread> {
        Spread::of(if self.samples.is_empty() { &self.warm_ups } else { &self.samples })
    }
}

impl Spread {
    fn of(times: &[Duration]) -> Option<Spread> {
        let mut times: Vec<f64> = times.iter().map(Duration::as_secs_f64).collect();
        times.sort_by(f64::total_cmp);
        let (&min, &max, count) = (times.first()?, times.last()?, times.len());
        let mean = times.iter().sum::<f64>() / count as f64;
        let squares: f64 = times.iter().map(|time| (time - mean).powi(2)).sum();
        let deviation = (count > 1).then(|| (squares / (count - 1) as f64).sqrt());
        Some(Spread { min, median: times[(count - 1) / 2].midpoint(times[count / 2]), mean, max, deviation })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_spread_of_known_times() {
        let spread = |seconds: &[u64]| Spread::of(&seconds.iter().map(|&s| Duration::from_secs(s)).collect::<Vec<_>>());
        assert_eq!(spread(&[]), None);
        assert_eq!(spread(&[2]), Some(Spread { min: 2.0, median: 2.0, mean: 2.0, max: 2.0, deviation: None }));
        assert_eq!(
            spread(&[1, 9, 1, 1]),
            Some(Spread { min: 1.0, median: 1.0, mean: 3.0, max: 9.0, deviation: Some(4.0) })
        );
        assert_eq!(spread(&[4, 1]).map(|spread| spread.median), Some(2.5));
    }
}
