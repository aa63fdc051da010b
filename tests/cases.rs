//! Every program in tests/cases and examples does what its comments say. support/case.rs lists those comments.

mod support;

use libtest_mimic::{Arguments, Trial};

fn main() {
    let paths = ["tests/cases", "examples"].into_iter().flat_map(|folder| support::files(folder, "sub"));
    let trials = paths.map(|path| {
        let name = support::text_of(&path).trim_start_matches("tests/cases/").to_owned();
        Trial::test(name, move || Ok(support::case::verify(&path)?))
    });
    libtest_mimic::run(&Arguments::from_args(), trials.collect()).exit()
}
