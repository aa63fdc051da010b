//! The tables that instructions index. Entries that passes compare are made once.

use super::Operand;
use rustc_hash::FxHashMap;
use std::hash::Hash;
use subtl_runtime::bytecode::*;
use subtl_runtime::{Fault, Span};

/// What the objects of one layout are for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// Keeps the fields that it was made with.
    Data,
    /// As `Data`, and its tag is a function's index.
    Closure,
    /// `SetField` may change it, so it is never a constant.
    Mutable,
}

#[derive(Debug, Default)]
pub struct Tables {
    /// Has no functions until it is emitted.
    pub program: Program,
    roles: Vec<Role>,
    layouts: FxHashMap<(Role, Vec<Kind>), u32>,
    elements: FxHashMap<Element, u32>,
    signatures: FxHashMap<Signature, u32>,
    strings: FxHashMap<String, u32>,
    objects: FxHashMap<(LayoutId, Tag, Vec<Source>), u32>,
}

impl Tables {
    pub fn layout(&mut self, role: Role, fields: Vec<Kind>) -> LayoutId {
        let id = intern(&mut self.layouts, &mut self.program.layouts, (role, fields), |key| key.1.clone());
        self.roles.resize(self.program.layouts.len(), role);
        LayoutId(id)
    }

    pub fn role(&self, layout: LayoutId) -> Role {
        self.roles[layout.index()]
    }

    pub fn element(&mut self, element: Element) -> ElementId {
        ElementId(intern(&mut self.elements, &mut self.program.elements, element, Element::clone))
    }

    pub fn signature(&mut self, signature: Signature) -> SignatureId {
        SignatureId(intern(&mut self.signatures, &mut self.program.signatures, signature, Signature::clone))
    }

    /// The site of `span` in code that was inlined at `parent`.
    pub fn site(&mut self, span: Span, parent: SiteId) -> SiteId {
        if span == Span::NONE {
            return parent;
        }
        SiteId(push(&mut self.program.sites, Site { span, parent }))
    }

    /// What a site becomes when its function is inlined at `call`. `moved` holds the answers so far for that call.
    pub fn site_within(&mut self, site: SiteId, call: SiteId, moved: &mut FxHashMap<SiteId, SiteId>) -> SiteId {
        if let Some(&known) = moved.get(&site) {
            return known;
        }
        let Some(&Site { span, parent }) = self.program.sites.get(site.index()) else { return call };
        let parent = self.site_within(parent, call, moved);
        *moved.entry(site).or_insert(self.site(span, parent))
    }

    pub fn fault(&mut self, fault: Fault) -> FaultId {
        FaultId(push(&mut self.program.faults, fault))
    }

    pub fn global(&mut self, kind: Kind) -> GlobalId {
        GlobalId(push(&mut self.program.globals, kind))
    }

    pub fn constant(&mut self, constant: Constant) -> Operand {
        Operand::Constant(ConstantId(push(&mut self.program.constants, constant)))
    }

    pub fn string(&mut self, text: &str) -> Operand {
        let make = |text: &String| Constant::String(text.clone());
        Operand::Constant(ConstantId(intern(&mut self.strings, &mut self.program.constants, text.to_owned(), make)))
    }

    /// The object as a constant, if it can be one.
    pub fn constant_object(&mut self, layout: LayoutId, tag: Tag, fields: &[Operand]) -> Option<Operand> {
        if self.role(layout) == Role::Mutable {
            return None;
        }
        let key = (layout, tag, fields.iter().map(|field| field.literal()).collect::<Option<Vec<_>>>()?);
        let make = |key: &(_, _, Vec<Source>)| Constant::Object { layout, tag, fields: key.2.clone() };
        Some(Operand::Constant(ConstantId(intern(&mut self.objects, &mut self.program.constants, key, make))))
    }
}

fn intern<K: Hash + Eq, T>(known: &mut FxHashMap<K, u32>, table: &mut Vec<T>, key: K, make: impl Fn(&K) -> T) -> u32 {
    *known.entry(key).or_insert_with_key(|key| push(table, make(key)))
}

fn push<T>(table: &mut Vec<T>, entry: T) -> u32 {
    table.push(entry);
    table.len() as u32 - 1
}
