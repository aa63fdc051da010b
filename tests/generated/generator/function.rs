//! Functions, closures and calls, with an estimate of the work that each does.

use super::Generator;
use super::pattern::Kind;
use super::statement::OpenLoop;
use super::text::applied;
use super::types::{FLOAT, Holder, INT, Type};
use std::rc::Rc;

/// The most steps that one call may add to the top level, and to a function.
const TOP_LEVEL_BUDGET: u64 = 20_000;
const FUNCTION_BUDGET: u64 = 300;
const RECURSION_LIMIT: u64 = 5;

#[derive(Clone)]
pub struct Function {
    name: String,
    /// Whether a first parameter, which is not among `parameters`, counts down to the end of its recursion.
    is_recursive: bool,
    parameters: Vec<Type>,
    result: Type,
    cost: u64,
}

/// The body being written.
pub struct Frame {
    pub in_function: bool,
    /// The stated result type, if there is one.
    pub result: Option<Type>,
    pub loops: Vec<OpenLoop>,
    /// How often the current position runs for each run of the body.
    pub repeats: u64,
    cost: u64,
    pub calls_values: bool,
}

impl Default for Frame {
    fn default() -> Frame {
        Frame { in_function: false, result: None, loops: Vec::new(), repeats: 1, cost: 0, calls_values: false }
    }
}

impl Frame {
    pub fn count_step(&mut self) {
        self.cost += self.repeats;
    }

    fn affords(&self, cost: u64) -> bool {
        cost * self.repeats <= if self.in_function { FUNCTION_BUDGET } else { TOP_LEVEL_BUDGET }
    }
}

impl Generator {
    /// Defines a function, calls it once, and leaves it in scope.
    pub(super) fn function_statement(&mut self, depth: i32) -> String {
        let (name, is_recursive) = (self.fresh("f"), self.chance(30));
        let (parameters, result) = (self.several(0..4, Self::useful_type), self.useful_type());
        let mut function = Function { name, is_recursive, parameters, result, cost: 0 };
        let Function { name, parameters, result, .. } = &function;
        let (text, cost) = self.scoped(|this| {
            let counter = is_recursive.then(|| this.declare(&INT, false));
            let mut list: Vec<_> = counter.iter().map(|counter| format!("{counter}: int")).collect();
            list.extend(parameters.iter().map(|ty| this.parameter(ty, true)));
            let (body, cost) = this.body(result, true, |this| match counter {
                Some(counter) => this.recursion(&function, &counter, depth),
                None => format!("{}{}", this.statements(0..3, depth), this.checked(result, depth)),
            });
            (format!("fn {name}({}) -> {result} {body}\n", list.join(", ")), cost)
        });
        function.cost = if is_recursive { cost * (RECURSION_LIMIT + 1) } else { cost };
        let mut uses = String::new();
        if self.frame.affords(function.cost) {
            uses += &format!("print({});\n", self.call_of(&function, depth));
        }
        if !is_recursive && function.cost < FUNCTION_BUDGET && self.chance(30) {
            let ty = self.supertype(&Type::function(Type::tuple(&function.parameters), function.result.clone()));
            uses += &format!("let {}: {ty} = {};\n", self.declare(&ty, false), function.name);
        }
        self.functions.push(function);
        text + &uses
    }

    fn recursion(&mut self, function: &Function, counter: &str, depth: i32) -> String {
        let result = &function.result;
        let base = format!("if {counter} <= 0 {{ return {}; }}", self.checked(result, 0).replace('\n', " "));
        let statements = self.statements(0..2, depth);
        self.feeding_back(|this| {
            let arguments: String = function.parameters.iter().map(|ty| format!(", {}", this.checked(ty, 1))).collect();
            let call = format!("{}({counter} - 1{arguments})", function.name);
            let last = match this.chance(50) {
                true => call,
                false => format!("let {} = {call};\n{}", this.declare(result, false), this.checked(result, depth)),
            };
            format!("{base}\n{statements}{last}")
        })
    }

    /// Defines a generic function and calls it at two types.
    pub(super) fn generic_statement(&mut self, depth: i32) -> String {
        let any = self.any_type(1);
        let bound = self.pick(&[Type::Top, Type::Top, FLOAT, INT, Type::Record([("x", FLOAT)].into()), any]);
        let (name, a) = (self.fresh("g"), Type::Parameter(Rc::new(bound.clone())));
        let option = Type::Variant([("none", Type::unit()), ("some", a.clone())].into());
        let covariant = [a.clone(), a.within(Holder::List), Type::tuple(&[INT, a.clone()]), option, FLOAT];
        let (second, result) = (self.pick(&covariant), self.pick(&covariant));
        let third = self.pick(&[a.within(Holder::Array), Type::function(a.clone(), a.clone()), a.clone()]);
        let (mut text, cost) = self.scoped(|this| {
            let first = this.declare(&a, false);
            let list = format!("{first}: A, {}, {}", this.parameter(&second, true), this.parameter(&third, true));
            this.parameter = Some((a.clone(), first));
            let (body, cost) = this.body(&result, true, |this| {
                format!("{}{}", this.statements(0..3, depth), this.checked(&result, depth))
            });
            this.parameter = None;
            (format!("fn {name}[A <: {bound}]({list}) -> {result} {body}\n"), cost)
        });
        for _ in 0..2 {
            self.frame.cost += cost;
            let argument = self.subtype(&bound);
            let lower = self.subtype(&argument);
            let [first, second, third] =
                [lower, second.instantiated(&argument), third.instantiated(&argument)].map(|ty| self.exact(&ty, 1));
            let result = result.instantiated(&argument);
            text += &format!("let {}: {result} = {name}({first}, {second}, {third});\n", self.declare(&result, false));
        }
        text
    }

    /// A closure of the type `from -> to` if `is_exact`, or else one that is accepted where that type is expected.
    pub(super) fn closure(&mut self, from: &Type, to: &Type, depth: i32, is_exact: bool) -> String {
        let is_annotated = is_exact || self.chance(40);
        let from = if is_annotated && !is_exact { self.supertype(from) } else { from.clone() };
        let parameters = match &from {
            Type::Tuple(parts) if self.chance(85) => parts.to_vec(),
            _ => vec![from],
        };
        self.scoped(|this| {
            let list: Vec<_> = parameters.iter().map(|ty| this.parameter(ty, is_annotated)).collect();
            let (body, _) = this.body(to, is_exact, |this| {
                let statements = if depth > 0 { this.statements(0..2, depth - 1) } else { String::new() };
                statements + &this.checked(to, depth - 1)
            });
            let result = if is_exact { format!(" -> {to}") } else { String::new() };
            format!("(fn({}){result} {body})", list.join(", "))
        })
    }

    /// A closure for a generic function to call on each of a few items.
    pub(super) fn callback(&mut self, parameters: &[Type], result: &Type, depth: i32) -> String {
        let is_annotated = parameters.len() > 1 || self.chance(30);
        self.scoped(|this| {
            let list: Vec<_> = parameters.iter().map(|ty| this.parameter(ty, is_annotated)).collect();
            let (body, cost) = this.body(result, true, |this| this.checked(result, depth.max(1)));
            this.frame.cost += 4 * cost * this.frame.repeats;
            format!("fn({}) -> {result} {body}", list.join(", "))
        })
    }

    fn parameter(&mut self, ty: &Type, is_annotated: bool) -> String {
        let pattern = match self.rng.u32(..10) {
            0 => format!("mut {}", self.declare(ty, true)),
            1 => self.pattern(ty, Kind::Irrefutable, 2),
            _ => self.declare(ty, false),
        };
        if is_annotated { format!("{pattern}: {ty}") } else { pattern }
    }

    /// A body in braces, and its cost.
    fn body(&mut self, result: &Type, is_stated: bool, write: impl FnOnce(&mut Self) -> String) -> (String, u64) {
        let frame = Frame { in_function: true, result: is_stated.then(|| result.clone()), ..Frame::default() };
        let outer = std::mem::replace(&mut self.frame, frame);
        let text = self.scoped(write);
        let guard = match self.frame.calls_values {
            true => format!(" fuel -= 1; if fuel < 0 {{ return {}; }}", self.checked(result, -2).replace('\n', " ")),
            false => String::new(),
        };
        let cost = std::mem::replace(&mut self.frame, outer).cost;
        (if text.contains('\n') { format!("{{{guard}\n{text}\n}}") } else { format!("{{{guard} {text} }}") }, cost)
    }

    pub(super) fn call(&mut self, depth: i32, wanted: &dyn Fn(&Type) -> bool) -> Option<String> {
        let fits = |function: &&Function| {
            wanted(&function.result) && self.may_reuse(&function.result) && self.frame.affords(function.cost)
        };
        let choices: Vec<&Function> = self.functions.iter().filter(fits).collect();
        let function = self.rng.choice(choices)?.clone();
        Some(self.call_of(&function, depth))
    }

    fn call_of(&mut self, function: &Function, depth: i32) -> String {
        self.frame.cost += function.cost * self.frame.repeats;
        if !function.is_recursive {
            return applied(&function.name, &self.checked(&Type::tuple(&function.parameters), depth - 1));
        }
        let arguments: String =
            function.parameters.iter().map(|ty| format!(", {}", self.checked(ty, depth - 1))).collect();
        format!("{}({}{arguments})", function.name, self.rng.u64(..=RECURSION_LIMIT))
    }
}
