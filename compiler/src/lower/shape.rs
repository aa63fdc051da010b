//! Describes types to the runtime, for `show` and `==`.

use super::Lowerer;
use crate::types::{Ty, TypeKind};
use rustc_hash::FxHashMap;
use subtl_runtime::bytecode::{Case, Shape, ShapeId, Tag};
use subtl_runtime::stack::deeper;

#[derive(Default)]
pub struct Shapes {
    /// By type, and whether it is of the contents of the type's box.
    known: FxHashMap<(Ty, bool), ShapeId>,
    /// What lies behind a pointer is described last: it may recur, and `Top`'s cases are known only then.
    unfinished: Vec<(ShapeId, Ty)>,
    /// The types that some value has when it becomes `Top`, in the order of their tags.
    top_types: Vec<Ty>,
    top_tags: FxHashMap<Ty, Tag>,
}

impl Lowerer<'_, '_> {
    pub(super) fn shape(&mut self, ty: Ty) -> ShapeId {
        self.shape_of(ty, false)
    }

    fn shape_of(&mut self, ty: Ty, opened: bool) -> ShapeId {
        let layout = self.layout(ty);
        let key = (ty, opened && layout.is_boxed);
        if let Some(&id) = self.shapes.known.get(&key) {
            return id;
        }
        let types = self.types;
        let mut parts = || deeper(|| layout.parts.iter().map(|part| self.shape(part.0)).collect::<Vec<_>>());
        let shape = match types.kind(ty) {
            _ if layout.is_boxed && !opened => None,
            TypeKind::Variant(_) | TypeKind::List(_) | TypeKind::Array(_) | TypeKind::Top => None,
            TypeKind::Number(number) => Some(Shape::Number(number)),
            TypeKind::Bool => Some(Shape::Bool),
            TypeKind::String => Some(Shape::String),
            TypeKind::Bot | TypeKind::Tuple(_) => Some(Shape::Tuple(parts())),
            TypeKind::Record(row) => Some(Shape::Record(row.iter().map(|field| field.0.into()).zip(parts()).collect())),
            TypeKind::Newtype(id) => Some(Shape::Newtype(types.newtype(id).name.into(), parts()[0])),
            TypeKind::Arrow(..) => Some(Shape::Opaque("<fn>".into())),
            _ => Some(Shape::Opaque("<ref>".into())),
        };
        let id = self.add_shape(shape.clone().unwrap_or(Shape::Bool));
        self.shapes.unfinished.extend(shape.is_none().then_some((id, ty)));
        self.shapes.known.insert(key, id);
        id
    }

    pub(super) fn add_shape(&mut self, shape: Shape) -> ShapeId {
        self.tables.program.shapes.push(shape);
        ShapeId(self.tables.program.shapes.len() as u32 - 1)
    }

    pub(super) fn top_tag(&mut self, ty: Ty) -> Tag {
        *self.shapes.top_tags.entry(ty).or_insert_with(|| {
            self.shapes.top_types.push(ty);
            Tag(Tag::FIRST_FREE.0 + self.shapes.top_types.len() as u32 - 1)
        })
    }

    pub(super) fn finish_shapes(&mut self) {
        while let Some((id, ty)) = self.shapes.unfinished.pop() {
            self.tables.program.shapes[id.index()] = match self.types.kind(ty) {
                TypeKind::List(item) => Shape::List(self.shape(item)),
                TypeKind::Array(item) => Shape::Array(self.shape(item), self.element(item)),
                TypeKind::Top => Shape::Top(
                    (self.shapes.top_types.clone().into_iter())
                        .map(|ty| Case { tag: self.top_tag(ty), name: String::new(), payload: self.shape(ty) })
                        .collect(),
                ),
                TypeKind::Variant(row) => {
                    let mut cases: Vec<_> = (self.cases(ty).iter().zip(row))
                        .map(|(case, &(name, payload))| Case {
                            tag: case.tag,
                            name: name.into(),
                            payload: self.shape_of(payload, true),
                        })
                        .collect();
                    cases.sort_by_key(|case| case.tag);
                    Shape::Variant(cases)
                }
                _ => Shape::Boxed(self.shape_of(ty, true)),
            };
        }
    }
}
