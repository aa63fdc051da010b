use super::*;
use crate::Cause;
use Arithmetic::*;
use dashu_base::Abs;
use fastrand::Rng;

const ROUNDINGS: [Rounding; 4] = [Rounding::Round, Rounding::Floor, Rounding::Ceil, Rounding::Trunc];

fn power_of_two(exponent: i32) -> RBig {
    RBig::from_parts(IBig::ONE << exponent.max(0) as usize, UBig::ONE << (-exponent).max(0) as usize)
}

/// Often at or beside a power of two.
fn some_word(rng: &mut Rng) -> i64 {
    let n =
        if rng.bool() { rng.i64(..) >> rng.u32(0..64) } else { (1i64 << rng.u32(0..64)).wrapping_add(rng.i64(-2..3)) };
    if rng.bool() { n } else { n.wrapping_neg() }
}

/// Often on or just beside a tie between two floats of either width, at any exponent.
fn some_rat(rng: &mut Rng) -> RBig {
    let digits = rng.choice([1, 2, 24, 25, 53, 54, 63]).unwrap();
    let significand = if rng.u8(..8) == 0 { u64::MAX } else { rng.u64(..) | 1 << 63 } >> (64 - digits);
    let nudge = RBig::from(rng.i32(-1..2)) * power_of_two(-rng.i32(1..200)) / RBig::from(rng.i32(1..4));
    let top = rng.choice([-1074, -1022, -149, -126, 0, 32, 64, 128, 1024]).unwrap() + rng.i32(-3..4);
    let q = (RBig::from(significand) + nudge) * power_of_two(top - digits);
    if rng.bool() { q } else { -q }
}

fn some_number(rng: &mut Rng) -> Number {
    match rng.u8(..6) {
        0 => Int(some_word(rng)),
        1 => U64(some_word(rng) as u64),
        2 => Big(some_rat(rng).trunc()),
        3 => Rat(some_rat(rng)),
        4 => F32(Rat(some_rat(rng)).to_f32().clamp(f32::MIN, f32::MAX)),
        _ => Float(Rat(some_rat(rng)).to_float().clamp(f64::MIN, f64::MAX)),
    }
}

/// Reads a float by way of its full decimal expansion, so as to share no code with what is tested.
fn exact(x: f64) -> RBig {
    let digits: IBig = format!("{x:.1074}").replace('.', "").parse().unwrap();
    RBig::from_parts(digits, UBig::from(10u8).pow(1074))
}

/// No neighbour is nearer, and one that is as near is odd. Infinity stands at `2^limit`.
fn assert_nearest(q: &RBig, result: f64, neighbours: [f64; 2], is_even: bool, limit: i32) {
    let place = |x: f64| if x.is_finite() { exact(x) } else { power_of_two(limit) * RBig::from(x.signum() as i32) };
    let error = (place(result) - q).abs();
    for neighbour in neighbours.into_iter().filter(|neighbour| *neighbour != result) {
        let other = (place(neighbour) - q).abs();
        assert!(error < other || error == other && is_even, "{q} gave {result:e}, not {neighbour:e}");
    }
    assert!(q.is_zero() || result.is_sign_negative() == (*q < RBig::ZERO), "{q} lost its sign");
}

#[test]
fn every_number_rounds_once_to_the_nearest_float() {
    let mut rng = Rng::with_seed(1);
    for round in 0..1500 {
        let number = if round % 2 == 0 { some_number(&mut rng) } else { Rat(some_rat(&mut rng)) };
        let (q, double, single) = (number.to_rat().unwrap(), number.to_float(), number.to_f32());
        assert_nearest(&q, double, [double.next_down(), double.next_up()], double.to_bits() % 2 == 0, 1024);
        let neighbours = [single.next_down(), single.next_up()].map(f64::from);
        assert_nearest(&q, single.into(), neighbours, single.to_bits() % 2 == 0, 128);
    }
}

#[test]
fn rounding_through_float_would_differ() {
    let n = 9007199791611905i64;
    for number in [Int(n), U64(n as u64), Big(n.into()), Rat(n.into())] {
        assert_eq!(number.to_f32() as i64, 9007200328482816);
        assert_eq!(number.to_float() as f32 as i64, 9007199254740992);
    }
}

#[test]
fn a_cast_succeeds_just_when_the_type_holds_the_value() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..1000 {
        let number = some_number(&mut rng);
        let q = number.to_rat().unwrap();
        for to in NumberType::ALL {
            let is = |x: f64| x.is_finite() && exact(x) == q;
            let holds = match (to, to.range()) {
                (_, Some((least, greatest))) => q.is_int() && RBig::from(least) <= q && q <= RBig::from(greatest),
                (NumberType::BigInt, _) => q.is_int(),
                (NumberType::F32, _) => is(number.to_f32().into()),
                (NumberType::Float, _) => is(number.to_float()),
                _ => true,
            };
            let expected = if holds { Ok(q.clone()) } else { Err(Cause::Cast) };
            let cast = number.cast(to).map(|cast| cast.to_rat().unwrap()).map_err(|fault| fault.cause);
            assert_eq!(cast, expected, "{number:?} as {to:?}");
        }
    }
}

#[test]
fn only_floats_hold_nan_and_the_infinities() {
    for x in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        for to in NumberType::ALL {
            assert_eq!(Float(x).exactly(to).is_some(), to.is_float());
        }
        assert_eq!(float::to_int(x, Rounding::Trunc), Err(Cause::Overflow));
    }
    assert_eq!(Float(-0.0).exactly(NumberType::Nat), Some(Int(0)));
    assert_eq!(Int(256).fit(NumberType::U8), Err(Fault::new(Cause::Overflow, "256 does not fit in `u8`")));
}

#[test]
fn word_arithmetic_is_exact_or_overflows() {
    let mut rng = Rng::with_seed(3);
    let narrowed = |wide: Result<Number, Fault>| wide?.exactly(NumberType::Int).ok_or(Cause::Overflow.into());
    for _ in 0..20_000 {
        let (a, b) = (some_word(&mut rng), some_word(&mut rng));
        let (big_a, big_b) = (Big(a.into()), Big(b.into()));
        for operation in [Add, Subtract, Multiply, Divide] {
            assert_eq!(Int(a).arithmetic(operation, &Int(b)), narrowed(big_a.arithmetic(operation, &big_b)));
        }
        assert_eq!(Int(a).remainder(&Int(b)), narrowed(big_a.remainder(&big_b)));
        assert_eq!(Int(a).negate(), narrowed(big_a.negate()));
        assert_eq!(Int(a).abs(), narrowed(big_a.abs()));
        if b != 0 {
            let floor = RBig::from_parts_signed(a.into(), b.into()).floor();
            assert_eq!(big_a.remainder(&big_b), Ok(Big(a - &floor * b)));
            assert_eq!(big_a.arithmetic(Divide, &big_b), Ok(Big(floor)));
        }
        let count = rng.usize(0..70);
        assert_eq!(word::shift_left(a, count as i64).ok(), (IBig::from(a) << count).try_into().ok());
        assert_eq!(word::shift_right(a, count as i64), Ok((i128::from(a) >> count) as i64));
    }
    assert_eq!([word::shift_left(0, -1), word::shift_right(0, -1)], [Err(Cause::Overflow); 2]);
}

#[test]
fn rat_arithmetic_agrees_with_cross_multiplying() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..5000 {
        let [a, b, c, d] = [(); 4].map(|()| IBig::from(some_word(&mut rng)));
        let (Ok(p), Ok(q)) = (rat::ratio(a.clone(), b.clone()), rat::ratio(c.clone(), d.clone())) else {
            assert!(b.is_zero() || d.is_zero());
            continue;
        };
        assert_eq!(p, RBig::from_parts_signed(a.clone(), b.clone()));
        for (operation, numerator, denominator) in [
            (Add, &a * &d + &c * &b, &b * &d),
            (Subtract, &a * &d - &c * &b, &b * &d),
            (Multiply, &a * &c, &b * &d),
            (Divide, &a * &d, &b * &c),
        ] {
            let expected = (!denominator.is_zero()).then(|| RBig::from_parts_signed(numerator, denominator));
            assert_eq!(rat::arithmetic(operation, &p, &q), expected.ok_or(Cause::DivisionByZero.into()));
        }
    }
}

#[test]
fn floats_and_rats_round_to_the_same_int() {
    let mut rng = Rng::with_seed(5);
    for _ in 0..5000 {
        let x = some_word(&mut rng) as f64 / rng.choice([1.0, 2.0, 4.0, 3.0, 1e9]).unwrap();
        for rounding in ROUNDINGS {
            assert_eq!(Float(x).to_int(rounding), Rat(Float(x).to_rat().unwrap()).to_int(rounding), "{x}");
        }
    }
    assert_eq!(ROUNDINGS.map(|rounding| float::to_int(-2.5, rounding).unwrap()), [-3, -3, -2, -2]);
}

#[test]
fn wrapping_keeps_the_value_modulo_the_range() {
    let mut rng = Rng::with_seed(6);
    for _ in 0..2000 {
        let n = IBig::from(some_word(&mut rng)) * some_word(&mut rng) * rng.i64(1..9);
        for (to, (least, greatest)) in NumberType::ALL.into_iter().filter_map(|to| Some((to, to.range()?))) {
            let expected = big::remainder(&(&n - least), &(greatest - least + 1).into()).unwrap() + least;
            assert_eq!(Big(n.clone()).wrap(to).to_integer(), Some(expected));
        }
    }
}

#[test]
fn floats_keep_their_signs_and_nan() {
    let shown = |results: [f64; 4]| format!("{results:?}");
    let pairs = [(0.0, -0.0), (-0.0, 0.0), (f64::NAN, 1.0), (1.0, f64::NAN)];
    assert_eq!(shown(pairs.map(|(a, b)| float::min(a, b))), "[-0.0, -0.0, NaN, NaN]");
    assert_eq!(shown(pairs.map(|(a, b)| float::max(a, b))), "[0.0, 0.0, NaN, NaN]");
    let pairs = [(-5.5, 2.0), (5.5, -2.0), (4.0, -2.0), (1.0, 0.0)];
    assert_eq!(shown(pairs.map(|(a, b)| float::remainder(a, b))), "[0.5, -0.5, -0.0, NaN]");
}

#[test]
fn huge_results_are_refused() {
    let cause = |result: Result<Number, Fault>| result.err().map(|fault| fault.cause);
    let largest = Big(IBig::ONE << (big::MAX_BITS - 1));
    assert_eq!(cause(largest.arithmetic(Multiply, &Big(IBig::ONE))), None);
    assert_eq!(cause(largest.arithmetic(Add, &largest)), Some(Cause::OutOfMemory));
    assert_eq!(cause(largest.arithmetic(Multiply, &largest)), Some(Cause::OutOfMemory));
    assert_eq!(cause(Big(IBig::ONE).divide(&largest)), Some(Cause::OutOfMemory));
    assert_eq!(
        largest.cast(NumberType::Int).unwrap_err().detail,
        "`int` cannot hold a number of 33554432 bits exactly"
    );
}

#[test]
fn numbers_are_shown() {
    let ratio = |a, b| Int(a).divide(&Int(b)).unwrap();
    let numbers = [Int(-42), U64(u64::MAX), ratio(2, -6), ratio(6, 3), Float(1.0), Float(1e21), F32(0.1)];
    assert_eq!(numbers.map(|n| n.to_string()), ["-42", "18446744073709551615", "-1/3", "2", "1.0", "1e21", "0.1"]);
}
