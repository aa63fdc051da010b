//! The programs that benches/ measures stay valid as the language changes.

#[path = "../benches/support/shapes.rs"]
mod shapes;
mod support;

use support::{files, subtl, text_of};

#[test]
fn each_program_passes_check_and_has_its_twins() {
    let programs = files("benches/programs", "sub");
    assert!(programs.len() >= 10, "found only {programs:?}");
    for program in programs {
        let finished = subtl(&["check", text_of(&program)]);
        assert_eq!((finished.code, finished.err.as_str()), (Some(0), ""), "{}", program.display());
        for twin in ["c", "ml", "lua", "js"].map(|extension| program.with_extension(extension)) {
            assert!(twin.exists(), "{} is missing", twin.display());
        }
    }
}

#[test]
fn each_shape_has_the_length_asked_for_and_one_meaning() {
    for shape in &shapes::SHAPES {
        let source = shape.source(200);
        assert!(source.lines().count().abs_diff(200) < 20, "{}", shape.name);
        let [evaluated, compiled] = ["eval", "vm"].map(|tier| subtl(&["run", "--tier", tier, "-e", &source]));
        assert_eq!((compiled.code, compiled.out), (Some(0), evaluated.out), "{}: {}", shape.name, compiled.err);
    }
}
