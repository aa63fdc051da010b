//! Replays inputs that `fuzz/run` has found, and gives each target some seeded input of its own.

mod subjects;

use std::fs;

type Target = (&'static str, fn(&[u8]));

const TARGETS: [Target; 4] = [
    ("lexer", subjects::lexer),
    ("parser", subjects::parser),
    ("checker", subjects::checker),
    ("verifier", subjects::verifier),
];

/// Each file's name starts with that of its target.
#[test]
fn kept_inputs_are_survived() {
    for entry in fs::read_dir("tests/fuzzed/inputs").unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        let (_, target) = TARGETS.iter().find(|target| name.starts_with(target.0)).unwrap();
        println!("{name}");
        subtl_runtime::stack::deeper(|| target(&fs::read(entry.path()).unwrap()));
    }
}

#[test]
fn damaged_input_is_survived() {
    let mut random = fastrand::Rng::with_seed(8);
    let program = fs::read("examples/shapes.sub").unwrap();
    for _ in 0..100 {
        let mut text = program.clone();
        text.swap(random.usize(..program.len()), random.usize(..program.len()));
        TARGETS[..3].iter().for_each(|(_, target)| target(&text));
        subjects::verifier(&[(); 9].map(|()| random.u8(..)));
    }
}
