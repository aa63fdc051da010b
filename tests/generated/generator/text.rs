//! Small pieces of concrete syntax. Generated string literals hold no brackets, so brackets can simply be counted.

pub fn bracket_step(character: char) -> i32 {
    i32::from("([{".contains(character)) - i32::from(")]}".contains(character))
}

/// `head(argument)`, without doubling the parentheses of a tuple.
pub fn applied(head: &str, argument: &str) -> String {
    let mut depth = 0;
    let closes_at = argument.find(|character| {
        depth += bracket_step(character);
        depth == 0
    });
    let is_wrapped = argument.starts_with('(') && closes_at == Some(argument.len() - 1);
    if is_wrapped { format!("{head}{argument}") } else { format!("{head}({argument})") }
}

pub fn tagged(name: &str, payload: &str) -> String {
    if payload == "()" { format!("#{name}") } else { applied(&format!("#{name}"), payload) }
}

/// Whether `text` is a number literal with no suffix, whose type depends on the operand beside it.
pub fn is_plain_number(text: &str) -> bool {
    text.chars().all(|character| "0123456789.e-()".contains(character))
}

pub fn indented(source: &str) -> String {
    let mut out = String::new();
    let mut open: Vec<i32> = Vec::new();
    let mut depth = 0;
    for line in source.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let closing = line.chars().take_while(|&character| bracket_step(character) < 0).count() as i32;
        open.retain(|&level| level < depth - closing);
        out.extend([&"    ".repeat(open.len()), line, "\n"]);
        let opened = line.chars().map(bracket_step).sum::<i32>();
        depth += opened;
        if opened + closing > 0 {
            open.push(depth - 1);
        }
    }
    out
}
