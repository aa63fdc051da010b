//! The one definition of each function on text. Lengths and positions count characters.

use crate::{Cause, Fault, size};
use std::fmt::Write;
use std::num::IntErrorKind;
use std::ops::Range;

/// No `float` has more digits than this after the point.
pub const MAX_FIXED_DIGITS: i64 = 1074;

pub fn length(text: &str) -> usize {
    text.chars().count()
}

pub fn nth(text: &str, index: i64) -> Result<&str, Fault> {
    Ok(characters(text, nth_range(index, length(text))?))
}

pub fn slice(text: &str, from: i64, to: i64) -> Result<&str, Fault> {
    Ok(characters(text, slice_range(from, to, length(text))?))
}

/// The characters that `nth` takes from a string of this length.
#[inline]
pub fn nth_range(index: i64, length: usize) -> Result<Range<usize>, Fault> {
    match usize::try_from(index) {
        Ok(index) if index < length => Ok(index..index + 1),
        _ => Err(Fault::out_of_bounds(index, length)),
    }
}

/// The characters that `slice` takes from a string of this length.
#[inline]
pub fn slice_range(from: i64, to: i64, length: usize) -> Result<Range<usize>, Fault> {
    if 0 <= from && from <= to && to <= length as i64 {
        return Ok(from as usize..to as usize);
    }
    Err(Fault::new(Cause::OutOfBounds, format!("the slice is from {from} to {to} but the length is {length}")))
}

/// The text of a range of characters, cut short where the text ends.
pub fn characters(text: &str, range: Range<usize>) -> &str {
    let rest = &text[byte_offset(text, range.start)..];
    &rest[..byte_offset(rest, range.len())]
}

/// The bytes in the first `count` characters.
pub fn byte_offset(text: &str, count: usize) -> usize {
    let mut rest = text.chars();
    if let Some(last) = count.checked_sub(1) {
        rest.nth(last);
    }
    text.len() - rest.as_str().len()
}

pub fn concat(left: &str, right: &str) -> Result<String, Fault> {
    size::check_string(left.len() + right.len())?;
    Ok([left, right].concat())
}

/// The pieces between separators, empty ones too. An empty separator gives each character.
pub fn split<'a>(text: &'a str, separator: &'a str) -> impl Iterator<Item = &'a str> {
    match separator.as_bytes() {
        &[byte] => Pieces::AtByte(Some(text), byte),
        _ => Pieces::AtText(text.split(separator), separator.is_empty()),
    }
}

enum Pieces<'a> {
    /// What is left. Pieces are mostly short, so a plain loop finds the byte sooner than a search that needs setting up.
    AtByte(Option<&'a str>, u8),
    /// With whether to drop empty pieces.
    AtText(std::str::Split<'a, &'a str>, bool),
}

impl<'a> Iterator for Pieces<'a> {
    type Item = &'a str;

    #[inline(always)]
    fn next(&mut self) -> Option<&'a str> {
        match self {
            Pieces::AtByte(rest, separator) => {
                let text = (*rest)?;
                let end = text.bytes().position(|byte| byte == *separator);
                *rest = end.map(|end| &text[end + 1..]);
                Some(&text[..end.unwrap_or(text.len())])
            }
            Pieces::AtText(pieces, drops_empty) => pieces.find(|piece| !(*drops_empty && piece.is_empty())),
        }
    }
}

pub fn join<'a>(pieces: impl IntoIterator<Item = &'a str>, separator: &str) -> Result<String, Fault> {
    let pieces: Vec<&str> = pieces.into_iter().collect();
    size::check_string(joined_size(pieces.iter().map(|piece| piece.len()), separator.len()))?;
    Ok(pieces.join(separator))
}

/// The size of what `join` gives, from the sizes of its parts.
fn joined_size(pieces: impl Iterator<Item = usize>, separator: usize) -> usize {
    pieces.reduce(|total, piece| total.saturating_add(separator + piece)).unwrap_or(0)
}

/// Drops Unicode white space from both ends.
pub fn trim(text: &str) -> &str {
    text.trim()
}

/// Rounds the exact binary value, with ties to even.
pub fn fixed(x: f64, digits: i64) -> Result<String, Fault> {
    if !(0..=MAX_FIXED_DIGITS).contains(&digits) {
        let detail = format!("`fixed` takes from 0 to {MAX_FIXED_DIGITS} digits, not {digits}");
        return Err(Fault::new(Cause::BadArgument, detail));
    }
    Ok(format!("{x:.*}", digits as usize))
}

/// Takes an optional sign and decimal digits.
pub fn parse_int(text: &str) -> Result<i64, Fault> {
    text.parse().map_err(|error: std::num::ParseIntError| match error.kind() {
        IntErrorKind::PosOverflow | IntErrorKind::NegOverflow => {
            Fault::new(Cause::Overflow, format!("{} does not fit in `int`", excerpt(text)))
        }
        _ => unreadable(text, "an integer"),
    })
}

/// Takes all that `show` gives for a `float` or an integer, and rounds once.
pub fn parse_float(text: &str) -> Result<f64, Fault> {
    text.parse().map_err(|_| unreadable(text, "a number"))
}

/// Appends a string as `show` gives it inside another value, which is also a literal for it.
pub fn quote(text: &str, out: &mut String) {
    // Writing to a `String` cannot fail.
    let _ = write!(out, "{text:?}");
}

fn unreadable(text: &str, wanted: &str) -> Fault {
    let hint = if trim(text).len() < text.len() { "; `trim` drops the white space around it" } else { "" };
    Fault::new(Cause::BadArgument, format!("{} is not {wanted}{hint}", excerpt(text)))
}

/// Quoted, and short enough for a message.
fn excerpt(text: &str) -> String {
    let start = characters(text, 0..60);
    format!("{start:?}{}", if start.len() < text.len() { "..." } else { "" })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cause<T>(result: Result<T, Fault>) -> Option<Cause> {
        result.err().map(|fault| fault.cause)
    }

    #[test]
    fn positions_count_characters() {
        assert_eq!((nth("héllo", 1), slice("héllo", 1, 3), slice("héllo", 5, 5)), (Ok("é"), Ok("él"), Ok("")));
        for outside in [nth("é", 1), nth("é", -1), slice("é", 0, 2), slice("é", 1, 0), slice("é", -1, 0)] {
            assert_eq!(cause(outside), Some(Cause::OutOfBounds));
        }
    }

    #[test]
    fn splitting_keeps_empty_pieces() {
        let pieces = |text, separator| split(text, separator).collect::<Vec<_>>();
        assert_eq!(pieces(",a,,b,", ","), ["", "a", "", "b", ""]);
        assert_eq!(pieces("aaab", "aa"), ["", "ab"]);
        assert_eq!(pieces("", ","), [""]);
        assert_eq!(pieces("hé", ""), ["h", "é"]);
        assert!(pieces("", "").is_empty());
    }

    #[test]
    fn numbers_are_written_and_read() {
        assert_eq!([fixed(2.675, 2), fixed(-1.5, 0), fixed(f64::NAN, 3)].map(Result::unwrap), ["2.67", "-2", "NaN"]);
        assert_eq!(cause(fixed(1.0, -1)), Some(Cause::BadArgument));
        assert_eq!(parse_int("-9223372036854775808"), Ok(i64::MIN));
        assert_eq!(cause(parse_int("9223372036854775808")), Some(Cause::Overflow));
        assert_eq!(parse_int("1.5").unwrap_err().detail, "\"1.5\" is not an integer");
        assert_eq!((parse_float("1e21"), parse_float("-inf")), (Ok(1e21), Ok(f64::NEG_INFINITY)));
        assert!(parse_float(&"x".repeat(1000)).unwrap_err().detail.len() < 100);
    }
}
