//! Where numbers break.

use fastrand::Rng;
use rustc_hash::FxHashSet;
use subtl_runtime::NumberType;
use subtl_runtime::number::Number::{self, Big, F32, Float, Int, Rat};
use subtl_runtime::number::{Arithmetic, IBig, RBig, UBig};

/// With more constants than this, their sums and quotients would crowd out everything else.
const MAX_COMBINED: usize = 12;
const PRECISIONS: [usize; 2] = [f32::MANTISSA_DIGITS as usize, f64::MANTISSA_DIGITS as usize];

/// The values of one type that deserve a try, the most promising first.
pub struct Pool {
    ty: NumberType,
    values: Vec<Number>,
    /// Where the plainest values end, then the program's constants, then the other values of first rank.
    ranks: [usize; 3],
}

impl Pool {
    pub fn new(ty: NumberType, constants: &[Number]) -> Pool {
        let mut seen = FxHashSet::default();
        let mut values = Vec::new();
        let mut add = |candidates: Vec<Number>| {
            values.extend(
                candidates
                    .iter()
                    .filter_map(|candidate| nearest(candidate, ty))
                    .filter(|value| seen.insert(value.to_string())),
            );
            values.len()
        };
        let ranks = [
            add([0, 1, -1, 2].map(Int).to_vec()),
            add(constants.to_vec()),
            add(ends(ty).into_iter().chain(constants.iter().flat_map(|constant| around(constant, ty))).collect()),
        ];
        let mut rest = [powers_and_ties(ty), small(ty), combinations(constants)].concat();
        // A short search still meets every sort.
        Rng::with_seed(0).shuffle(&mut rest);
        add(rest);
        Pool { ty, values, ranks }
    }

    pub fn values(&self) -> &[Number] {
        &self.values
    }

    /// The values of first rank, then the others in turn with random ones.
    pub fn nth(&self, index: usize, random: &mut Rng) -> Number {
        let listed = match index.checked_sub(self.ranks[2]) {
            None => self.values.get(index),
            Some(later) => self.values.get(self.ranks[2] + later / 2).filter(|_| later % 2 == 0),
        };
        listed.cloned().unwrap_or_else(|| self.arbitrary(random))
    }

    /// For one part of a larger value, where several parts may have to be special at once.
    pub fn choose(&self, random: &mut Rng) -> Number {
        let [plain, constants, first] = self.ranks;
        let range = match random.u8(..10) {
            0..3 if plain < constants => plain..constants,
            0..5 => 0..plain,
            5 | 6 => 0..first,
            7 | 8 => 0..self.values.len(),
            _ => return self.arbitrary(random),
        };
        self.values[random.usize(range)].clone()
    }

    /// Each size is as likely as any other.
    fn arbitrary(&self, random: &mut Rng) -> Number {
        let integer = |random: &mut Rng| IBig::from(random.i128(..) >> random.u32(..128));
        let word = |random: &mut Rng| Int(random.i64(..) >> random.u32(..64));
        match (self.ty, random.u8(..4)) {
            (NumberType::BigInt, _) => Big(integer(random)),
            (NumberType::Rat, 0 | 1) => {
                Rat(RBig::from_parts(integer(random), UBig::from(random.u64(..) >> random.u32(..64)) + 1u8))
            }
            (NumberType::Rat, _) => Rat(RBig::from_parts(random.i16(..).into(), random.u8(1..).into())),
            (NumberType::F32, 0) => F32(f32::from_bits(random.u32(..))),
            (NumberType::Float, 0) => Float(f64::from_bits(random.u64(..))),
            (ty, 1) if ty.is_float() => rounded(&word(random), ty),
            (ty, 2) if ty.is_float() => rounded(&Float(f64::from(random.i16(..)) / 100.0), ty),
            (ty, _) if ty.is_float() => rounded(&Float((random.f64() - 0.5) * 2f64.powi(random.i32(-20..70))), ty),
            (NumberType::Nat, _) => Int(random.i64(0..) >> random.u32(..63)),
            (ty, 0) => Int(random.i64(..)).wrap(ty),
            (ty, _) => word(random).wrap(ty),
        }
    }
}

fn rounded(number: &Number, float: NumberType) -> Number {
    if float == NumberType::F32 { F32(number.to_f32()) } else { Float(number.to_float()) }
}

/// Rounded for a float type; for another, only if it fits.
pub fn nearest(number: &Number, ty: NumberType) -> Option<Number> {
    if ty.is_float() { Some(rounded(number, ty)) } else { number.exactly(ty) }
}

/// The values on either side of one.
pub fn neighbours(number: &Number, ty: NumberType) -> Vec<Number> {
    match nearest(number, ty) {
        Some(F32(value)) => vec![F32(value.next_up()), F32(value.next_down())],
        Some(Float(value)) => vec![Float(value.next_up()), Float(value.next_down())],
        _ => {
            let Some(value) = number.to_rat() else { return Vec::new() };
            [value.floor() + 1u8, value.ceil() - 1u8].into_iter().filter_map(|near| Big(near).exactly(ty)).collect()
        }
    }
}

fn around(constant: &Number, ty: NumberType) -> Vec<Number> {
    let negated = constant.to_rat().map(|value| Rat(-value));
    let beside_negated = negated.iter().flat_map(|negated| neighbours(negated, ty));
    neighbours(constant, ty).into_iter().chain(negated.clone()).chain(beside_negated).collect()
}

fn ends(ty: NumberType) -> Vec<Number> {
    let mut ends = match ty.range() {
        Some((least, greatest)) => [greatest, least, greatest - 1, least + 1].map(|end| Big(end.into())).to_vec(),
        None => vec![Int(i64::MAX), Int(i64::MIN), Float(0.5)],
    };
    // The first integers that each float type loses, and one that rounds differently in two steps than in one.
    ends.extend([(1 << 24) + 1, (1 << 53) + 1, (1 << 53) + (1 << 29) + 1].map(Int));
    if ty.is_float() {
        ends.extend(
            [-0.0, f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 0.1, f64::MAX, f64::MIN_POSITIVE, 5e-324].map(Float),
        );
        ends.extend([f32::MAX, f32::MIN_POSITIVE, 1e-45].map(F32));
    }
    ends
}

/// Powers of two, the points halfway between the floats next to them, and the values beside all those.
fn powers_and_ties(ty: NumberType) -> Vec<Number> {
    let extremes = [-1075, -1074, -1022, -150, -149, -127, -126, -53, -24, 127, 128, 1023, 1024];
    let width = ty.range().map_or(66, |range| range.1.ilog2() as isize + 1);
    let exponents =
        (if ty.is_integer() { 0 } else { -4 }..=width).chain(extremes.into_iter().filter(|_| !ty.is_word()));
    let power = |exponent: isize| {
        let size = UBig::ONE << exponent.unsigned_abs();
        if exponent < 0 { RBig::from_parts(IBig::ONE, size) } else { RBig::from(size) }
    };
    let mut points = Vec::new();
    for exponent in exponents {
        points.push(power(exponent));
        for half_step in PRECISIONS
            .map(|digits| exponent - digits as isize)
            .into_iter()
            .filter(|&step| step >= 0 || !ty.is_integer())
        {
            // A tie rounds down at one half step and up at three; the one below the power carries into it.
            let [one, three] = [1, 3].map(|count| power(exponent) + power(half_step) * RBig::from(count));
            points.extend([one, three, power(exponent) - power(half_step - 1)]);
        }
    }
    let beside = |point: RBig| {
        let hair = &point * power(-90);
        let close = [Rat(&point + &hair), Rat(&point - hair)].into_iter().filter(|_| ty == NumberType::Rat);
        let point = Rat(point);
        around(&point, ty).into_iter().chain(close).chain([point]).collect::<Vec<_>>()
    };
    points.into_iter().flat_map(beside).collect()
}

/// What people write: small integers, halves, tenths, thirds and powers of ten.
fn small(ty: NumberType) -> Vec<Number> {
    let denominators: &[u8] = if ty.is_integer() { &[1] } else { &[1, 2, 3, 10] };
    let fractions = denominators
        .iter()
        .flat_map(|&under| (-20..=40).map(move |over| Rat(RBig::from_parts(over.into(), under.into()))));
    let tens = (2..=22).map(|exponent| Big(IBig::from(10).pow(exponent)));
    fractions.chain(tens.flat_map(|ten| around(&ten, ty).into_iter().chain([ten]))).collect()
}

/// The solutions of `x + a == b`, `x * a == b` and their kin.
fn combinations(constants: &[Number]) -> Vec<Number> {
    use Arithmetic::*;
    let exact: Vec<Number> = constants.iter().filter_map(Number::to_rat).map(Rat).take(MAX_COMBINED).collect();
    let pairs = exact.iter().flat_map(|left| exact.iter().map(move |right| (left, right)));
    pairs
        .flat_map(|(left, right)| [Add, Subtract, Multiply, Divide].map(|operation| left.arithmetic(operation, right)))
        .flatten()
        .collect()
}
