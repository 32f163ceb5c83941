//! Takes each top-level form through the reader, the resolver and the VM, and serves the VM's
//! requests for code, for files and for handlers.

mod forms;
mod loading;
mod packed;
mod prelude;
mod profile;
mod report;
mod signals;
mod suggest;
mod wording;

pub use loading::{Input, is_missing};
pub use packed::template;
pub use wording::{DESCRIBE, Writer};

use crate::code::{Chunk, Exit, Frame, Procedure, Reg, Short, Site, Trap};
use crate::compile::{self, Needs};
use crate::error::Result;
use crate::memory::Value;
#[cfg(feature = "native")]
use crate::native::{self, Glue};
use crate::primitives::Runtime;
use crate::sys::regions;
use crate::vm::{LoadFrame, Request, Vm};

/// Machine code holds the addresses of its parts, so it must not move once it is started.
pub struct Engine {
    pub vm: Vm,
    /// Unless the interpreter runs.
    #[cfg(feature = "native")]
    native: Option<Glue>,
    /// Whether forms are resolved for `--check`, which wants to hear of sloppiness.
    pub is_checking: bool,
    /// The prelude names that are to get their values.
    needs: Needs,
}

impl Engine {
    /// Call this once: it takes regions.
    pub fn new(rt: Runtime) -> Self {
        Self {
            vm: Vm::new(rt),
            #[cfg(feature = "native")]
            native: None,
            is_checking: false,
            // SAFETY: there is one engine, and only it uses the region.
            needs: unsafe { Needs::over(regions::needs()) },
        }
    }

    /// Call this once, before anything else.
    pub fn start(&mut self, interprets: bool) {
        self.vm.reset();
        packed::declare_all(&mut self.vm.rt);
        #[cfg(feature = "native")]
        if !interprets {
            let Vm { cpu, code, rt, .. } = &mut self.vm;
            // SAFETY: no code was made yet, and the engine stays where it is.
            self.native = unsafe { Glue::start(cpu, code, rt) };
        }
        let _ = interprets;
    }

    /// Runs one top-level form, when no other is running.
    pub fn evaluate(&mut self, form: &'static Procedure) -> Result<Value> {
        self.begin_form(LoadFrame::for_one_form(Frame::outermost()), form)?;
        self.run(true)
    }

    /// Runs until the outermost form or file ends, or the form that the engine itself has begun.
    fn run(&mut self, may_catch: bool) -> Result<Value> {
        loop {
            let exit = self.execute();
            let outcome = match self.vm.serve(exit) {
                Ok(None) => continue,
                Ok(Some(request)) => self.serve(request),
                Err(failed) => Err(failed),
            };
            match outcome {
                Ok(None) => {}
                Ok(Some(value)) => return Ok(value),
                Err(failed) if may_catch => self.signal(failed)?,
                Err(failed) => return Err(failed),
            }
        }
    }

    #[inline(always)]
    fn execute(&mut self) -> Exit {
        #[cfg(feature = "native")]
        if let Some(native) = &self.native {
            return self.vm.run_bridged(|vm| native.run(&mut vm.cpu, &mut vm.code, &mut vm.rt));
        }
        self.vm.interpret()
    }

    /// Gives the value that ends the run, if this does.
    fn serve(&mut self, request: Request) -> Result<Option<Value>> {
        match request {
            Request::Compile(procedure) => self.enter_uncompiled(procedure)?,
            Request::Resume => self.resume()?,
            Request::Finish => return self.finish_form(),
            Request::Defer(name) => {
                let count = self.vm.cpu.count;
                let helper = self.builtin(name)?;
                self.vm.call_with(helper, count)?;
            }
            Request::Load => self.load()?,
            Request::Eval => self.eval()?,
            Request::Report => self.report_uncaught(),
            Request::Exit => self.exit(self.vm.argument(0).as_fixnum().unwrap_or(0) as u8),
        }
        Ok(None)
    }

    /// Goes on with a call that has found no code to enter.
    fn enter_uncompiled(&mut self, procedure: &'static Procedure) -> Result<()> {
        // One that is interpreted among machine code has its chunk, but no entry.
        if procedure.chunk.get().is_none() {
            // After a tail call, nothing else may keep it alive.
            let count = procedure.registers_at_entry();
            self.vm.cpu.frame.set(Reg(0).plus(count), procedure.id());
            self.vm.keep(count + 1);
            self.compile(procedure, None)?;
        }
        self.vm.enter(procedure);
        #[cfg(feature = "native")]
        if self.native.is_some() && !procedure.is_translated() {
            self.vm.bridge_to_bytecode(procedure);
        }
        Ok(())
    }

    /// Gives `procedure` code, or makes a resumption of it.
    fn compile(
        &mut self,
        procedure: &'static Procedure,
        resumed: Option<(&'static Chunk, &'static Site)>,
    ) -> Result<&'static Chunk> {
        let mut made = None;
        self.vm.tidy_code();
        self.vm.with_room(&mut |Vm { rt, code, .. }| {
            let mut loan = rt.stack.lend();
            #[cfg(feature = "native")]
            if let Some(glue) = &self.native
                && resumed.map_or(procedure.is_translated(), |(old, _)| !old.is_bytecode())
            {
                let listing = compile::emit(rt, code, procedure, resumed, loan.all())?;
                if listing.instructions.len() <= native::MAX_INSTRUCTIONS || resumed.is_some() {
                    made = Some(native::translate(glue, rt, code, listing)?);
                    return Ok(Value::UNSPECIFIED);
                }
                procedure.is_too_long.set(true);
            }
            let listing = compile::emit(rt, code, procedure, resumed, loan.all())?;
            made = Some(code.install(&mut rt.symbols, listing)?);
            Ok(Value::UNSPECIFIED)
        })?;
        made.ok_or_else(|| unreachable!())
    }

    /// Goes on in new code, after a call has returned to code that was dropped.
    fn resume(&mut self) -> Result<()> {
        let (frame, result) = (self.vm.cpu.frame, self.vm.cpu.value);
        let Some((chunk, site)) = self.vm.code.site(frame.link()) else { unreachable!() };
        let mut known = if let Trap::Call { moved_to } = site.trap.get() { moved_to } else { None };
        if known.is_none() {
            frame.set(Reg(0), result);
            self.vm.keep(1);
            let sites = self.compile(chunk.procedure.get(), Some((chunk, site)))?.sites();
            let is_same_call =
                |new: &&Site| new.node == site.node && matches!(new.trap.get(), Trap::Call { .. });
            known = sites.iter().find(is_same_call).map(Short::new);
            site.trap.set(Trap::Call { moved_to: known });
        }
        let Some(target) = known.and_then(|new| self.vm.code.site(new.get().at)) else {
            unreachable!()
        };
        self.vm.move_caller((chunk, site), target, result)
    }
}
