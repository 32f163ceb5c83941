//! Walking frames, moving one to new code, and the frames of files that are being run.

use super::Vm;
use crate::code::{
    Chunk, Code, Frame, Holder, Node, Procedure, RECENT_LINKS, Reg, Site, at, recent_slot,
};
use crate::error::{Message, Result};
use crate::memory::{Bytes, Slot, Symbol, Value};

/// A procedure in progress, inlined or not.
#[derive(Clone, Copy)]
pub struct Activation {
    pub procedure: &'static Procedure,
    /// What it is doing.
    pub node: &'static Node,
}

/// The frame below a top-level form's. It keeps the form alive and, for a file, says how far that
/// has come. So running a file takes no native stack, and an escape simply leaves it behind.
#[derive(Clone, Copy, PartialEq)]
pub struct LoadFrame(pub Frame);

impl LoadFrame {
    const OUTER: Reg = Reg(0);
    const DEPTH: Reg = Reg(1);
    const FILE: Reg = Reg(2);
    /// Offsets into the source text. Both are `#f` for a single form.
    const NEXT: Reg = Reg(3);
    const END: Reg = Reg(4);
    const FORM: Reg = Reg(5);
    /// The working directory in which the file was opened, once the program has left that.
    const HOME: Reg = Reg(6);
    pub const REGISTERS: usize = 7;

    const MAX_DEPTH: i64 = 200;

    pub fn for_one_form(frame: Frame) -> Self {
        (0..Self::REGISTERS).for_each(|index| frame.set(Reg(0).plus(index), Value::FALSE));
        Self(frame)
    }

    /// The one below the frame of a top-level form.
    pub fn below(form: Frame) -> Self {
        // SAFETY: `form_frame` made the frame.
        Self(unsafe { form.below(Self::REGISTERS) })
    }

    pub fn form_frame(self) -> Frame {
        // SAFETY: a form's first call looks at the limit, and loads nest only so deep.
        unsafe { self.0.above(Self::REGISTERS) }
    }

    pub fn form(self) -> &'static Slot {
        self.0.register(Self::FORM)
    }

    /// Its path, unless its text came from elsewhere.
    pub fn file(self) -> Option<Symbol> {
        self.0.get(Self::FILE).as_symbol()
    }

    pub fn home(self) -> Option<Symbol> {
        self.0.get(Self::HOME).as_symbol()
    }

    fn outer(self) -> Option<Self> {
        Frame::from_id(self.0.get(Self::OUTER)).map(Self)
    }

    /// The offsets of the text that is left, unless it is for a single form.
    pub fn rest(self) -> Option<(usize, usize)> {
        let offset = |register| self.0.get(register).as_fixnum().map(|offset| offset as usize);
        offset(Self::NEXT).zip(offset(Self::END))
    }

    pub fn set_rest(self, start: usize, end: usize) {
        self.0.set(Self::NEXT, start.into());
        self.0.set(Self::END, end.into());
    }
}

/// A frame whose code waits at a site.
#[derive(Clone, Copy)]
pub(super) struct Stopped {
    pub frame: Frame,
    pub chunk: &'static Chunk,
    pub site: &'static Site,
}

/// The frames of the calls in progress, from the innermost.
pub(super) struct Callers<'a> {
    code: &'a Code,
    frame: Frame,
    /// A deep recursion repeats a few sites, and finding one takes a search.
    recent: [Option<(&'static Chunk, &'static Site)>; RECENT_LINKS],
}

impl<'a> Callers<'a> {
    pub fn of(frame: Frame, code: &'a Code) -> Self {
        Self { code, frame, recent: [None; RECENT_LINKS] }
    }
}

impl Iterator for Callers<'_> {
    type Item = Stopped;

    fn next(&mut self) -> Option<Stopped> {
        while self.frame != Frame::outermost() {
            #[cfg(feature = "native")]
            {
                self.frame = super::bridges::past_bridges(self.frame, self.code);
            }
            let link = self.frame.link();
            if link != self.code.landings.finish {
                let recent = &mut self.recent[recent_slot(link)];
                if recent.is_none_or(|(_, site)| site.at != link) {
                    *recent = self.code.site(link);
                }
                let (chunk, site) = (*recent)?;
                // SAFETY: the site is that of the frame's link.
                self.frame = unsafe { self.frame.below(site.live.into()) };
                return Some(Stopped { frame: self.frame, chunk, site });
            }
            self.frame = LoadFrame::below(self.frame).0;
        }
        None
    }
}

impl Vm {
    /// Makes the current frame that of a file, which has no text yet.
    pub fn begin_load(&mut self, file: Option<Symbol>) -> Result<LoadFrame> {
        let depth = |outer: LoadFrame| outer.0.get(LoadFrame::DEPTH).as_fixnum();
        let depth = self.loading.and_then(depth).map_or(0, |outer| outer + 1);
        if depth > LoadFrame::MAX_DEPTH {
            return Err(Message::LoadTooDeep.into());
        }
        let this = LoadFrame::for_one_form(self.cpu.frame);
        let outer = self.loading.replace(this);
        this.0.set(LoadFrame::OUTER, outer.map_or(Value::FALSE, |outer| outer.0.id()));
        this.0.set(LoadFrame::DEPTH, depth.into());
        this.0.set(LoadFrame::FILE, file.map_or(Value::FALSE, Value::from));
        Ok(this)
    }

    /// Notes that the program is about to leave the working `directory`, in which the newest of
    /// the files that are being run were opened.
    pub(super) fn leave_directory(&mut self, directory: Bytes) -> Result<()> {
        let mut next = self.loading;
        while let Some(file) = next.filter(|file| file.home().is_none()) {
            // SAFETY: interning writes only to a new name.
            let home = self.rt.intern(unsafe { directory.until_nul().as_slice() })?;
            file.0.set(LoadFrame::HOME, home.into());
            next = file.outer();
        }
        Ok(())
    }

    /// Gives up the files whose frames are `frame` or above it.
    pub fn leave_loads(&mut self, frame: Frame) {
        while let Some(inner) = self.loading.filter(|inner| inner.0 >= frame) {
            self.loading = inner.outer();
        }
    }

    /// The site of each call in progress, from the innermost.
    pub fn trace(&self) -> impl Iterator<Item = (&'static Chunk, &'static Site)> {
        Callers::of(self.cpu.frame, &self.code).map(|stopped| (stopped.chunk, stopped.site))
    }

    /// Shows `visit` the activations at a site, from the innermost.
    pub fn activations((chunk, site): (&Chunk, &Site), visit: &mut dyn FnMut(Activation)) {
        let mut visit_at = |node: crate::code::Expr, procedure| {
            node.node().inspect(|&node| visit(Activation { procedure, node }));
        };
        let mut node = site.node;
        for held in chunk.held_at(site) {
            if let (Holder::Inlined(call), Some(id)) = (held.holder, held.place.constant()) {
                // SAFETY: the chunk keeps the procedure with this id alive.
                visit_at(core::mem::replace(&mut node, call), unsafe { at(id.raw() as u32) });
            }
        }
        visit_at(node, chunk.procedure.get());
    }

    /// Moves the caller of the current frame from one site of its call to another, and returns
    /// there. See `code::Held`.
    pub fn move_caller(
        &mut self,
        from: (&Chunk, &Site),
        to: (&Chunk, &Site),
        result: Value,
    ) -> Result<()> {
        // SAFETY: the frame's link is that of `from`.
        let frame = unsafe { self.cpu.frame.below(from.1.live.into()) };
        self.rt.stack.top = frame.address(from.1.live.max(to.1.live).into());
        let mut loan = self.rt.stack.lend();
        let mut values = loan.all();
        debug_assert!(from.0.held_at(from.1).count() == to.0.held_at(to.1).count());
        for held in from.0.held_at(from.1) {
            values.push(frame.operand(held.place)).ok_or(Message::StackOverflow)?;
        }
        (0..to.1.live).for_each(|register| frame.set(Reg(register), Value::UNSPECIFIED));
        for (held, &value) in to.0.held_at(to.1).zip(&*values) {
            held.place.register().inspect(|&register| frame.set(register, value));
        }
        // SAFETY: it is left at once.
        self.cpu.frame = unsafe { frame.above(to.1.live.into()) };
        self.cpu.frame.set_link(to.1.at);
        self.cpu.give(result);
        Ok(())
    }
}
