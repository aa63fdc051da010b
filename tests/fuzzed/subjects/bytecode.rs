//! Bytecode has no file format, so the input is a list of edits to a compiled program.
//! Whatever the verifier then accepts must be safe to list, to load and to compile. It is not run: the verifier does not
//! know which object a pointer holds.

use std::sync::{Arc, LazyLock};
use subtl_compiler::lower;
use subtl_compiler::pipeline::{self, Arena};
use subtl_compiler::source::{NoImports, SourceText};
use subtl_runtime::bytecode::{self, *};
use subtl_runtime::{NumberType, Span};
use subtl_vm::{Machine, Options, Tier};

const SOURCES: [&str; 4] = [
    "let a = array(len(args()) + 2, (0.5f32, 1u8, \"s\")); for i in 1..len(a) { a[i] = a[i - 1]; } print(a); a == a",
    "fn f(t: Tree[int]) -> int { match t { #leaf => 0, #node(l, x, r) => f(l) * x + f(r) } } f(#node(#leaf, 2, #leaf))",
    "let mut g = fn(x: float) { x / 2 }; fn h(x: float) { g(x) } g = fn(x) { h(sqrt(x)) }; round(h(clock())) / 3",
    "match len(args()) { 0 => [1 as Top], 1 => [\"a\" as Top], 2 => fail(\"b\"), 3 => [], n => [(n << 2) % 7] }",
];

static PROGRAMS: LazyLock<[Program; 4]> = LazyLock::new(|| {
    SOURCES.map(|text| {
        let (arena, root) = (Arena::new(), SourceText::unsaved("seed.sub", text));
        let accepted = pipeline::analyse(&arena, &root, &[], &mut NoImports, &Default::default()).accepted;
        lower::lower(&accepted.expect("a seed is accepted").monomorphic, &Default::default())
    })
});

pub fn verifier(bytes: &[u8]) {
    let mut editor = Editor(bytes.iter());
    let mut program = editor.one_of(&PROGRAMS[..]);
    // Compiling takes far longer than verifying.
    let tier = if editor.byte().is_multiple_of(8) { Tier::Jit } else { Tier::Vm };
    while editor.0.len() > 0 {
        editor.edit(&mut program);
    }
    let Ok(verified) = bytecode::verify(program) else { return };
    bytecode::disassemble(&verified, &mut |_| None);
    Machine::new(Arc::new(verified), Options { tier, ..Options::default() }).expect("it loads");
}

struct Editor<'b>(std::slice::Iter<'b, u8>);

impl Editor<'_> {
    fn byte(&mut self) -> usize {
        self.0.next().map_or(0, |&byte| byte.into())
    }

    /// Mostly small, and sometimes at a limit.
    fn number(&mut self) -> u32 {
        match self.byte() {
            large @ 240.. => u32::MAX >> (255 - large),
            small => small as u32 % 40,
        }
    }

    fn one_of<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.byte() % choices.len()].clone()
    }

    fn within<'t, T>(&mut self, table: &'t mut [T]) -> Option<&'t mut T> {
        table.get_mut(self.byte().checked_rem(table.len())?)
    }

    /// Replaces, inserts or removes an entry.
    fn change<T>(&mut self, table: &mut Vec<T>, entry: T) {
        let at = self.byte() % (table.len() + 1);
        match self.byte() % 3 {
            0 if at < table.len() => table[at] = entry,
            1 if at < table.len() => _ = table.remove(at),
            _ => table.insert(at, entry),
        }
    }

    fn edit(&mut self, program: &mut Program) -> Option<()> {
        let (choice, n, kind) =
            (self.byte() % 32, self.number(), self.one_of(&[Kind::Int, Kind::Float, Kind::Pointer]));
        match choice {
            0 => program.entry = FunctionId(n),
            1 => program.exports.push(FunctionId(n)),
            2 => program.counters = n % 100,
            3 => self.change(&mut program.globals, kind),
            4 => self.change(&mut program.layouts, vec![kind; n as usize % 4]),
            5 => self.change(&mut program.sites, Site { span: Span::NONE, parent: SiteId(n) }),
            6 => {
                let storage = self.one_of(&[Storage::U8, Storage::I16, Storage::F32, Storage::Pointer]);
                self.change(&mut program.elements, Element::new(vec![storage; n as usize % 4]));
            }
            7 => {
                let shape = self.shape(ShapeId(n));
                self.change(&mut program.shapes, shape);
            }
            8 => {
                let (tag, fields) = (Tag(self.number()), (0..self.byte() % 3).map(|_| self.source()).collect());
                self.change(&mut program.constants, Constant::Object { layout: LayoutId(n), tag, fields });
            }
            9 => self.within(&mut program.signatures)?.results.push(kind),
            _ => {
                let function = self.within(&mut program.functions)?;
                self.edit_function(function, choice, n, kind)?;
            }
        }
        Some(())
    }

    fn edit_function(&mut self, function: &mut Function, choice: usize, n: u32, kind: Kind) -> Option<()> {
        match choice {
            10 => function.parameters = n,
            11 => self.change(&mut function.locals, kind),
            12 => self.change(&mut function.results, kind),
            13 => function.name.clear(),
            14..=16 => {
                let borrowed = self.borrowed()?;
                self.change(&mut function.code, borrowed);
            }
            17 => self.within(&mut function.code)?.site = SiteId(n),
            18..=21 => *self.within(&mut function.code).and_then(|it| self.within(&mut it.sources))? = self.source(),
            22 | 23 => {
                let target = self.one_of(&[Target::Stack, Target::Local(Local(n))]);
                *self.within(&mut function.code).and_then(|it| self.within(&mut it.targets))? = target;
            }
            24 | 25 => self.within(&mut function.code)?.op = self.borrowed()?.op,
            _ => self.within(&mut function.code)?.op = self.op(n, kind),
        }
        Some(())
    }

    /// An instruction of any of the programs.
    fn borrowed(&mut self) -> Option<Instruction> {
        let functions = &PROGRAMS[self.byte() % PROGRAMS.len()].functions;
        let code = &functions[self.byte() % functions.len()].code;
        (!code.is_empty()).then(|| self.one_of(code))
    }

    fn source(&mut self) -> Source {
        let (n, word) = (self.number(), self.one_of(&[0, 1, -1, 64, i64::MIN, i64::MAX]));
        let (local, constant) = (Source::Local(Local(n)), Source::Constant(ConstantId(n)));
        self.one_of(&[
            Source::Stack,
            local,
            constant,
            Source::Int(word),
            Source::Float(word as u64),
            Source::Immediate(Tag(n)),
        ])
    }

    fn shape(&mut self, part: ShapeId) -> Shape {
        let case = Case { tag: Tag(self.number()), name: String::new(), payload: part };
        let array = Shape::Array(part, ElementId(self.number()));
        self.one_of(&[
            Shape::Tuple(vec![part; 2]),
            Shape::Boxed(part),
            Shape::List(part),
            Shape::Top(vec![case]),
            array,
        ])
    }

    /// The instructions that name something, with any operands.
    fn op(&mut self, n: u32, kind: Kind) -> Op {
        use Op::*;
        let (m, from, to) = (self.number(), self.one_of(&NumberType::ALL), self.one_of(&NumberType::ALL));
        let first = self.one_of(&[0, -1, i64::MIN, i64::MAX]);
        let test = self.one_of(&[Comparison::Less, Comparison::FloatNotLess, Comparison::Same]);
        #[rustfmt::skip]
        let ops = [
            Move(kind), Select(kind), Compare(test), Wrap(to), GetGlobal(GlobalId(n)), SetGlobal(GlobalId(n)),
            New(LayoutId(n), Tag(m)), GetField(n, kind), SetField(n, kind), NewArray(ElementId(n)),
            NewBlankArray(ElementId(n)), GetElement(ElementId(n), m), SetElementUnchecked(ElementId(n), m),
            Jump(Label(n)), Branch(test, Label(n)), Switch(first, vec![Label(n); m as usize % 4].into(), Label(m)),
            Call(FunctionId(n)), TailCall(FunctionId(n)), CallClosure(SignatureId(n)), TailCallClosure(SignatureId(n)),
            Raise(FaultId(n)), Show(ShapeId(n)), Print(ShapeId(n)), Equal(ShapeId(n)), Views(ShapeId(n)),
            Count(CounterId(n)), CountMax(CounterId(n)), Primitive(bytecode::Primitive::Cast(from, to)),
            Primitive(bytecode::Primitive::Fit(from, to)), Primitive(bytecode::Primitive::ReverseFresh(n)),
        ];
        self.one_of(&ops)
    }
}
