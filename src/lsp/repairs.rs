//! Guesses at how a line that is being typed will end, so that the parser does not lose the name at the cursor.

use subtl_compiler::syntax;

const NAME: &str = "name_at_the_cursor";
/// After these a new name is being chosen.
const BINDERS: [&str; 6] = ["let", "mut", "fn", "for", "type", "newtype"];

/// Texts with a name in place of the word at the cursor, each with the name's offset, the least changed first.
/// There are none in a comment, a string or a number.
pub fn with_name_at(text: &str, cursor: usize) -> impl Iterator<Item = (String, usize)> {
    let (before, after) = (text[..cursor].trim_end_matches(is_in_word), text[cursor..].trim_start_matches(is_in_word));
    let (above, line) = before.split_at(before.rfind('\n').map_or(0, |newline| newline + 1));
    let (rest, below) = after.split_at(after.find('\n').unwrap_or(after.len()));
    let braces = String::from_iter(rest.chars().filter(|character| matches!(character, '{' | '}')));
    let (lead, receiver) = line.split_at(receiver_start(line));
    let earlier_statements = &lead[..lead.rfind(['{', '}', ';']).map_or(0, |last| last + 1)];
    let statement = &before[before.rfind(['{', '}', ';']).unwrap_or(0)..];

    let ended = |ending| (before.to_owned(), format!("{}{ending}{braces}{below}", closers(statement)));
    let is_number = text[before.len()..cursor].starts_with(|first: char| first.is_ascii_digit()) && receiver.is_empty();
    let is_new_name = line.trim_end().rsplit(|it| !is_in_word(it)).next().is_some_and(|word| BINDERS.contains(&word));
    let is_code = syntax::has_name_at(&format!("{before}{NAME}{after}"), before.len() as u32);
    let guesses = (is_code && !is_number && !is_new_name).then(|| {
        let mut guesses = [
            (before.to_owned(), after.to_owned()),
            ended(" {}"),
            ended(","),
            ended(";"),
            ended(" = 0;"),
            (format!("{above}{earlier_statements}{receiver}"), format!(";{braces}{below}")),
            (format!("{above}{below}\n;{receiver}"), String::new()),
        ];
        // Closing a bracket at the cursor is a better guess than the parser's, which goes by indentation.
        if syntax::ending(text) == syntax::Ending::Open {
            guesses.swap(0, 3);
        }
        guesses
    });
    guesses.into_iter().flatten().map(|(before, after)| (format!("{before}{NAME}{after}"), before.len()))
}

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric()
        || character == '_'
        || !character.is_ascii() && syntax::is_name(&format!("a{character}"))
}

/// Where the `a.b[i].` that ends `line` starts; its end if it does not end in a field's dot.
fn receiver_start(line: &str) -> usize {
    if !line.ends_with('.') || line.ends_with("..") {
        return line.len();
    }
    let mut depth = 0;
    let is_part = |&character: &char| {
        depth += i32::from(matches!(character, ')' | ']')) - i32::from(matches!(character, '(' | '['));
        depth > 0 || depth == 0 && (is_in_word(character) || matches!(character, '.' | '(' | '['))
    };
    line.len() - line.chars().rev().take_while(is_part).map(char::len_utf8).sum::<usize>()
}

/// What closes the parentheses and square brackets that are open at the end of `text`.
fn closers(text: &str) -> String {
    let mut open = Vec::new();
    for character in text.chars() {
        match character {
            '(' => open.push(')'),
            '[' => open.push(']'),
            ')' | ']' => _ = open.pop(),
            _ => {}
        }
    }
    open.into_iter().rev().collect()
}
