//! The primitives from floats to a float, in a form that compiled code can call directly.

use crate::bytecode::Primitive;
use crate::number::float;

macro_rules! function {
    (|$x:pat_param, $y:pat_param| $body:expr) => {{
        extern "C" fn function($x: f64, $y: f64) -> f64 {
            $body
        }
        function
    }};
}

impl Primitive {
    /// Its code, if it is such a primitive. One that takes a single float ignores the second.
    #[inline]
    pub fn on_floats(self) -> Option<extern "C" fn(f64, f64) -> f64> {
        Some(match self {
            Primitive::Sin => function!(|x, _| x.sin()),
            Primitive::Cos => function!(|x, _| x.cos()),
            Primitive::Tan => function!(|x, _| x.tan()),
            Primitive::Exp => function!(|x, _| x.exp()),
            Primitive::Ln => function!(|x, _| x.ln()),
            Primitive::Atan2 => function!(|x, y| x.atan2(y)),
            Primitive::Pow => function!(|x, y| x.powf(y)),
            Primitive::FloatRemainder => function!(|x, y| float::remainder(x, y)),
            _ => return None,
        })
    }
}
