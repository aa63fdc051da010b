//! Literals, which favour the values at which conversions and machine arithmetic change their behaviour.

use super::Generator;
use super::types::Number;

#[rustfmt::skip]
const FLOATS: [&str; 20] = [
    "0.0", "-0.0", "1.0", "-1.0", "0.5", "-0.5", "1.5", "2.5", "-2.5", "0.1", "3.25", "100.0", "255.0", "1e-7", "1e21",
    "16777217.0", "0.49999999999999994", "4503599627370497.0", "9223372036854775808.0", "-9223372036854775808.0",
];

#[rustfmt::skip]
const STRINGS: [&str; 10] = [
    "", "a", "b", "ab", " a b ", "héllo", "日本,語", "12", "a\\n\\\"q\\\"", "a string that is longer than a few words",
];

pub fn integer_text(value: i128) -> String {
    if value < 0 { format!("({value})") } else { value.to_string() }
}

impl Generator {
    /// A literal with no suffix that is accepted where `number` is expected.
    pub(super) fn number_literal(&mut self, number: Number) -> String {
        match number {
            Number::Float if self.chance(6) => self.pick(&["1.7976931348623157e308", "5e-324"]).to_string(),
            Number::Float | Number::F32 | Number::Rat if self.chance(70) => self.decimal_literal(""),
            Number::BigInt | Number::Rat if self.chance(40) => {
                let bits = self.pick(&[62, 63, 64, 65, 100, 126]);
                integer_text(self.near_power(bits))
            }
            _ => integer_text(self.integer_in(if number.range().is_some() { number } else { Number::Int })),
        }
    }

    pub(super) fn decimal_literal(&mut self, suffix: &str) -> String {
        let text = self.pick(&FLOATS);
        if text.starts_with('-') { format!("({text}{suffix})") } else { format!("{text}{suffix}") }
    }

    pub(super) fn integer_in(&mut self, number: Number) -> i128 {
        let extreme = if matches!(number, Number::Nat | Number::Int) { self.extreme_percent } else { 35 };
        if self.chance(extreme) {
            return self.edge_of(number);
        }
        let (low, high) = number.range().expect("a bounded integer type");
        let limit = self.pick(&[3, 10, 10, 100, 300]);
        self.rng.i128(low.max(-limit / 2)..=high.min(limit))
    }

    pub(super) fn edge_of(&mut self, number: Number) -> i128 {
        let (low, high) = number.range().expect("a bounded integer type");
        let bits = self.pick(&[7, 8, 15, 16, 24, 31, 32, 53, 62, 63]);
        let (power, step) = (self.near_power(bits), self.pick(&[0, 0, 1, 2]));
        self.pick(&[low + step, high - step, power, power]).clamp(low, high)
    }

    fn near_power(&mut self, bits: u32) -> i128 {
        ((1 << bits) + self.rng.i128(-1..=1)) * self.pick(&[1, 1, -1])
    }

    /// Never zero.
    pub(super) fn divisor(&mut self, signed: bool) -> String {
        let size =
            self.pick(&[1, 2, 2, 3, 4, 5, 6, 7, 8, 10, 16, 255, 256, 641, 1000, 1 << 32, 1_000_000_007, i64::MAX]);
        integer_text(i128::from(size) * if signed && self.chance(30) { -1 } else { 1 })
    }

    pub(super) fn string_literal(&mut self) -> String {
        format!("\"{}\"", self.pick(&STRINGS))
    }
}
