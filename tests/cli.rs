//! The command line's own behaviour: input, output, flags and exit codes.

mod support;

use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Read, Write};
use std::process::Stdio;
use support::{Finished, TIERS, assert_stops, command, subtl, with_input};

#[test]
fn bad_usage_exits_with_2() {
    assert_stops(subtl(&["run"]), 2, "required");
    assert_stops(subtl(&["run", "a.sub", "-e", "1"]), 2, "cannot be used with");
    assert_stops(subtl(&["run", "absent.sub"]), 2, "cannot read `absent.sub`");
    assert_stops(subtl(&["check", "tests"]), 2, "cannot read `tests`");
    assert_stops(subtl(&["run", "--max-heap", "lots", "-e", "1"]), 2, "such as 64M");
    assert_stops(subtl(&["run", "--timeout", "0", "-e", "1"]), 2, "above zero");
}

#[test]
fn a_program_reads_lines_files_and_arguments() {
    let code = "while let #some(line) = read_line() { write([line]); } print(len(read_file(args()[1])) > 0)";
    for tier in TIERS {
        let finished = with_input(&["run", "--tier", tier, "-e", code, "--", "--flag", "Cargo.toml"], b"a\r\n\nb");
        assert_eq!(finished.out, "[\"a\"][\"\"][\"b\"]true\n");
    }
    assert_stops(subtl(&["run", "-e", "read_file(\"absent.txt\")"]), 3, "absent.txt");
    assert_stops(with_input(&["run", "-e", "read_line()"], b"\xff\n"), 3, "not UTF-8");
}

#[test]
fn a_prompt_arrives_before_the_answer_is_read() {
    let mut child = command(&["run", "-e", "write(\"name? \"); read_line()"]).stdin(Stdio::piped()).spawn().unwrap();
    let mut prompt = [0; 6];
    child.stdout.as_mut().unwrap().read_exact(&mut prompt).unwrap();
    child.stdin.take().unwrap().write_all(b"Ada\n").unwrap();
    assert_eq!((&prompt, child.wait_with_output().unwrap().stdout), (b"name? ", b"#some(\"Ada\")\n".to_vec()));
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    for tier in TIERS {
        let mut child = command(&["run", "--tier", tier, "-e", "loop { print(1); }"]).spawn().unwrap();
        assert_eq!(BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap(), "1");
        let finished = Finished::from(child.wait_with_output().unwrap());
        assert_eq!((finished.code, finished.err.as_str()), (Some(0), ""));
    }
}

#[test]
fn stats_count_allocation() {
    let finished = subtl(&["run", "--stats", "--tier", "vm", "-e", "len(range(0, 1000))"]);
    let stat = |name| finished.err.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": ")?.parse().ok());
    assert_eq!(["jit_functions", "osr_entries", "collections"].map(stat), [Some(0u64); 3]);
    assert!(stat("allocated_bytes") >= Some(16_000), "{finished:?}");
}

#[test]
fn json_reports_positions_and_types() {
    let check = |code| {
        let finished = subtl(&["check", "--format", "json", "--types", "-e", code]);
        (finished.code, serde_json::from_str::<Value>(&finished.out).unwrap())
    };
    let accepted = json!({"ok": true, "diagnostics": [], "types": [{"name": "n", "type": "rat"}]});
    assert_eq!(check("let n = 1 / 2;"), (Some(0), accepted));
    let (code, report) = check("\nlet é: int = \"\\\"\";");
    let position = ["line", "column", "end_column"].map(|key| report["diagnostics"][0][key].as_u64());
    assert_eq!((code, &report["ok"], position), (Some(1), &json!(false), [2, 14, 18].map(Some)));
}

#[test]
fn subtype_answers_with_its_exit_code() {
    let finished = subtl(&["subtype", "Miles", "Meters", "--with", "examples/units.sub"]);
    assert!(finished.code == Some(0) && finished.out.contains("miles2meters"), "{finished:?}");
    let finished = subtl(&["subtype", "int -> int", "float -> int"]);
    assert!(finished.code == Some(1) && finished.out.contains("in the parameter"), "{finished:?}");
    assert_stops(subtl(&["subtype", "List[", "int"]), 1, "never closed");
    assert_stops(subtl(&["subtype", "int", "Meters"]), 1, "unknown type `Meters`");
}

#[test]
fn disasm_shows_source_lines_and_completions_name_flags() {
    assert!(subtl(&["disasm", "-e", "print(clock() * 2)"]).out.contains("print(clock() * 2)"));
    assert!(subtl(&["completions", "bash"]).out.contains("--max-heap"));
}

#[test]
fn a_message_stays_short_whatever_the_input() {
    let finished =
        with_input(&["check", "-"], format!("let x: List[int] = [{}];", "\"a\", ".repeat(20_000)).as_bytes());
    assert!(finished.code == Some(1) && finished.err.len() < 100_000 && finished.err.contains("more"));
    assert!(!subtl(&["run", "-e", "fail(\"\\u{1b}[2J\")"]).err.contains('\u{1b}'));
}
