//! Turns translations into machine code, and owns that code.

use super::frames::{CallPoint, CallPoints};
use super::translate::{JUMP_TABLE, Translation};
use super::x86_64;
use super::x86_64::polish::{CACHE_LINE_BYTES, Draft, polish};
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{self, FuncRef, Signature};
use cranelift_codegen::isa::{CallConv, OwnedTargetIsa, TargetFrontendConfig};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{Final, MachBufferFinalized};
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::{FuncId, Module, ModuleReloc, ModuleRelocTarget};
use rustc_hash::FxHashMap;
use std::mem::ManuallyDrop;
use subtl_runtime::bytecode::FunctionId;

const FUNCTION_ALIGNMENT: u64 = CACHE_LINE_BYTES as u64;
const MIN_CODE_BYTES: usize = 8 << 20;
const MAX_CODE_BYTES: usize = 1 << 30;
/// Generous, because each link starts a new page and a loop is compiled again with each loop around it.
const CODE_BYTES_PER_INSTRUCTION: usize = 4 << 10;

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

pub struct Linker {
    module: ManuallyDrop<JITModule>,
    context: cranelift_codegen::Context,
    /// Settings for code that is not worth optimising.
    quick: OwnedTargetIsa,
    declared: FxHashMap<FunctionId, FuncId>,
    /// Calls in code that has no address yet, each with the offset that it returns to.
    unplaced: Vec<(FuncId, u32, CallPoint)>,
    pub call_points: CallPoints,
    pub slow_path: FuncId,
    pub barrier: FuncId,
}

impl Linker {
    /// Reserves address space for all the code, in one piece so that every call is near.
    pub fn new(instructions: usize) -> Result<Linker> {
        let code_bytes = (MIN_CODE_BYTES + instructions * CODE_BYTES_PER_INSTRUCTION).min(MAX_CODE_BYTES);
        let code_bytes = code_bytes.min(subtl_runtime::memory::address_space() / 16);
        let mut builder =
            JITBuilder::with_isa(target("speed", "backtracking")?, cranelift_module::default_libcall_names());
        builder.memory_provider(Box::new(ArenaMemoryProvider::new_with_size(code_bytes)?));
        let mut module = JITModule::new(builder);
        let mut stub = |code| -> Result<FuncId> {
            let id = module.declare_anonymous_function(&Signature::new(CallConv::PreserveAll))?;
            module.define_function_bytes(id, FUNCTION_ALIGNMENT, &x86_64::far_jump(code), &[])?;
            Ok(id)
        };
        Ok(Linker {
            slow_path: stub(x86_64::slow_path)?,
            barrier: stub(x86_64::barrier)?,
            quick: target("none", "single_pass")?,
            module: ManuallyDrop::new(module),
            context: cranelift_codegen::Context::new(),
            declared: Default::default(),
            unplaced: Vec::new(),
            call_points: Default::default(),
        })
    }

    pub fn frontend_config(&self) -> TargetFrontendConfig {
        self.module.target_config()
    }

    /// Promises that a function will be defined before the next [`Self::link`], so that it can be called directly.
    pub fn declare(&mut self, function: FunctionId, signature: &Signature) -> Result<FuncId> {
        let id = self.module.declare_anonymous_function(signature)?;
        self.declared.insert(function, id);
        Ok(id)
    }

    pub fn declared(&self, function: FunctionId) -> Option<FuncId> {
        self.declared.get(&function).copied()
    }

    pub fn import(&mut self, id: FuncId, into: &mut ir::Function) -> FuncRef {
        self.module.declare_func_in_func(id, into)
    }

    /// Defines and links code that only the machine calls, and gives its address.
    pub fn add_entry(&mut self, translation: Translation) -> Result<usize> {
        let id = self.module.declare_anonymous_function(&translation.function.signature)?;
        self.define(id, translation)?;
        self.link()?;
        Ok(self.address(id))
    }

    pub fn define(&mut self, id: FuncId, translation: Translation) -> Result<()> {
        let Translation { function, call_points, frame, optimise } = translation;
        self.context.clear();
        self.context.func = function;
        let isa = if optimise { self.module.isa() } else { &*self.quick };
        self.context.compile(isa, &mut ControlPlane::default()).map_err(|error| error.inner)?;
        let code = &self.context.compiled_code().ok_or("Cranelift gave no code")?.buffer;

        let convert = |relocation| ModuleReloc::from_mach_reloc(relocation, &self.context.func, id);
        let mut relocations: Vec<_> = code.relocs().iter().map(convert).collect();
        let polished = optimise.then(|| polish(&self.draft(code, &relocations))).flatten();
        debug_assert_eq!(polished.is_some(), optimise, "Cranelift wrote something unforeseen");
        let place_of = |offset: u32| polished.as_ref().map_or(offset, |code| code.place_of(offset as usize) as u32);
        relocations.iter_mut().for_each(|relocation| relocation.offset = place_of(relocation.offset));

        let layout = code.frame_layout().ok_or("Cranelift gave no frame layout")?;
        let slots_offset =
            frame.map_or(0, |frame| layout.stackslots[frame].offset as isize - layout.frame_to_fp_offset as isize);
        let locations = code.get_srclocs_sorted();
        for call in code.call_sites() {
            let location = locations.get(locations.partition_point(|location| location.end < call.ret_addr));
            let location = location.filter(|location| location.start < call.ret_addr);
            if let Some(point) = location.and_then(|location| call_points.get(location.loc.bits() as usize)) {
                self.unplaced.push((id, place_of(call.ret_addr - 1) + 1, CallPoint { slots_offset, ..point.clone() }));
            }
        }

        let alignment = FUNCTION_ALIGNMENT.max(code.alignment.into());
        let bytes = polished.as_ref().map_or(code.data(), |polished| &polished.code);
        Ok(self.module.define_function_bytes(id, alignment, bytes, &relocations)?)
    }

    fn draft<'a>(&self, code: &'a MachBufferFinalized<Final>, relocations: &[ModuleReloc]) -> Draft<'a> {
        let is_stub = |name: &ModuleRelocTarget| {
            matches!(name, ModuleRelocTarget::User { .. })
                && [self.slow_path, self.barrier].contains(&FuncId::from_name(name))
        };
        // Many results are given room through one more argument.
        let arguments = |called: &Signature| {
            called.params.iter().filter(|parameter| parameter.value_type.is_int()).count()
                + usize::from(called.returns.len() > 2)
        };
        let tables = code.get_srclocs_sorted().iter().filter(|location| location.loc.bits() == JUMP_TABLE);
        Draft {
            code: code.data(),
            relocations: relocations.iter().map(|to| (to.offset as usize, is_stub(&to.name))).collect(),
            table_ends: tables.map(|location| location.end as usize).collect(),
            most_arguments: self.context.func.dfg.signatures.values().map(arguments).max().unwrap_or(0),
            results: self.context.func.signature.returns.len(),
        }
    }

    /// Makes all that has been defined ready to run.
    pub fn link(&mut self) -> Result<()> {
        self.module.finalize_definitions()?;
        for (id, offset, point) in std::mem::take(&mut self.unplaced) {
            self.call_points.insert(self.address(id) + offset as usize, point);
        }
        Ok(())
    }

    pub fn address(&self, id: FuncId) -> usize {
        self.module.get_finalized_function(id) as usize
    }
}

impl Drop for Linker {
    fn drop(&mut self) {
        // SAFETY: the module is not used again, and its code runs only while the linker's owner is borrowed.
        unsafe { ManuallyDrop::take(&mut self.module).free_memory() }
    }
}

fn target(optimisation: &str, allocator: &str) -> Result<OwnedTargetIsa> {
    let mut flags = settings::builder();
    flags.set("opt_level", optimisation)?;
    flags.set("regalloc_algorithm", allocator)?;
    flags.set("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" })?;
    flags.set("unwind_info", "false")?;
    for flag in ["preserve_frame_pointers", "enable_pinned_reg", "enable_multi_ret_implicit_sret"] {
        flags.enable(flag)?;
    }
    Ok(cranelift_native::builder()?.finish(settings::Flags::new(flags))?)
}
