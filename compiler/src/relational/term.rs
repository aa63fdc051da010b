//! Values with unknown parts.

use crate::types::{PathId, Ty};
use std::rc::Rc;
use subtl_runtime::stack::deeper;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term<'a> {
    Variable(u32),
    Built(Rc<Built<'a>>),
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Built<'a> {
    pub head: Head<'a>,
    /// It counts a shared part each time.
    size: usize,
    /// Whether a pattern could look at no variable in it.
    is_concrete: bool,
    pub parts: Vec<Term<'a>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Head<'a> {
    Tag(&'a str),
    Tuple(usize),
    Bool(bool),
    /// Its parts are slots, one for each field that the question involves.
    Record,
    Present,
    Absent,
    /// A value of a type that path functions cannot open. Its one part is a variable that says which.
    Opaque(Ty),
    /// Its one part is a `Code`, or a variable.
    Function,
    /// Its parts are what the function captured.
    Code(PathId),
}

impl<'a> Term<'a> {
    pub fn new(head: Head<'a>, parts: Vec<Term<'a>>) -> Term<'a> {
        let size = parts.iter().fold(1usize, |size, part| size.saturating_add(part.size()));
        let is_concrete = matches!(head, Head::Opaque(_) | Head::Function) || parts.iter().all(Term::is_concrete);
        Term::Built(Rc::new(Built { head, size, is_concrete, parts }))
    }

    pub fn function(id: PathId, captures: Vec<Term<'a>>) -> Term<'a> {
        Term::new(Head::Function, vec![Term::new(Head::Code(id), captures)])
    }

    pub fn head(&self) -> Option<Head<'a>> {
        if let Term::Built(built) = self { Some(built.head) } else { None }
    }

    pub fn parts(&self) -> &[Term<'a>] {
        if let Term::Built(built) = self { &built.parts } else { &[] }
    }

    /// The path function that it is known to be, and what that captured.
    pub fn code(&self) -> Option<(PathId, &[Term<'a>])> {
        let code = self.parts().first().filter(|_| self.head() == Some(Head::Function))?;
        if let Some(Head::Code(id)) = code.head() { Some((id, code.parts())) } else { None }
    }

    pub fn size(&self) -> usize {
        if let Term::Built(built) = self { built.size } else { 1 }
    }

    pub fn is_concrete(&self) -> bool {
        matches!(self, Term::Built(built) if built.is_concrete)
    }

    pub fn for_each_variable(&self, visit: &mut impl FnMut(u32)) {
        match self {
            Term::Variable(variable) => visit(*variable),
            Term::Built(built) => deeper(|| built.parts.iter().for_each(|part| part.for_each_variable(visit))),
        }
    }

    pub fn mentions(&self, wanted: u32) -> bool {
        let mut is_found = false;
        self.for_each_variable(&mut |variable| is_found |= variable == wanted);
        is_found
    }

    /// `None` if no variable has a replacement.
    pub fn replaced(&self, replacement: &impl Fn(u32) -> Option<Term<'a>>) -> Option<Term<'a>> {
        match self {
            Term::Variable(variable) => replacement(*variable),
            Term::Built(built) => {
                let mut parts: Option<Vec<_>> = None;
                for (index, part) in built.parts.iter().enumerate() {
                    if let Some(new) = deeper(|| part.replaced(replacement)) {
                        parts.get_or_insert_with(|| built.parts.clone())[index] = new;
                    }
                }
                parts.map(|parts| Term::new(built.head, parts))
            }
        }
    }

    pub fn with_subterm(&self, old: &Term<'a>, new: &Term<'a>) -> Term<'a> {
        match self {
            _ if self == old => new.clone(),
            Term::Built(built) if built.size > old.size() => {
                Term::new(built.head, built.parts.iter().map(|part| deeper(|| part.with_subterm(old, new))).collect())
            }
            _ => self.clone(),
        }
    }

    /// Extends `found` so that it turns this term into `target`, whose own variables stay as they are.
    pub fn generalises(&self, target: &Term<'a>, found: &mut Vec<(u32, Term<'a>)>) -> bool {
        match self {
            Term::Variable(variable) => match found.iter().find(|entry| entry.0 == *variable) {
                Some((_, earlier)) => earlier == target,
                None => {
                    found.push((*variable, target.clone()));
                    true
                }
            },
            Term::Built(built) => {
                target.head() == Some(built.head)
                    && deeper(|| {
                        built.parts.iter().zip(target.parts()).all(|(own, other)| own.generalises(other, found))
                    })
            }
        }
    }
}
