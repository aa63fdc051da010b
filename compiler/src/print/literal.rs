//! Constants, written so that reading them back gives the same bits.

use super::Printer;
use super::layout::{Fit, Printed};
use crate::core::Const;
use crate::subtype::ScopeId;
use crate::types::Ty;
use dashu_base::{BitTest, UnsignedAbs};
use dashu_int::{IBig, UBig};

impl<'d, 'a> Printer<'d, '_, 'a> {
    pub(super) fn constant(&mut self, value: Const<'a>, ty: Ty) -> Printed<'d> {
        let own = match value {
            Const::Float(std::f64::consts::PI) => return self.layout.word(self.names.prelude("PI")),
            Const::Integer(&value) => match i64::try_from(value) {
                Ok(0..) => Ty::NAT,
                Ok(_) => Ty::INT,
                Err(_) => Ty::BIGINT,
            },
            Const::Exact(text) if text.contains('/') => Ty::FLOAT,
            Const::Exact(_) => Ty::BIGINT,
            _ => ty,
        };
        let is_wider =
            matches!(ty, Ty::INT | Ty::BIGINT) && !self.program.subtyping.is_subtype(ScopeId::WHOLE, ty, own);
        let fit = if own == ty {
            Fit::Exact
        } else if is_wider {
            Fit::Narrower
        } else {
            Fit::Other
        };
        self.layout.word(literal(value, ty)).fitting(fit)
    }
}

pub(super) fn literal(value: Const<'_>, ty: Ty) -> String {
    match value {
        Const::Integer(value) => value.to_string(),
        Const::Exact(text) => decimal(text).unwrap_or_else(|| text.to_string()),
        Const::Float(value) if ty == Ty::F32 => format!("{:?}f32", value as f32),
        Const::Float(value) => format!("{value:?}"),
        Const::Bool(value) => value.to_string(),
        Const::String(text) => format!("{text:?}"),
    }
}

/// The digits of `n/d`. They end, because the fraction was written as a decimal.
fn decimal(fraction: &str) -> Option<String> {
    let (numerator, denominator) = fraction.split_once('/')?;
    let (numerator, denominator) = (numerator.parse::<IBig>().ok()?, denominator.parse::<UBig>().ok()?);
    let places = denominator.bit_len();
    let digits = (numerator.unsigned_abs() * UBig::from(10u8).pow(places) / denominator).to_string();
    let digits = "0".repeat((places + 1).saturating_sub(digits.len())) + &digits;
    let (whole, part) = digits.split_at(digits.len() - places);
    Some(format!("{}{whole}.{}", if fraction.starts_with('-') { "-" } else { "" }, part.trim_end_matches('0')))
}
