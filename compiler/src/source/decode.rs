//! Bytes to text.

use super::MAX_SOURCE_BYTES;

/// Reads UTF-8, or UTF-16 that has a byte-order mark. Anything else gives the reason, in words that follow a file's name.
pub fn decode(bytes: Vec<u8>) -> Result<String, String> {
    let refuse = |encoding: &str| Err(format!("it {encoding}; save it as UTF-8"));
    match *bytes {
        _ if bytes.len() > MAX_SOURCE_BYTES => Err(too_large()),
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => refuse("is in the UTF-32 encoding"),
        [0xff, 0xfe, ref units @ ..] => utf16(units, u16::from_le_bytes),
        [0xfe, 0xff, ref units @ ..] => utf16(units, u16::from_be_bytes),
        [1..=127, 0, 1..=127, 0, ..] | [0, 1..=127, 0, 1..=127, ..] => {
            refuse("seems to be in the UTF-16 encoding with no byte-order mark")
        }
        _ => String::from_utf8(bytes).or_else(|error| {
            let (before, rest) = error.as_bytes().split_at(error.utf8_error().valid_up_to());
            if error.as_bytes().contains(&0) {
                return Err("it is a binary file, not UTF-8 text".to_owned());
            }
            let before = String::from_utf8_lossy(before);
            let (line, column) =
                (before.split('\n').count(), before.chars().rev().take_while(|&c| c != '\n').count() + 1);
            let place = format!("byte 0x{:02X} at line {line}, column {column}", rest[0]);
            refuse(&format!("is not valid UTF-8 ({place}) and may be in an encoding such as Latin-1 or Windows-1252"))
        }),
    }
}

pub(super) fn too_large() -> String {
    format!("the program's source is larger than the limit of {} MiB", MAX_SOURCE_BYTES >> 20)
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, String> {
    let (units, odd) = bytes.as_chunks();
    let text: Option<String> = char::decode_utf16(units.iter().copied().map(unit)).map(Result::ok).collect();
    text.filter(|_| odd.is_empty()).ok_or_else(|| "it starts as UTF-16 but is not valid in that encoding".to_owned())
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
        let cases: [(&[u8], &str); 5] = [
            (b"1;\n\"caf\xe9\"", "byte 0xE9 at line 2, column 5"),
            (b"l\0e\0t\0", "UTF-16"),
            (b"\xff\xfe\0\0", "UTF-32"),
            (b"\xff\xfe\x00\xd8", "not valid"),
            (b"\x7fELF\0\x80", "binary"),
        ];
        for (bytes, cause) in cases {
            let reason = decode(bytes.to_vec()).unwrap_err();
            assert!(reason.contains(cause), "{reason}");
        }
    }
}
