//! Compares the search with trying every value of a small type.

use crate::check::Options;
use crate::diagnostic::Diagnostic;
use crate::pipeline::{self, Arena};
use crate::source::{NoImports, SourceText};
use fastrand::Rng;

/// For each part of the matched tuple: patterns, with the set of the part's four kinds of value that they take.
const PARTS: [[(&str, u8); 7]; 3] = [
    // `#a`, `#b(false)`, `#b(true)`, `#c`
    [("_", 15), ("#a", 1), ("#b(_)", 6), ("#b(true)", 4), ("#c", 8), ("#a | #b(false)", 3), ("#c | #b(_)", 14)],
    // `[]`, `[false]`, `[true]`, longer
    [("_", 15), ("[]", 1), ("[_]", 6), ("[true]", 4), ("[_, _, ..]", 8), ("[] | [false]", 3), ("[_, ..]", 14)],
    // 0, 1 to 9, 10, above
    [("_", 15), ("0", 1), ("1..=10", 6), ("10", 4), ("11..", 8), ("0..10", 3), ("10 | 1..", 14)],
];

fn diagnostics(ty: &str, arms: &str) -> Vec<(Diagnostic, usize)> {
    let source = SourceText::unsaved("test", format!("fn f(x: {ty}, c: bool) {{ match x {{\n{arms}}} }}"));
    let arena = Arena::new();
    let analysis = pipeline::analyse(&arena, &source, &[], &mut NoImports, &Options::default());
    let line = |found: &Diagnostic| analysis.sources.file(found.span).unwrap().line_number(found.span.start);
    analysis.diagnostics.iter().map(|found| (found.clone(), line(found))).collect()
}

#[test]
fn verdicts_agree_with_enumeration() {
    let mut rng = Rng::with_seed(7);
    let mut exhaustive = 0;
    for _ in 0..400 {
        let (mut arms, mut taken, mut unreachable) = (String::new(), 0u64, Vec::new());
        for line in 2..rng.usize(3..14) {
            let parts = PARTS.map(|choices| choices[if rng.bool() { 0 } else { rng.usize(..7) }]);
            let takes =
                |value: &u32| parts.iter().zip([0, 2, 4]).all(|(part, at)| part.1 >> (value >> at & 3) & 1 == 1);
            let values = (0..64).filter(takes).fold(0, |set, value| set | 1 << value);
            let guard = if rng.u8(..5) == 0 { " if c" } else { "" };
            arms += &format!("({}){guard} => (),\n", parts.map(|part| part.0).join(", "));
            unreachable.extend((values & !taken == 0).then_some(line));
            taken |= if guard.is_empty() { values } else { 0 };
        }
        let found = diagnostics("(#a | #b(bool) | #c, List[bool], u8)", &arms);
        let found: Vec<_> = found.iter().map(|(diagnostic, line)| (diagnostic.is_error(), *line)).collect();
        let warnings = unreachable.into_iter().map(|line| (false, line)).collect();
        assert_eq!(found, if taken == u64::MAX { warnings } else { vec![(true, 1)] }, "in\n{arms}");
        exhaustive += usize::from(taken == u64::MAX);
    }
    assert!((100..300).contains(&exhaustive), "{exhaustive} of the matches were exhaustive");
}

#[test]
fn a_wide_match_takes_no_exponential_time() {
    let width = 60;
    let row = |set| (0..width).map(|at| if at == set { "true" } else { "_" }).collect::<Vec<_>>().join(", ");
    let arms: String = (0..width).map(|set| format!("({}) => (),\n", row(set))).collect();
    let found = diagnostics(&format!("({})", vec!["bool"; width].join(", ")), &arms);
    assert!(found[0].0.message.starts_with("no arm of this `match` takes `(false, false, "), "{found:?}");
}
