//! Operations that give a value of a wanted type, and the prelude's functions on text, lists and arrays.

use super::Generator;
use super::text::applied;
use super::types::{FLOAT, Holder, INT, NAT, Type};

impl Generator {
    /// An operation whose own type is `ty`.
    pub(super) fn operation(&mut self, ty: &Type, depth: i32) -> Option<String> {
        match ty {
            Type::Number(number) => Some(self.arithmetic(*number, depth)),
            Type::Bool => Some(self.test(depth)),
            Type::String => Some(self.text_operation(depth - 1)),
            Type::Record(row) if self.chance(30) => {
                let (name, field) = self.pick(row);
                Some(format!("{{{name}: {}, ..{}}}", self.checked(&field, depth - 1), self.exact(ty, depth - 1)))
            }
            Type::Of(Holder::List, _) if self.chance(20) => {
                Some(format!("({} ++ {})", self.exact(ty, depth - 1), self.exact(ty, depth - 1)))
            }
            Type::Of(holder @ (Holder::List | Holder::Array), item) if self.chance(50) => {
                let call = self.sequence_operation(*holder, item, depth - 1);
                Some(self.ascribed(&call, ty))
            }
            _ => None,
        }
    }

    /// A call of a generic function of the prelude, accepted where `ty` is expected.
    pub(super) fn polymorphic_call(&mut self, ty: &Type, depth: i32) -> Option<String> {
        let depth = depth - 1;
        match ty {
            Type::Of(holder @ (Holder::List | Holder::Array), item) => {
                Some(self.sequence_operation(*holder, item, depth))
            }
            _ if self.chance(40) => {
                let holder = self.pick(&[Holder::List, Holder::Array]);
                let (items, item) = self.sequence(holder, depth);
                let start = self.exact(ty, depth);
                let step = self.feeding_back(|this| this.callback(&[ty.clone(), item], ty, depth));
                Some(format!("fold({items}, {start}, {step})"))
            }
            _ => None,
        }
    }

    /// Some list or array, and the type of its items.
    pub(super) fn sequence(&mut self, holder: Holder, depth: i32) -> (String, Type) {
        match self.existing(depth, &|ty| matches!(ty, Type::Of(found, _) if *found == holder)) {
            Some((text, Type::Of(_, item))) => (text, Type::clone(&item)),
            _ => {
                let item = self.any_type(1);
                (self.exact(&item.within(holder), depth), item)
            }
        }
    }

    fn sequence_operation(&mut self, holder: Holder, item: &Type, depth: i32) -> String {
        let is_list = holder == Holder::List;
        let (ty, one) = (item.within(holder), std::slice::from_ref(item));
        match (self.rng.u32(..8), item) {
            (0..3, Type::Tuple(parts)) if parts.len() == 2 => {
                let [a, b] = [&parts[0], &parts[1]].map(|part| self.exact(&part.within(holder), depth));
                format!("zip({a}, {b})")
            }
            (0 | 1, Type::String) if is_list => {
                format!("split({}, \"{}\")", self.checked(item, depth), self.pick(&[" ", ",", "a"]))
            }
            (0 | 1, _) if is_list && INT.is_below(item) => {
                format!("range({}, {})", self.rng.i32(-2..3), self.rng.i32(0..6))
            }
            (2, _) => applied("reverse", &self.exact(&ty, depth)),
            (3, _) if is_list => {
                format!("filter({}, {})", self.exact(&ty, depth), self.callback(one, &Type::Bool, depth))
            }
            (4, _) => {
                let less = self.callback(&[item.clone(), item.clone()], &Type::Bool, depth);
                format!("sort_by({}, {less})", self.exact(&ty, depth))
            }
            (5, _) if is_list => applied("to_list", &self.exact(&item.within(Holder::Array), depth)),
            (3 | 5, _) => format!("to_array([{}])", self.several(1..5, |this| this.exact(item, depth)).join(", ")),
            _ => {
                let (items, from) = self.sequence(holder, depth);
                format!("map({items}, {})", self.callback(&[from], item, depth))
            }
        }
    }

    pub(super) fn length(&mut self, depth: i32) -> String {
        let measured = match self.pick(&[None, Some(Holder::List), Some(Holder::Array)]) {
            Some(holder) => self.sequence(holder, depth).0,
            None => self.exact(&Type::String, depth),
        };
        applied("len", &measured)
    }

    fn text_operation(&mut self, depth: i32) -> String {
        let text = |this: &mut Self| this.exact(&Type::String, depth);
        // Three more characters keep small positions within the text.
        let padded =
            |this: &mut Self| if this.takes_risk() { text(this) } else { format!("{} ++ \"xéz\"", text(this)) };
        match self.rng.u32(..10) {
            0 => format!("nth({}, {} % 3)", padded(self), self.exact(&NAT, depth)),
            1 => format!("slice({}, {}, {})", padded(self), self.rng.u32(0..2), self.rng.u32(1..4)),
            2 => applied("trim", &text(self)),
            3 => format!("join({}, {})", self.checked(&Type::String.within(Holder::List), depth), text(self)),
            4 => format!("fixed({}, {})", self.checked(&FLOAT, depth), self.rng.u32(0..5)),
            5 if self.takes_risk() => format!("show({}({}))", self.pick(&["parse_int", "parse_float"]), text(self)),
            5 => format!("show({}(show({})))", self.pick(&["parse_int", "parse_float"]), self.exact(&INT, depth)),
            6 | 7 => applied("show", &self.checked(&Type::Top, depth)),
            _ => format!("({} ++ {})", text(self), text(self)),
        }
    }
}
