//! Statements, each on lines of its own so that the shrinker can delete it. What makes a loop end shares the line of
//! the loop's head.

use super::Generator;
use super::pattern::Kind;
use super::text::applied;
use super::types::{Holder, INT, NAT, Number, Type};

/// Under `jit_stress`, enough turns for a loop to be compiled while it runs.
pub const HOT_TURNS: u64 = 120;

#[derive(Clone)]
pub struct OpenLoop {
    label: String,
    /// What `break` must carry.
    value: Option<Type>,
}

impl Generator {
    pub(super) fn top_level_statement(&mut self) -> String {
        match self.rng.u32(..40) {
            0..7 => self.function_statement(2),
            7..9 => self.generic_statement(2),
            9..17 => self.idiom(),
            17..20 => self.counted_loop(HOT_TURNS, 2),
            20..23 => self.binding(2),
            _ => self.statement(3),
        }
    }

    pub(super) fn statements(&mut self, count: std::ops::Range<usize>, depth: i32) -> String {
        self.several(count, |this| this.statement(depth)).concat()
    }

    fn statement(&mut self, depth: i32) -> String {
        let inner = depth - 1;
        let may_loop = depth > 0 && self.frame.repeats <= if self.frame.in_function { 4 } else { 16 };
        let written = match self.rng.u32(..32) {
            0..9 => self.assignment(depth),
            9 => self.write_to_sink(depth),
            10 | 11 => self.early_exit(inner).map(|exit| format!("if {} {{ {exit}; }}\n", self.condition(inner))),
            12..16 if may_loop => {
                let turns = self.rng.u64(1..5);
                Some(self.counted_loop(turns, inner))
            }
            16 if may_loop => Some(self.each_loop(inner)),
            17 | 18 if depth > 0 => {
                let (condition, yes) = (self.condition(inner), self.block(inner));
                let no = if self.chance(50) { format!(" else {}", self.block(inner)) } else { String::new() };
                Some(format!("if {condition} {yes}{no}\n"))
            }
            19 if depth > 0 => Some(self.match_on_something(inner, &mut |this| this.block(inner - 1)) + "\n"),
            20 if depth > 1 => Some(self.function_statement(inner)),
            21 if self.takes_risk() => Some(format!("assert({});\n", self.condition(depth))),
            21 if depth > 0 => Some(self.print_join(inner)),
            22..26 if self.frame.repeats < HOT_TURNS => {
                let ty = self.useful_type();
                Some(applied("print", &self.exact(&ty, depth)) + ";\n")
            }
            _ => None,
        };
        written.unwrap_or_else(|| self.binding(depth))
    }

    fn block(&mut self, depth: i32) -> String {
        format!("{{\n{}}}", self.block_contents(depth))
    }

    fn block_contents(&mut self, depth: i32) -> String {
        let first = self.variables.len();
        self.scoped(|this| this.statements(1..3, depth) + &this.print_variables(first))
    }

    /// Makes the variables from the index `first` on observable.
    pub(super) fn print_variables(&mut self, first: usize) -> String {
        let mut out = String::new();
        for variable in self.variables.split_at(first).1.to_vec() {
            if self.frame.repeats < HOT_TURNS && self.chance(80) {
                out += &self.observe(&variable.name, &variable.ty);
            }
        }
        out
    }

    /// `print` shows nothing of a cell or a function, so they are read and called.
    pub(super) fn observe(&mut self, value: &str, ty: &Type) -> String {
        match ty {
            Type::Of(Holder::Ref | Holder::Source, item) => self.observe(&format!("(*{value})"), item),
            Type::Function(from, to) => {
                self.frame.calls_values = true;
                let call = applied(value, &self.checked(from, 0));
                self.observe(&call, to)
            }
            _ => applied("print", value) + ";\n",
        }
    }

    fn binding(&mut self, depth: i32) -> String {
        let ty = self.useful_type();
        let is_annotated = self.chance(60);
        let value = if is_annotated { self.checked(&ty, depth) } else { self.exact(&ty, depth) };
        let pattern = match self.rng.u32(..10) {
            0..4 if is_annotated || ty.survives_widening() => format!("mut {}", self.declare(&ty, true)),
            0..4 if ty == NAT => format!("mut {}", self.declare(&INT, true)),
            4 => self.pattern(&ty, Kind::Irrefutable, 3),
            _ => self.declare(&ty, false),
        };
        if is_annotated { format!("let {pattern}: {ty} = {value};\n") } else { format!("let {pattern} = {value};\n") }
    }

    fn assignment(&mut self, depth: i32) -> Option<String> {
        let (place, ty) = self.place(depth)?;
        let change = self.feeding_back(|this| match ty {
            Type::Number(number) if this.chance(60) => this.compound(number, depth),
            _ => format!("= {}", this.checked(&ty, depth)),
        });
        Some(format!("{place} {change};\n"))
    }

    fn compound(&mut self, number: Number, depth: i32) -> String {
        let (operator, operand) = match (number, self.rng.u32(..6)) {
            (Number::F32 | Number::Float, _) => (self.pick(&["+", "-", "*", "/"]), self.checked_operand(number, depth)),
            (Number::BigInt | Number::Rat, _) if self.frame.repeats >= HOT_TURNS => ("+", self.exact(&INT, depth)),
            (Number::BigInt | Number::Rat, _) => (self.pick(&["+", "-"]), self.checked_operand(number, depth)),
            _ if self.takes_risk() => (self.pick(&["+", "-", "*"]), self.exact(&INT, depth)),
            (Number::Int, 0..3) => (self.pick(&["+", "-"]), self.tame(Number::Int, depth)),
            (Number::Nat, 0..3) => ("+", self.tame(Number::Nat, depth)),
            (Number::U64, _) | (_, 3) => ("%", self.pick(&["2", "7", "100"]).to_string()),
            (_, 4) => (">>", self.rng.u32(..9).to_string()),
            _ => (self.pick(&["&", "|", "^"]), self.exact(&Type::Number(number), depth)),
        };
        format!("{operator}= {operand}")
    }

    fn write_to_sink(&mut self, depth: i32) -> Option<String> {
        let (sink, Type::Of(_, item)) = self.existing(depth, &|ty| matches!(ty, Type::Of(Holder::Sink, _)))? else {
            return None;
        };
        Some(format!("*{sink} = {};\n", self.feeding_back(|this| this.checked(&item, depth))))
    }

    /// Prints a value at the join of two types, which the generator need not know.
    fn print_join(&mut self, depth: i32) -> String {
        // Two cells may have both a `Source` and a `Sink` above them, and no least supertype.
        let has_cell =
            |ty: &Type| ty.mentions(&|part| matches!(part, Type::Of(Holder::Ref | Holder::Source | Holder::Sink, _)));
        let upper = self.any_type(2);
        let [a, b] = [(); 2].map(|()| {
            let lower = Some(self.subtype(&upper)).filter(|ty| !has_cell(ty)).unwrap_or(INT);
            self.exact(&lower, depth)
        });
        format!("print([{a}, {b}]);\n")
    }

    /// An expression of type `Bot`.
    pub(super) fn early_exit(&mut self, depth: i32) -> Option<String> {
        if self.takes_risk() && self.chance(30) {
            return Some(applied("fail", &self.string_literal()));
        }
        if self.frame.loops.is_empty() || self.chance(20) {
            let result = self.frame.result.clone()?;
            return Some(format!("return {}", self.checked(&result, depth)));
        }
        let index = self.rng.usize(..self.frame.loops.len());
        let OpenLoop { label, value } = self.frame.loops[index].clone();
        let label = if index + 1 == self.frame.loops.len() && self.chance(70) { "" } else { &label };
        Some(match value {
            _ if self.chance(50) => format!("continue {label}"),
            Some(ty) => format!("break {label} {}", self.checked(&ty, depth)),
            None => format!("break {label}"),
        })
    }

    /// `head` ends with the loop's opening brace, or with statements after it.
    fn looped(&mut self, head: &str, turns: u64, value: Option<Type>, depth: i32) -> String {
        let label = self.fresh("'l");
        self.frame.loops.push(OpenLoop { label: label.clone(), value });
        self.frame.repeats *= turns;
        let body = self.block_contents(depth);
        self.frame.repeats /= turns;
        self.frame.loops.pop();
        format!("{label}: {head}\n{body}}}")
    }

    fn counted_loop(&mut self, turns: u64, depth: i32) -> String {
        self.scoped(|this| {
            let (start, counter) = (this.rng.i64(-2..3), this.fresh("c"));
            let end = start + turns as i64;
            let form = this.rng.u32(..5);
            let index = this.declare(if form < 3 && start >= 0 { &NAT } else { &INT }, false);
            let step = format!("let {index} = {counter}; {counter} += 1;");
            let head = match form {
                0 | 1 => format!("for {index} in {start}..{end} {{"),
                2 => format!("for {index} in {start}..={} {{", end - 1),
                3 => format!("while {counter} < {end} {{ {step}"),
                _ => format!("loop {{ if {counter} == {end} {{ break; }} {step}"),
            };
            let setup = if form < 3 { String::new() } else { format!("let mut {counter} = {start}; ") };
            format!("{setup}{}\n", this.looped(&head, turns, None, depth))
        })
    }

    fn each_loop(&mut self, depth: i32) -> String {
        let holder = self.pick(&[Holder::List, Holder::Array]);
        // A `break` in the head of a loop would be hard to read, and Rust rejects it.
        let outer = std::mem::take(&mut self.frame.loops);
        let (items, item) = self.sequence(holder, depth);
        self.frame.loops = outer;
        self.scoped(|this| {
            let head = format!("for {} in {items} {{", this.pattern(&item, Kind::Irrefutable, 2));
            this.looped(&head, 5, None, depth) + "\n"
        })
    }

    /// A `loop` that is accepted where `ty` is expected.
    pub(super) fn loop_with_value(&mut self, ty: &Type, depth: i32) -> String {
        let (counter, last) = (self.fresh("c"), self.checked(ty, 0).replace('\n', " "));
        let head = format!("loop {{ {counter} += 1; if {counter} > 2 {{ break {last}; }}");
        format!("{{ let mut {counter} = 0; {} }}", self.looped(&head, 2, Some(ty.clone()), depth))
    }
}
