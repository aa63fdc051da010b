//! Operators, casts and the prelude's functions on numbers.

use super::Generator;
use super::literal::integer_text;
use super::text::is_plain_number;
use super::types::Number::{self, *};
use super::types::{FLOAT, INT, Type};

const ARITHMETIC: [Number; 6] = [Nat, Int, BigInt, Rat, F32, Float];

impl Generator {
    pub(super) fn exact_literal(&mut self, number: Number) -> String {
        match number {
            Nat => integer_text(self.integer_in(Nat)),
            Int if self.chance(40) => integer_text(-self.integer_in(Nat).max(1)),
            Float if self.chance(5) => self.pick(&["(0.0 / 0.0)", "(1.0 / 0.0)", "(-1.0 / 0.0)", "PI"]).to_string(),
            Float => self.decimal_literal(""),
            F32 => self.decimal_literal("f32"),
            _ => format!("({} as {number})", self.number_literal(number)),
        }
    }

    pub(super) fn arithmetic(&mut self, number: Number, depth: i32) -> String {
        let depth = depth - 1;
        match (number, self.rng.u32(..16)) {
            (_, 0) => self.cast(number, depth),
            (_, 1) => {
                let [a, b] = self.operands(number, &Number::ALL, depth);
                format!("{}({a}, {b})", self.pick(&["min", "max"]))
            }
            (Nat, 2) => format!("abs({})", self.tame(Int, depth)),
            (Nat, 3) => self.length(depth),
            (Int, 2) => format!("(-{})", self.tame(Int, depth)),
            (Int, 3) => self.rounded(depth),
            (Int, 4) => {
                let wrapped = self.wrapped(Int, depth);
                if self.extreme_percent == 0 { format!("({wrapped} >> 40)") } else { wrapped }
            }
            (Nat | Int, 5..8) => self.bitwise(number, depth),
            (Nat | Int | BigInt, 8..11) => self.division(number, depth),
            (Nat | Int, _) => {
                let operator = self.pick(if number == Nat { &["+", "+", "*"] } else { &["+", "-", "-", "*"] });
                let [a, b] = self.operands(number, &ARITHMETIC, depth);
                let overflows = operator == "*" || self.extreme_percent > 0;
                let [a, b] = [a, b].map(|operand| if overflows { self.reduced(operand) } else { operand });
                format!("({a} {operator} {b})")
            }
            (BigInt, 2) => format!("{}({})", self.pick(&["numer", "denom"]), self.checked(&Type::Number(Rat), depth)),
            (Rat, 2..7) => {
                let dividend = self.pick(&[Int, BigInt, Rat]);
                format!("({} / {})", self.exact(&Type::Number(dividend), depth), self.nonzero(true, depth))
            }
            (F32 | Float, 2 | 3) => {
                let any = Type::Number(self.pick(&Number::ALL));
                format!("to_{number}({})", self.exact(&any, depth))
            }
            (Float, 4) => {
                format!("{}({})", self.pick(&["sin", "cos", "tan", "exp", "ln"]), self.checked(&FLOAT, depth))
            }
            (Float, 5) => {
                let [a, b] = self.operands(Float, &ARITHMETIC, depth);
                self.pick(&[format!("pow({a}, {b})"), format!("atan2({a}, {b})")])
            }
            (Float, 6) => format!("({} % {})", self.exact(&FLOAT, depth), self.checked_operand(Float, depth)),
            (F32 | Float, 7) => format!("sqrt({})", self.exact(&Type::Number(number), depth)),
            (BigInt | Rat | F32 | Float, 11) => {
                format!("({}({}))", self.pick(&["abs", "-"]), self.exact(&Type::Number(number), depth))
            }
            (BigInt | Rat | F32 | Float, _) => {
                let operator = self.pick(&["+", "-", "*", "/"][..if matches!(number, F32 | Float) { 4 } else { 3 }]);
                let [a, b] = self.operands(number, &ARITHMETIC, depth);
                format!("({a} {operator} {b})")
            }
            _ => self.wrapped(number, depth),
        }
    }

    /// Two operands for which `signature` is the least of `signatures` that fits.
    fn operands(&mut self, signature: Number, signatures: &[Number], depth: i32) -> [String; 2] {
        let below: Vec<Number> = Number::ALL.into_iter().filter(|number| number.is_below(signature)).collect();
        let (a, b) = (self.pick(&below), self.pick(&below));
        let least = signatures.iter().find(|&&other| a.is_below(other) && b.is_below(other));
        let mut operands = if least == Some(&signature) && self.chance(50) {
            [a, b].map(|number| {
                let operand = self.exact(&Type::Number(number), depth);
                if is_plain_number(&operand) { format!("({operand} as {number})") } else { operand }
            })
        } else {
            let (first, second) = (self.exact(&Type::Number(signature), depth), self.checked_operand(signature, depth));
            // A literal would follow an `f32` beside it.
            let may_follow = signature == Float && is_plain_number(&first) && !is_plain_number(&second);
            [if may_follow { format!("({first} as float)") } else { first }, second]
        };
        // Of two literals the second follows the first, so their order matters.
        if !operands.iter().all(|operand| is_plain_number(operand)) {
            self.rng.shuffle(&mut operands);
        }
        operands
    }

    /// An operand that leaves the signature as it is when it stands beside one of type `number`.
    pub(super) fn checked_operand(&mut self, number: Number, depth: i32) -> String {
        if self.chance(35) {
            return self.number_literal(number);
        }
        let ty = if self.chance(50) { Type::Number(number) } else { self.subtype(&Type::Number(number)) };
        self.exact(&ty, depth)
    }

    /// Brings a `nat` or `int` far from overflow, and keeps its type, unless a risk is due.
    fn reduced(&mut self, operand: String) -> String {
        if self.takes_risk() || is_plain_number(&operand) && operand.len() < 6 {
            return operand;
        }
        format!("({operand} {})", self.pick(&["% 1000", "% 7", "& 255", "& 65535", ">> 40", "% 3037000500"]))
    }

    pub(super) fn tame(&mut self, number: Number, depth: i32) -> String {
        let operand = self.exact(&Type::Number(number), depth);
        if self.extreme_percent > 0 { self.reduced(operand) } else { operand }
    }

    pub(super) fn nonzero(&mut self, signed: bool, depth: i32) -> String {
        let ty = Type::Number(if signed { Int } else { Nat });
        match self.chance(55) {
            _ if self.takes_risk() => format!("({} % 3)", self.exact(&ty, depth)),
            true => self.divisor(signed),
            false => format!("({} | 1)", self.exact(&ty, depth)),
        }
    }

    fn division(&mut self, number: Number, depth: i32) -> String {
        let (a, b) = (self.exact(&Type::Number(number), depth), self.nonzero(number != Nat, depth));
        if self.chance(50) { format!("({a} % {b})") } else { format!("div({a}, {b})") }
    }

    fn bitwise(&mut self, number: Number, depth: i32) -> String {
        let [a, b] = self.operands(number, &ARITHMETIC, depth);
        match self.rng.u32(..5) {
            0 | 1 if self.takes_risk() => format!("({a} {} ({b} % 70))", self.pick(&["<<", ">>"])),
            0 => format!("({} << ({b} & 15))", self.reduced(a)),
            1 => format!("({a} >> ({b} & 63))"),
            _ => format!("({a} {} {b})", self.pick(&["&", "|", "^"])),
        }
    }

    fn wrapped(&mut self, number: Number, depth: i32) -> String {
        if matches!(number, Int | U64) && self.chance(60) {
            let [a, b] = [(); 2].map(|()| self.exact(&Type::Number(number), depth));
            return format!("{}({a}, {b})", self.pick(&["wrapping_add", "wrapping_mul"]));
        }
        let source = Type::Number(self.pick(&[Int, Int, Int, Nat, U64, BigInt, I8, U32]));
        format!("wrap_{number}({})", self.exact(&source, depth))
    }

    fn rounded(&mut self, depth: i32) -> String {
        let source = self.pick(&[Float, Float, F32, Rat]);
        let (function, value) =
            (self.pick(&["round", "floor", "ceil", "trunc"]), self.exact(&Type::Number(source), depth));
        if self.takes_risk() {
            return format!("{function}({value})");
        }
        let x = self.fresh("t");
        format!("(match {value} {{ {x} if abs({x}) < 1e9 => {function}({x}), _ => -1 }})")
    }

    fn cast(&mut self, target: Number, depth: i32) -> String {
        let source = self.pick(&Number::ALL);
        if source.is_below(target) || self.takes_risk() {
            // The variable keeps the target from being taken as the type of a literal.
            let x = self.fresh("t");
            return format!("({{ let {x} = {}; {x} as {target} }})", self.exact(&Type::Number(source), depth));
        }
        format!("((({} & 127) as {source}) as {target})", self.exact(&INT, depth))
    }

    pub(super) fn test(&mut self, depth: i32) -> String {
        let depth = depth - 1;
        let order = self.pick(&["<", "<=", ">", ">=", "==", "!="]);
        match self.rng.u32(..14) {
            0 => format!("(!{})", self.exact(&Type::Bool, depth)),
            1 | 2 if depth > 0 => {
                format!("({} {} {})", self.condition(depth), self.pick(&["&&", "||"]), self.condition(depth))
            }
            3 => format!("is_nan({})", self.checked(&FLOAT, depth)),
            4 => format!("({} {order} {})", self.exact(&Type::String, depth), self.exact(&Type::String, depth)),
            5 | 6 => {
                let ty = Some(self.useful_type()).filter(Type::has_equality).unwrap_or(INT);
                let has_fields = ty.mentions(&|part| matches!(part, Type::Record(_)));
                let other = if has_fields || matches!(ty, Type::Number(_)) { ty.clone() } else { self.subtype(&ty) };
                format!("({} {} {})", self.exact(&ty, depth), self.pick(&["==", "!="]), self.exact(&other, depth))
            }
            _ => {
                let any = self.pick(&Number::ALL);
                let number = self.pick(&[Int, Int, Float, any]);
                let [a, b] = self.operands(number, &Number::ALL, depth);
                format!("({a} {order} {b})")
            }
        }
    }
}
