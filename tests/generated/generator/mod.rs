//! Writes well-typed programs that terminate, from a seed.
//!
//! Types: `exact(T)` writes an expression whose own type is `T`; `checked(T)` writes one that is accepted where `T`
//! is expected, which is where subsumption happens.
//!
//! Termination: loops are counted, a function calls only earlier ones or itself on a smaller counter, and a body that
//! calls a function value spends the program's `fuel`. A value that could grow never feeds back into itself.

mod access;
mod expression;
mod function;
mod idioms;
mod library;
mod literal;
mod newtypes;
mod operator;
mod pattern;
mod random_type;
mod statement;
pub mod text;
mod types;

use fastrand::Rng;
use function::{Frame, Function};
use newtypes::{FAMILIES, Newtype};
use types::Type;

/// The only file that programs import.
pub const SHAPES: &str = include_str!("shapes.sub");

pub fn program(seed: u64) -> String {
    let mut generator = Generator { rng: Rng::with_seed(seed), ..Generator::default() };
    generator.extreme_percent = generator.pick(&[0, 0, 3, 20]);
    let declarations = generator.declare_newtypes();
    let count = generator.rng.usize(4..10);
    // A failure ends the run, so most risks are taken late.
    let risky_from = if generator.chance(60) { count - 3 } else { count };
    let mut body = String::new();
    for position in 0..count {
        generator.risk_percent = if position >= risky_from { 40 } else { 0 };
        body += &generator.top_level_statement();
    }
    body += &generator.print_variables(0);
    let shapes = match ["Seq", "Pairs", "Rose", "Stream", "forever"].iter().any(|name| body.contains(name)) {
        true => generator.pick(&[SHAPES, "import \"shapes.sub\";\n"]),
        false => "",
    };
    text::indented(&format!("{shapes}{declarations}let mut fuel = 100;\n{body}"))
}

#[derive(Clone)]
struct Variable {
    name: String,
    ty: Type,
    mutable: bool,
}

#[derive(Default)]
struct Generator {
    rng: Rng,
    newtypes: Vec<Newtype>,
    variables: Vec<Variable>,
    functions: Vec<Function>,
    frame: Frame,
    /// Inside a generic function: its type parameter, and a variable of that type.
    parameter: Option<(Type, String)>,
    names: usize,
    /// How often an operation that may fail is left unguarded.
    risk_percent: u32,
    /// How often a `nat` or `int` literal is near the end of its range.
    extreme_percent: u32,
    /// Set while writing a value that may be fed back: existing values that could grow are then out of reach.
    feeds_back: bool,
}

impl Generator {
    fn declare_newtypes(&mut self) -> String {
        let mut out = String::new();
        for family in &FAMILIES {
            if self.chance(18) {
                self.newtypes.extend(family.members);
                out.extend(family.members.iter().map(|member| format!("newtype {member:?} = {};\n", member.inner())));
                out.extend([family.coercions, "\n"]);
            }
        }
        out
    }

    fn chance(&mut self, percent: u32) -> bool {
        self.rng.u32(..100) < percent
    }

    fn takes_risk(&mut self) -> bool {
        self.chance(self.risk_percent)
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    fn several<T>(&mut self, count: std::ops::Range<usize>, mut make: impl FnMut(&mut Self) -> T) -> Vec<T> {
        (0..self.rng.usize(count)).map(|_| make(self)).collect()
    }

    fn fresh(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    fn declare(&mut self, ty: &Type, mutable: bool) -> String {
        let name = self.fresh("v");
        self.variables.push(Variable { name: name.clone(), ty: ty.clone(), mutable });
        name
    }

    /// Forgets the names that `write` declares.
    fn scoped<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let (variables, functions) = (self.variables.len(), self.functions.len());
        let written = write(self);
        self.variables.truncate(variables);
        self.functions.truncate(functions);
        written
    }

    fn feeding_back<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.feeds_back, true);
        let written = write(self);
        self.feeds_back = outer;
        written
    }

    fn may_reuse(&self, ty: &Type) -> bool {
        !(self.feeds_back && ty.can_grow())
    }
}
