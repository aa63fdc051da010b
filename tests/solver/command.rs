//! `subtl coherence --solver`.

use super::{diamond, solver, support};

#[test]
fn the_flag_chooses_the_solver() {
    let code = diamond("int", "int", "x % 2", "x & 1");
    let status = |flags: &[&str]| {
        let arguments = [&["coherence", "--require-proof", "-e", &code], flags].concat();
        support::command(&arguments).output().unwrap().status.code()
    };
    assert_eq!(status(&["--solver", "none"]), Some(1));
    assert_eq!(status(&["--solver", "no-such-solver"]), Some(2));
    if solver().is_some() {
        assert_eq!(status(&[]), Some(0));
    }
}
