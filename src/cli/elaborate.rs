//! `subtl elaborate`.

use super::arguments::Input;
use super::{Outcome, console, program};
use subtl_compiler::pipeline::Arena;
use subtl_compiler::print;

pub fn main(input: &Input) -> Outcome {
    let arena = Arena::new();
    let (accepted, _) = program::load(&arena, input)?;
    console::print(&print::elaborate(accepted.printable()))
}
