//! The values of number and string tokens.

use super::ast::Number;
use crate::diagnostic::Diagnostic;
use bumpalo::Bump;
use dashu_int::UBig;
use subtl_runtime::{NumberType, Span};

const MAX_DIGITS: usize = 100_000;
/// A literal may be read as an exact `rat`, whose size grows with the exponent.
const MAX_EXPONENT: u32 = 10_000;

pub(super) fn number<'a>(
    arena: &'a Bump,
    text: &str,
    span: Span,
    negative: bool,
) -> Result<Number<'a>, Box<Diagnostic>> {
    let refuse = |message: String| Box::new(Diagnostic::error(span, message));
    if text.len() > MAX_DIGITS {
        return Err(refuse(format!("this number has more than {MAX_DIGITS} digits")));
    }
    let text = text.replace('_', "");
    let (radix, body) = match text.split_at_checked(2) {
        Some(("0x", body)) => (16, body),
        Some(("0o", body)) => (8, body),
        Some(("0b", body)) => (2, body),
        _ => (10, text.as_str()),
    };
    let (whole, mut rest) = split_digits(body, radix);
    if whole.is_empty() || rest.starts_with(|c: char| c.is_ascii_digit()) {
        return Err(refuse(format!("expected digits in base {radix} after `{}`", &text[..2])));
    }
    let mut value = String::from(if negative { "-" } else { "" });
    match radix {
        10 => value.push_str(&whole[whole.find(|c| c != '0').unwrap_or(whole.len() - 1)..]),
        _ => value.extend(UBig::from_str_radix(whole, radix).map(|whole| whole.to_string())),
    }
    let whole_length = value.len();
    if let Some(after) = rest.strip_prefix('.') {
        let (fraction, after) = split_digits(after, 10);
        value.extend([".", if fraction.is_empty() { "0" } else { fraction }]);
        rest = after;
    }
    if let Some(after) = rest.strip_prefix(['e', 'E']).filter(|_| radix == 10) {
        let (digits, suffix) = split_digits(after.strip_prefix(['+', '-']).unwrap_or(after), 10);
        if digits.is_empty() {
            return Err(refuse("expected the digits of an exponent after `e`".to_owned()));
        }
        let Some(exponent) = digits.parse::<u32>().ok().filter(|&exponent| exponent <= MAX_EXPONENT) else {
            return Err(refuse(format!("this exponent is beyond {MAX_EXPONENT}")));
        };
        value.push_str(&format!("e{}{exponent}", if after.starts_with('-') { "-" } else { "" }));
        rest = suffix;
    }
    let (is_decimal, suffix) = (value.len() > whole_length, NumberType::from_name(rest));
    match suffix {
        None if !rest.is_empty() => {
            let error = refuse(format!("`{rest}` is not a number type, so it cannot follow digits"));
            Err(Box::new(error.hint("a suffix names a type, as in `1u8` or `0.5f32`; to multiply, write `*`")))
        }
        Some(ty) if is_decimal && ty.is_integer() => {
            Err(refuse(format!("a number with a point or an exponent cannot have the type `{rest}`")))
        }
        _ => Ok(Number { text: arena.alloc_str(&value), is_decimal, suffix }),
    }
}

fn split_digits(text: &str, radix: u32) -> (&str, &str) {
    text.split_at(text.find(|c: char| !c.is_digit(radix)).unwrap_or(text.len()))
}

/// The text that a string token, quotes included, stands for.
pub(super) fn string<'a>(arena: &'a Bump, token: &'a str, span: Span) -> Result<&'a str, Box<Diagnostic>> {
    let quoted = token.trim_start_matches('r').trim_matches('#');
    let mut rest = &quoted[1..quoted.len() - 1];
    if token.starts_with('r') || !rest.contains('\\') {
        return Ok(rest);
    }
    let mut value = String::new();
    while let Some((plain, after)) = rest.split_once('\\') {
        value.push_str(plain);
        if after.starts_with('\n') {
            rest = after.trim_ascii_start();
            continue;
        }
        let (character, length) = escape(after).map_err(|hint| {
            let start = span.end - after.len() as u32 - 2;
            let written: String = after.chars().take(1).collect();
            let span = Span::new(start, start + 1 + written.len() as u32);
            Diagnostic::error(span, format!("invalid escape `\\{written}` in a string")).hint(hint)
        })?;
        value.push(character);
        rest = &after[length..];
    }
    value.push_str(rest);
    Ok(arena.alloc_str(&value))
}

/// The character that the text after a backslash stands for, and the length of that text; or else a hint.
fn escape(text: &str) -> Result<(char, usize), &'static str> {
    let from_hex = |digits: &str| {
        let is_hex = digits.bytes().all(|digit| digit.is_ascii_hexdigit() || digit == b'_');
        u32::from_str_radix(&digits.replace('_', ""), 16).ok().filter(|_| is_hex).and_then(char::from_u32)
    };
    match text.chars().next() {
        Some('n') => Ok(('\n', 1)),
        Some('r') => Ok(('\r', 1)),
        Some('t') => Ok(('\t', 1)),
        Some('0') => Ok(('\0', 1)),
        Some(same @ ('\\' | '"' | '\'')) => Ok((same, 1)),
        Some('x') => (text.get(1..3).and_then(from_hex).filter(char::is_ascii).map(|character| (character, 3)))
            .ok_or("`\\x` takes two hexadecimal digits, up to `\\x7f`; beyond that, write `\\u{e9}`"),
        Some('u') => (text.strip_prefix("u{").and_then(|after| after.split_once('}')))
            .and_then(|(digits, _)| Some((from_hex(digits)?, digits.len() + 3)))
            .ok_or("`\\u` takes a Unicode scalar value in braces, as in `\\u{e9}`"),
        _ => Err("write `\\\\` for a backslash, or use a raw string, `r\"...\"`"),
    }
}
