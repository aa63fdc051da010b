//! Checks a program before it runs, and resolves its operand stack into locals.
//!
//! The verifier checks every index into a table, the kind of every operand, the stack's discipline, that control stays
//! within its function, and that no pointer is read before it is written. It cannot know which object a pointer will
//! hold, nor whether an unchecked instruction is in range: those rest on the compiler's type checker.

use super::*;
use rustc_hash::FxHashMap;

/// The most slots in one object or one flat value.
pub const MAX_FIELDS: usize = 1 << 18;
const MAX_LOCALS: usize = 1 << 26;
const MAX_CLASSES: usize = 1 << 28;

/// A checked program in which no source or target is the stack.
#[derive(Clone, Debug)]
pub struct Verified {
    program: Program,
    widths: Vec<u32>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct VerifyError {
    /// The table entry or the instruction that is wrong.
    pub place: String,
    pub problem: String,
}

pub fn verify(mut program: Program) -> Result<Verified, VerifyError> {
    let widths = check_tables(&program)?;
    for index in 0..program.functions.len() {
        let mut code = std::mem::take(&mut program.functions[index].code);
        let function = &program.functions[index];
        let mut checker = Checker { program: &program, function, stack: Vec::new(), added: Added::default() };
        let error = |name: &str, (at, problem)| VerifyError { place: format!("instruction {at} of `{name}`"), problem };
        checker.check_code(&mut code).map_err(|wrong| error(&function.name, wrong))?;
        let added = checker.added.kinds;
        let function = &mut program.functions[index];
        function.code = code;
        function.locals.extend(added);
        if let Some(local) = Liveness::of_pointers(function).unwritten() {
            return Err(error(&function.name, (0, format!("local {} may be read before it is written", local.0))));
        }
    }
    Ok(Verified { program, widths })
}

impl Verified {
    /// How many slots a value of this shape has.
    pub fn width(&self, shape: ShapeId) -> usize {
        self.widths[shape.index()] as usize
    }
}

impl std::ops::Deref for Verified {
    type Target = Program;

    fn deref(&self) -> &Program {
        &self.program
    }
}

impl std::fmt::Display for VerifyError {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{}: {}", self.place, self.problem)
    }
}

impl std::error::Error for VerifyError {}

fn require(holds: bool, problem: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(problem.into()) }
}

fn check_each<T>(
    table: &str,
    entries: &[T],
    mut check: impl FnMut(usize, &T) -> Result<(), String>,
) -> Result<(), VerifyError> {
    entries.iter().enumerate().try_for_each(|(index, entry)| {
        check(index, entry).map_err(|problem| VerifyError { place: format!("{table} {index}"), problem })
    })
}

/// Gives the width of each shape.
fn check_tables(program: &Program) -> Result<Vec<u32>, VerifyError> {
    check_each("program", &[program], |_, program| {
        require(program.layouts.len() + program.elements.len() <= MAX_CLASSES, "there are too many layouts")?;
        let entry = program.functions.get(program.entry.index());
        require(entry.is_some_and(|entry| entry.parameters == 0), "the entry is not a function of no parameters")
    })?;
    check_each("function", &program.functions, |_, function| {
        require(function.locals.len() <= MAX_LOCALS, "it has too many locals")?;
        require(function.parameters as usize <= function.locals.len(), "it has more parameters than locals")
    })?;
    check_each("layout", &program.layouts, |_, fields| require(fields.len() <= MAX_FIELDS, "it is too large"))?;
    check_each("site", &program.sites, |index, site| {
        require(site.parent == SiteId::NONE || site.parent.index() < index, "its parent is not an earlier site")
    })?;
    check_each("constant", &program.constants, |index, constant| {
        let Constant::Object { layout, fields, .. } = constant else { return Ok(()) };
        let kinds = program.layouts.get(layout.index()).ok_or("its layout does not exist")?;
        let found = fields.iter().map(|field| literal_kind(*field, index));
        require(found.eq(kinds.iter().copied().map(Some)), "its fields are not earlier constants that fit its layout")
    })?;
    let mut widths: Vec<u32> = Vec::with_capacity(program.shapes.len());
    check_each("shape", &program.shapes, |_, shape| {
        let mut width = usize::from(shape.kind().is_some());
        for part in (0..).map_while(|n| shape.part(n)) {
            width += *widths.get(part.index()).ok_or("a part is not an earlier shape")? as usize;
        }
        widths.push(width as u32);
        require(width <= MAX_FIELDS, "it is too wide")
    })?;
    check_each("shape", &program.shapes, |_, shape| check_pointees(program, shape))?;
    Ok(widths)
}

fn check_pointees(program: &Program, shape: &Shape) -> Result<(), String> {
    let exists = |shape: &ShapeId| require(shape.index() < program.shapes.len(), "it names a missing shape");
    match shape {
        Shape::Boxed(inner) | Shape::List(inner) => exists(inner),
        Shape::Variant(cases) | Shape::Top(cases) => {
            require(cases.is_sorted_by(|a, b| a.tag < b.tag), "its cases are not sorted by tag")?;
            cases.iter().try_for_each(|case| exists(&case.payload))
        }
        Shape::Array(inner, element) => {
            let element = program.elements.get(element.index()).ok_or("its element does not exist")?;
            require(program.shape_kinds(*inner) == Some(element.kinds()), "its element does not fit its shape")
        }
        _ => Ok(()),
    }
}

/// The kind of a literal, or of one of the first `constants` constants.
fn literal_kind(source: Source, constants: usize) -> Option<Kind> {
    match source {
        Source::Int(_) => Some(Kind::Int),
        Source::Float(_) => Some(Kind::Float),
        Source::Immediate(_) => Some(Kind::Pointer),
        Source::Constant(id) => (id.index() < constants).then_some(Kind::Pointer),
        Source::Stack | Source::Local(_) => None,
    }
}

/// The locals that stand for stack positions.
#[derive(Default)]
struct Added {
    kinds: Vec<Kind>,
    by_position: FxHashMap<(usize, Kind), Local>,
}

struct Checker<'a> {
    program: &'a Program,
    function: &'a Function,
    stack: Vec<(Kind, Local)>,
    added: Added,
}

impl Checker<'_> {
    fn check_code(&mut self, code: &mut [Instruction]) -> Result<(), (usize, String)> {
        if !code.last().is_some_and(|last| last.op.effects().ends_block) {
            return Err((code.len(), "control runs off the end".into()));
        }
        let mut landed_on = vec![false; code.len()];
        for (at, instruction) in code.iter().enumerate() {
            for label in instruction.op.labels() {
                *landed_on.get_mut(label.index()).ok_or_else(|| (at, "it jumps out of its function".into()))? = true;
            }
        }
        for (at, instruction) in code.iter_mut().enumerate() {
            require(!landed_on[at] || self.stack.is_empty(), "the stack is not empty where a jump lands")
                .and_then(|()| self.check_operands(instruction))
                .and_then(|()| self.check_slots(instruction))
                .map_err(|problem| (at, problem))?;
        }
        Ok(())
    }

    /// What the instruction's signature does not show.
    fn check_operands(&self, instruction: &Instruction) -> Result<(), String> {
        let program = self.program;
        let site = instruction.site;
        require(site == SiteId::NONE || site.index() < program.sites.len(), "its site does not exist")?;
        let same_results = |results: Option<&[Kind]>| {
            require(results == Some(&self.function.results), "a tail call's results are not its function's")
        };
        match &instruction.op {
            Op::TailCall(callee) => same_results(program.functions.get(callee.index()).map(|f| &f.results[..])),
            Op::TailCallClosure(id) => same_results(program.signatures.get(id.index()).map(|s| &s.results[..])),
            Op::Raise(fault) => require(fault.index() < program.faults.len(), "its fault does not exist"),
            Op::Count(id) | Op::CountMax(id) => require(id.0 < program.counters, "its counter does not exist"),
            Op::Wrap(to) => require(to.is_word(), "only a word can wrap"),
            Op::GetField(field, _) | Op::SetField(field, _) | Op::Primitive(Primitive::ReverseFresh(field)) => {
                require((*field as usize) < MAX_FIELDS, "no object has so many fields")
            }
            _ => Ok(()),
        }
    }

    fn check_slots(&mut self, instruction: &mut Instruction) -> Result<(), String> {
        let signature = instruction.op.signature(self.program, self.function).ok_or("an operand does not exist")?;
        require(instruction.sources.len() == signature.parameters.len(), "it has the wrong number of sources")?;
        require(instruction.targets.len() == signature.results.len(), "it has the wrong number of targets")?;
        let expect = |found: Option<Kind>, wanted: Kind| match found {
            Some(found) if found == wanted => Ok(()),
            Some(found) => Err(format!("it needs {wanted:?} but has {found:?}")),
            None => Err("a local or a constant does not exist".to_string()),
        };
        let local_kind = |local: Local| self.function.locals.get(local.index()).copied();
        for (source, wanted) in instruction.sources.iter_mut().zip(signature.parameters).rev() {
            let found = match *source {
                Source::Stack => {
                    let (kind, local) = self.stack.pop().ok_or("the stack is empty")?;
                    *source = Source::Local(local);
                    Some(kind)
                }
                Source::Local(local) => local_kind(local),
                literal => literal_kind(literal, self.program.constants.len()),
            };
            expect(found, wanted)?;
        }
        for (target, kind) in instruction.targets.iter_mut().zip(signature.results) {
            if let Target::Local(local) = *target {
                expect(local_kind(local), kind)?;
                continue;
            }
            let local = *self.added.by_position.entry((self.stack.len(), kind)).or_insert_with(|| {
                self.added.kinds.push(kind);
                Local((self.function.locals.len() + self.added.kinds.len() - 1) as u32)
            });
            self.stack.push((kind, local));
            *target = Target::Local(local);
        }
        let leaves = instruction.op.effects().ends_block || instruction.op.labels().next().is_some();
        require(!leaves || self.stack.is_empty(), "the stack is not empty when control leaves")
    }
}
