//! Files as people save them: each is read rightly, or refused with its cause.

mod support;

use std::fs;
use support::{Finished, assert_stops, subtl, text_of, with_input};

/// The name is declared with a composed accent, and used with a combining one.
const PROGRAM: &str =
    "#!/usr/bin/env subtl\n// ñ\n/* a\nb */\n\tlet caf\u{e9} = \"ñ\n𝑥\";\nprint([cafe\u{301}, r\"\n\"]);";
const OUTPUT: &str = "[\"ñ\\n𝑥\", \"\\n\"]\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

/// Runs these bytes as standard input, as the root file and as an import.
fn by_every_route(bytes: &[u8]) -> [Finished; 3] {
    let folder = tempfile::tempdir().unwrap();
    let (file, importer) = (folder.path().join("é.sub"), folder.path().join("main.sub"));
    fs::write(&file, bytes).unwrap();
    fs::write(&importer, "import \"é.sub\";").unwrap();
    [with_input(&["run", "-"], bytes), subtl(&["run", text_of(&file)]), subtl(&["run", text_of(&importer)])]
}

#[test]
fn encodings_and_line_endings_change_nothing() {
    for ending in ["\n", "\r\n", "\r"] {
        let text = PROGRAM.replace('\n', ending);
        let marked = format!("\u{feff}{text}");
        for bytes in [utf16(&marked, u16::to_le_bytes), utf16(&marked, u16::to_be_bytes), marked.into(), text.into()] {
            for finished in by_every_route(&bytes) {
                assert_eq!(finished.out, OUTPUT, "{}", finished.err);
            }
        }
    }
}

#[test]
fn other_encodings_are_named() {
    let utf32 = |text: &str| text.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect();
    let cases: [(Vec<u8>, &str); 5] = [
        (b"1;\r\nprint(\"caf\xe9\")".into(), "line 2, column 11) and may be in an encoding such as Latin-1"),
        (utf16(PROGRAM, u16::to_le_bytes), "UTF-16 encoding with no byte-order mark"),
        (utf16("été()", u16::to_be_bytes), "UTF-16 encoding with no byte-order mark"),
        (utf32(PROGRAM), "UTF-32"),
        (utf32("\u{feff}1"), "UTF-32"),
    ];
    for (bytes, cause) in cases {
        by_every_route(&bytes).into_iter().for_each(|finished| assert_stops(finished, 1, cause));
    }
}

#[test]
fn a_pasted_character_gets_one_error_that_names_it() {
    let cases = [
        ("print(“a”);", "curly quote", 7),
        ("print(\"a”);", "curly quote", 7),
        ("let\u{a0}x = 1;", "non-breaking space", 4),
        ("print(1\u{202f}000);", "non-breaking space", 8),
        ("let x\u{200b}y = 1;", "zero-width", 6),
        ("print(1);\u{202e}", "text direction", 10),
        ("print(1 − 2);", "Unicode minus", 9),
        ("print(1 – 2);", "dash", 9),
    ];
    for (code, cause, column) in cases {
        let finished = subtl(&["check", "-e", code]);
        assert!(finished.err.contains(&format!(":1:{column}\n")) && !finished.err.contains("errors"), "{finished:?}");
        assert_stops(finished, 1, cause);
    }
}

#[test]
fn accents_are_composed_in_names_but_not_in_strings() {
    let code = "let r: {\u{e9}: #\u{e9}} = {e\u{301}: #e\u{301}}; (r, len(\"e\u{301}\"))";
    assert_eq!(subtl(&["run", "-e", code]).out, "({\u{e9}: #\u{e9}}, 2)\n");
}

#[test]
fn carets_line_up_after_tabs_and_accents() {
    let message = subtl(&["check", "-e", "\t\tprint(\t\"é\" ++ absent);"]).err;
    let column = |mark| message.lines().skip(2).find_map(|line| Some(line[..line.find(mark)?].chars().count()));
    assert!(column("^").is_some() && column("^") == column("absent") && !message.contains('\t'), "{message}");
}

#[test]
fn data_may_start_with_a_byte_order_mark() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, "\u{feff}12").unwrap();
    let arguments = ["run", "-e", "(read_line(), read_file(args()[0]))", "--", text_of(file.path())];
    assert_eq!(with_input(&arguments, "\u{feff}a\r\n".as_bytes()).out, "(#some(\"a\"), \"12\")\n");
    assert_stops(with_input(&arguments, &utf16("\u{feff}a", u16::to_le_bytes)), 3, "UTF-16");
}
