//! `subtl repl`.

mod completion;
mod question;
mod reader;
mod state;

use super::arguments::Repl;
use super::host::ProcessHost;
use super::{Outcome, Stop, console, program};
use reader::Reader;
use state::{State, Stopper};
use std::path::Path;
use subtl_compiler::pipeline::Arena;
use subtl_compiler::source::SourceText;
use subtl_compiler::syntax::{self, Ending};

const COMMANDS: [&str; 7] = [":type", ":elaborate", ":subtype", ":load", ":reset", ":help", ":quit"];

const HELP: &str = "\
Enter an expression, statements or definitions. A last `;` may be left out.

  :type CODE        the type of an expression or a name
  :elaborate CODE   the code, or a function by its name, with its conversions written out
  :subtype A <: B   how one type converts to another, or why it does not
  :load FILE        enter a file's text
  :reset            forget all definitions
  :quit             leave, as Ctrl-D does

A command may be shortened, as in `:t`. Ctrl-C stops running code, or drops what you are typing.
";

pub fn main(arguments: &Repl) -> Outcome {
    let (mut reader, mut host, stopper) = (Reader::new(), ProcessHost::new(Vec::new(), None), Stopper::on_ctrl_c());
    if reader.is_terminal() {
        console::print(&format!("Subtl {}. `:help` lists the commands.\n", env!("CARGO_PKG_VERSION")))?;
    }
    let mut files = arguments.files.iter().map(|path| program::read_path(path)).collect::<Outcome<Vec<_>>>()?;
    // Each turn is a session, with an arena that `:reset` frees.
    loop {
        let arena = Arena::new();
        let mut state = State::new(&arena, &mut host, &stopper, reader.is_terminal());
        files.drain(..).for_each(|file| _ = state.enter(&file));
        loop {
            if state.is_output_closed {
                return Ok(());
            }
            let Some(text) = reader.entry(&mut state)? else { return Ok(()) };
            stopper.clear();
            // An error has been reported, and the session goes on.
            match obey(&mut state, &text) {
                Ok(Next::Quit) => return Ok(()),
                Ok(Next::Reset) => break,
                Ok(Next::Entry) | Err(_) => {}
            }
        }
    }
}

enum Next {
    Entry,
    Reset,
    Quit,
}

fn obey(state: &mut State<'_, '_>, text: &str) -> Outcome<Next> {
    let Some((word, rest)) = split_command(text) else {
        return state.enter(&typed(text)).map(|()| Next::Entry);
    };
    let needing = |what: &str| Err(Stop::Usage.because(&format!("`{word}` needs {what} after it")));
    match (COMMANDS.into_iter().find(|command| word.len() > 1 && command.starts_with(word)), rest) {
        (Some(":type" | ":elaborate"), "") => needing("some code"),
        (Some(":load"), "") => needing("a file's name"),
        (Some(":type"), code) => question::type_of(&state.session, code),
        (Some(":elaborate"), code) => question::elaborate(&state.session, code),
        (Some(":subtype"), types) => question::subtype(&state.session, types),
        (Some(":load"), path) => state.enter(&program::read_path(Path::new(path.trim_matches(['"', '\''])))?),
        (Some(":reset"), _) => return Ok(Next::Reset),
        (Some(":quit"), _) => return Ok(Next::Quit),
        (Some(_), _) => console::print(HELP),
        (None, _) => Err(Stop::Usage.because(&format!("unknown command `{word}`; `:help` lists them"))),
    }
    .map(|()| Next::Entry)
}

/// The command's word with its colon, and the rest.
fn split_command(text: &str) -> Option<(&str, &str)> {
    let text = Some(text.trim()).filter(|text| text.starts_with(':'))?;
    Some(text.split_once(char::is_whitespace).map_or((text, ""), |(word, rest)| (word, rest.trim_start())))
}

/// Typed code, with its last `;` supplied if it needs one.
fn typed(code: &str) -> SourceText {
    let lacks_semicolon = syntax::ending(code) == Ending::LacksSemicolon;
    SourceText::unsaved("<input>", if lacks_semicolon { format!("{code}\n;") } else { code.to_owned() })
}
