//! Code in the shapes that optimisers look for, which random expressions would seldom form. The templates are in
//! `idioms.txt`, which describes their notation.

use super::Generator;
use super::literal::integer_text;
use super::statement::HOT_TURNS;
use super::text::bracket_step;
use super::types::{FLOAT, INT, Number, Type};

/// What stays the same throughout one use of a template.
struct Instance {
    suffix: String,
    upper: Type,
    lower: Type,
    storage: Number,
}

impl Generator {
    pub(super) fn idiom(&mut self) -> String {
        let templates: Vec<&str> = include_str!("idioms.txt").split("\n\n").skip(1).collect();
        let template = self.pick(&templates);
        let lines: Vec<&str> = template.lines().filter(|line| !line.starts_with("//")).collect();
        let upper = self.any_type(2);
        let (lower, storage) = (self.subtype(&upper), self.pick(&Number::ALL[..9]));
        let instance = Instance { suffix: self.fresh("_"), upper, lower, storage };
        let text = self.feeding_back(|this| this.expand(&lines.join("\n"), &instance));
        // Globals, locals of the top level and locals of a function are each compiled in their own way.
        match self.rng.u32(..3) {
            0 => text + "\n",
            1 => format!("{{\n{text}\n}}\n"),
            _ => format!("fn run{0}() {{\n{text}\n}}\nrun{0}();\n", instance.suffix),
        }
    }

    fn expand(&mut self, template: &str, instance: &Instance) -> String {
        let mut out = String::new();
        let mut rest = template;
        while let Some((before, after)) = rest.split_once('$') {
            let (name, after) = after.split_at(after.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(after.len()));
            out += &before.replace('@', &instance.suffix);
            rest = after;
            if matches!(name, "" | "risk") {
                let choices;
                (choices, rest) = choices_at(after);
                let choice = match name {
                    "risk" if self.takes_risk() => self.pick(&choices[1..]),
                    "risk" => choices[0],
                    _ => self.pick(&choices),
                };
                out += &self.expand(choice, instance);
            } else {
                out += &self.hole(name, instance);
            }
        }
        out + &rest.replace('@', &instance.suffix)
    }

    fn hole(&mut self, name: &str, instance: &Instance) -> String {
        match name {
            "small" => self.rng.u32(1..7).to_string(),
            "turns" => if self.chance(50) { HOT_TURNS } else { self.rng.u64(0..12) }.to_string(),
            "edge" => integer_text(self.edge_of(Number::Int)),
            "divisor" => self.divisor(true),
            "order" => self.pick(&["<", "<=", ">", ">=", "==", "!="]).to_string(),
            "max" => i64::MAX.to_string(),
            "min" => integer_text(i64::MIN.into()),
            "int" => self.tame(Number::Int, 0),
            "any" => self.exact(&INT, 1),
            "float" => self.exact(&FLOAT, 0),
            "N" => instance.storage.to_string(),
            "n" => integer_text(self.edge_of(instance.storage)),
            "T" => instance.upper.to_string(),
            "S" => instance.lower.to_string(),
            "t" => self.checked(&instance.upper, 0),
            "s" => self.exact(&instance.lower, 0),
            "see" => self.observe(&format!("seen{}", instance.suffix), &instance.upper),
            _ => panic!("idioms.txt has an unknown hole ${name}"),
        }
    }
}

/// Splits `{a~b}rest` into its choices and the rest.
fn choices_at(text: &str) -> (Vec<&str>, &str) {
    let (mut choices, mut start, mut depth) = (Vec::new(), 1, 0);
    for (at, character) in text.char_indices() {
        depth += bracket_step(character);
        if depth == 0 || depth == 1 && character == '~' {
            choices.push(&text[start..at]);
            start = at + 1;
        }
        if depth == 0 {
            break;
        }
    }
    (choices, &text[start..])
}
