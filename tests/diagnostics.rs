//! The exact wording of messages. Each program in tests/diagnostics has a snapshot beside it.

mod support;

#[test]
fn messages_match_their_snapshots() {
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path("diagnostics");
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    let _bound = settings.bind_to_scope();
    for path in support::files("tests/diagnostics", "sub") {
        let name = support::text_of(path.file_stem().expect("a name").as_ref());
        let mut command = support::command(&["run", &format!("{name}.sub")]);
        let finished = support::Finished::from(command.current_dir("tests/diagnostics").output().expect("it starts"));
        insta::assert_snapshot!(name, format!("{}exit code {:?}", finished.err, finished.code));
    }
}
