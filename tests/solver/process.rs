//! The solver's process: serving many queries, and misbehaving.

use std::os::unix::fs::PermissionsExt;
use std::time::Duration;
use subtl::solver::ExternalSolver;
use subtl_compiler::smt::{Literal, Logic, Reply, Script, Solver, Sort, Terms};

/// Is there an integer whose double is `n`?
fn halve(n: i32, logic: Logic) -> Script {
    let mut terms = Terms::default();
    let (half, n) = (terms.variable(Sort::Integer), terms.integer(n));
    let double = terms.operate("+", &[half, half]);
    let formula = terms.equal(double, n);
    Script::new(&terms, logic, formula, &[half])
}

#[test]
fn queries_do_not_disturb_each_other() {
    let Some(mut solver) = super::solver() else { return };
    for n in -100..100 {
        let half = Reply::Satisfiable(vec![Literal::Integer((n / 2).into())]);
        let reply = solver.check(&halve(n, if n % 25 == 0 { Logic::All } else { Logic::LinearIntegers }));
        assert_eq!(reply, if n % 2 == 0 { half } else { Reply::Unsatisfiable });
    }
}

#[test]
fn a_broken_solver_settles_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let answering = |answer: &str| {
        format!("n=0; while read line; do case $line in *echo*) n=$((n+1)); {answer}; echo end-$n;; esac; done")
    };
    let check = |name: usize, body: &str, limit: Duration| {
        let path = folder.path().join(name.to_string());
        std::fs::write(&path, format!("#!/bin/sh\n{body}\n")).unwrap();
        std::fs::set_permissions(&path, PermissionsExt::from_mode(0o755)).unwrap();
        ExternalSolver::new(path, limit, Duration::MAX).check(&halve(1, Logic::All))
    };
    let broken = [
        "exec sleep 1000",
        "exit 1",
        "echo unsat",
        "exec yes unsat",
        "exec cat /dev/zero",
        &answering("echo '(error \"no\")'; echo unsat"),
        &answering("echo sat"),
    ];
    for (name, body) in broken.into_iter().enumerate() {
        assert_eq!(check(name, body, Duration::from_millis(300)), Reply::Unknown, "{body}");
    }
    assert_eq!(ExternalSolver::find(Some(folder.path().join("absent").as_os_str())), None);
}
