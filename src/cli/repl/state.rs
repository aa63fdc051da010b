//! A session's definitions and values, and the running of an entry.

use crate::cli::host::ProcessHost;
use crate::cli::{Outcome, Stop, console, program};
use crate::files::Disk;
use crate::report;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use subtl_compiler::core::{Program, Statement};
use subtl_compiler::eval::{self, Evaluator, Store};
use subtl_compiler::pipeline::{self, Arena};
use subtl_compiler::session::{self, Asked, Session};
use subtl_compiler::source::{Outline, SourceText};
use subtl_runtime::bytecode::Verified;
use subtl_runtime::{Cause, Failure};
use subtl_vm::{Interrupt, Machine};

pub struct State<'a, 'h> {
    pub session: Session<'a>,
    pub host: &'h mut ProcessHost,
    pub is_output_closed: bool,
    store: Store<'a>,
    stopper: &'h Stopper,
    lists_definitions: bool,
}

/// Stops whichever tier is running.
#[derive(Clone, Default)]
pub struct Stopper {
    evaluator: Arc<AtomicBool>,
    machine: Interrupt,
}

impl Stopper {
    pub fn on_ctrl_c() -> Stopper {
        let stopper = Stopper::default();
        let Stopper { evaluator, machine } = stopper.clone();
        // Where no handler can be set, Ctrl-C keeps its usual meaning.
        let _ = ctrlc::set_handler(move || {
            evaluator.store(true, Ordering::Relaxed);
            machine.raise();
        });
        stopper
    }

    pub fn clear(&self) {
        self.evaluator.store(false, Ordering::Relaxed);
        self.machine.clear();
    }
}

impl<'a, 'h> State<'a, 'h> {
    pub fn new(arena: &'a Arena, host: &'h mut ProcessHost, stopper: &'h Stopper, lists_definitions: bool) -> Self {
        let (session, store) = (Session::new(arena), Store::default());
        State { session, host, is_output_closed: false, store, stopper, lists_definitions }
    }

    /// Checks an entry and runs it. One that is refused changes nothing.
    pub fn enter(&mut self, text: &SourceText) -> Outcome {
        let (entry, scratch) = (self.session.parse(text, &mut Disk), Arena::new());
        let is_listed = self.lists_definitions && text.identity.is_empty();
        let asked = if is_listed { Asked::Definitions } else { Asked::Nothing };
        let (accepted, sources) = program::accept(self.session.analyse(&scratch, &entry, asked))?;
        let grown = self.session.enter(entry).map_err(|errors| program::reject(&errors, &sources))?;

        let mut finished = 0;
        let is_let = |statement: &Statement<'_>| matches!(statement, Statement::Let(..));
        let mut runs = grown.main.chunk_by(|one, next| is_let(one) == is_let(next));
        let outcome = runs.try_for_each(|statements| self.run(&grown, statements, &mut finished));
        if outcome.is_err() {
            self.session.cut_short(finished);
        }
        match outcome.and(self.host.flush().map_err(Failure::new)) {
            Ok(()) => {
                let types = accepted.program.types();
                let lines = accepted.definitions.iter().map(|it| format!("{}: {}\n", it.name, it.show_type(types)));
                console::print(&String::from_iter(lines))
            }
            Err(failure) if failure.fault.cause == Cause::OutputClosed => {
                self.is_output_closed = true;
                Ok(())
            }
            Err(failure) => {
                // The terminal has echoed `^C`.
                let newline =
                    if self.lists_definitions && failure.fault.cause == Cause::Interrupted { "\n" } else { "" };
                let report = report::failure(&failure, &sources, &Outline::of(&accepted.program), console::style());
                console::complain(&format!("{newline}{report}"));
                Err(Stop::Failed)
            }
        }
    }

    fn run(
        &mut self,
        grown: &Program<'a>,
        statements: &'a [Statement<'a>],
        finished: &mut usize,
    ) -> Result<(), Failure> {
        let standalone = session::standalone(grown, statements, &self.store);
        if let Some(code) = standalone.and_then(|whole| pipeline::compile(&whole, false).ok()) {
            return self.run_compiled(code).map(|()| *finished += statements.len());
        }
        let limits = eval::Limits { interrupt: Some(self.stopper.evaluator.clone()), ..Default::default() };
        let mut evaluator = Evaluator::resume(std::mem::take(&mut self.store), grown, self.host, &limits);
        let outcome =
            statements.chunks(1).try_for_each(|statement| evaluator.execute(statement).map(|()| *finished += 1));
        self.store = evaluator.into_store();
        outcome
    }

    fn run_compiled(&mut self, code: Verified) -> Result<(), Failure> {
        let options = subtl_vm::Options { interrupt: Some(self.stopper.machine.clone()), ..Default::default() };
        Machine::new(Arc::new(code), options).map_err(Failure::new)?.run(self.host)
    }
}
