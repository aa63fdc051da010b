//! Bytes to text.

use super::{MAX_SOURCE_BYTES, Position, SourceMap};

const UNITS_SAMPLED: usize = 4096;

/// Reads UTF-8, or UTF-16 that has a byte-order mark. Anything else gives the reason, in words that follow a file's name.
pub fn decode(bytes: Vec<u8>) -> Result<String, String> {
    match *bytes {
        _ if bytes.len() > MAX_SOURCE_BYTES => Err(too_large()),
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => refuse("is in the UTF-32 encoding"),
        [0xff, 0xfe, ref units @ ..] => utf16(units, u16::from_le_bytes),
        [0xfe, 0xff, ref units @ ..] => utf16(units, u16::from_be_bytes),
        _ if has_padding(&bytes, 4) => refuse("seems to be in the UTF-32 encoding"),
        _ if has_padding(&bytes, 2) => refuse("seems to be in the UTF-16 encoding with no byte-order mark"),
        _ => utf8(bytes),
    }
}

pub(super) fn too_large() -> String {
    format!("the program's source is larger than the limit of {} MiB", MAX_SOURCE_BYTES >> 20)
}

fn refuse(problem: &str) -> Result<String, String> {
    Err(format!("it {problem}; save it as UTF-8"))
}

/// Whether the bytes look like units of this width: in those, an ASCII character has zeros on one side.
fn has_padding(bytes: &[u8], width: usize) -> bool {
    let units = || bytes.chunks_exact(width).take(UNITS_SAMPLED);
    let is_common_at = |at: usize| {
        let is_ascii = |unit: &&[u8]| unit.iter().enumerate().all(|(n, &byte)| (byte != 0) == (n == at));
        units().filter(is_ascii).count() * 3 > units().count()
    };
    is_common_at(0) || is_common_at(width - 1)
}

fn utf8(bytes: Vec<u8>) -> Result<String, String> {
    String::from_utf8(bytes).or_else(|error| {
        if error.as_bytes().contains(&0) {
            return Err("it is a binary file, not UTF-8 text".to_owned());
        }
        let (before, rest) = error.as_bytes().split_at(error.utf8_error().valid_up_to());
        let place = format!("byte 0x{:02X} at {}", rest[0], place_after(&String::from_utf8_lossy(before)));
        refuse(&format!("is not valid UTF-8 ({place}) and may be in an encoding such as Latin-1 or Windows-1252"))
    })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, String> {
    let (units, odd) = bytes.as_chunks();
    let text: String = char::decode_utf16(units.iter().copied().map(unit)).map_while(Result::ok).collect();
    if odd.is_empty() && text.encode_utf16().count() == units.len() {
        return Ok(text);
    }
    refuse(&format!("starts as UTF-16 but is not valid in that encoding at {}", place_after(&text)))
}

/// Counts lines and columns as diagnostics do.
fn place_after(text: &str) -> String {
    let mut sources = SourceMap::default();
    let file = sources.add("", text);
    let Position { line, column } = file.position(file.span.end);
    format!("line {line}, column {column}")
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn utf16_is_read_in_both_byte_orders() {
        let units = || "\u{feff}é𝑥".encode_utf16();
        assert_eq!(decode(units().flat_map(u16::to_le_bytes).collect()).as_deref(), Ok("é𝑥"));
        assert_eq!(decode(units().flat_map(u16::to_be_bytes).collect()).as_deref(), Ok("é𝑥"));
    }

    #[test]
    fn a_refusal_names_the_cause() {
        let cases: [(&[u8], &str); 10] = [
            (b"\xef\xbb\xbf\"\xe9", "line 1, column 2"),
            (b"1;\r2;\r\n\xe9", "line 3, column 1"),
            (b"\0\xe9\0 \0=", "UTF-16"),
            (b"1\0\0\0+\0\0\0", "UTF-32"),
            (b"\0\0\x001\0\0\0+", "UTF-32"),
            (b"1;\n\"caf\xe9\"", "byte 0xE9 at line 2, column 5"),
            (b"l\0e\0t\0", "UTF-16"),
            (b"\xff\xfe\0\0", "UTF-32"),
            (b"\xff\xfe\n\0\x00\xd8", "not valid in that encoding at line 2, column 1"),
            (b"\x7fELF\x02\x01\0\x80", "binary"),
        ];
        for (bytes, cause) in cases {
            let reason = decode(bytes.to_vec()).unwrap_err();
            assert!(reason.contains(cause), "{reason}");
        }
    }
}
