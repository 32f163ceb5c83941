//! IR to bytecode, when a procedure is first called.
//!
//! By then most globals are defined, so those that nothing assigns are built in: as constants, as
//! opcodes, as direct calls, or inlined. If one changes after all, the code that assumed it is
//! dropped. A frame that was in that code goes on in a *resumption*, which makes the calls that
//! were in progress in the plain way; `code::Held` says how its registers get there.

mod assembler;
mod building;
mod calls;
mod cells;
mod choices;
mod inlining;
mod loops;
mod operands;
mod predicates;
mod primitives;
mod used_cells;
mod variables;

use crate::code::{Chunk, Code, Dst, Expr, Form, Holder, Instruction, Listing, Operand};
use crate::code::{Procedure, Reg, Short, Site, Trap, Variable, View};
use crate::error::{Error, Message, Result};
use crate::memory::{Value, WorkStack};
use crate::primitives::Runtime;
use crate::syntax::Known;
use crate::sys::native_stack_is_low;
use assembler::{Assembler, Target};
use loops::Loop;

/// What is wanted of an expression.
#[derive(Clone, Copy)]
enum Want<'a> {
    Effect,
    /// Only the last instruction on each path writes the register, so it may be a variable's.
    Value(Reg),
    Return,
    /// Go to the target if its truth is this one.
    Branch(bool, &'a Target),
}

/// The place of an expression: what is wanted, and the loops in whose tail it is.
#[derive(Clone, Copy)]
struct Place<'a> {
    want: Want<'a>,
    loops: Option<&'a Loop<'a>>,
}

impl<'a> Want<'a> {
    fn inside(self) -> Place<'a> {
        Place { want: self, loops: None }
    }

    /// When a test is to jump, and where: as is wanted, or else to `is_false` if it is false.
    fn branch_or(self, is_false: &'a Target) -> (bool, &'a Target) {
        if let Want::Branch(truth, target) = self { (truth, target) } else { (false, is_false) }
    }
}

/// What an expression may add to, and leaves as it was.
#[derive(Clone, Copy, Default)]
struct Scope {
    /// The first free register. All below it hold values.
    next: Reg,
    /// The register of the environment, and its top cell. An empty one has neither.
    env: Reg,
    top_cell: Option<Short<Variable>>,
    /// The newest thing that the frame holds, counted from 1.
    held: u32,
}

/// The fields that are used most come first, where they take the fewest bytes to reach.
#[repr(C)]
struct Emitter<'a, 'w> {
    out: Assembler<'a, 'w>,
    scope: Scope,
    /// The `level` of the procedure whose body is being inlined, if any.
    inlined_level: Option<u16>,
    rt: &'a Runtime,
    procedure: &'static Procedure,
    /// For a resumption: the call that a frame is to return to.
    resumed: Option<(&'static Chunk, &'static Site)>,
    /// Where the current node's own operands start in `operands`.
    first_operand: usize,
    /// The evaluated operands of the calls being put together.
    operands: WorkStack<'w, Operand>,
    /// Captured variables that are bound, and about to get their cells.
    awaiting_cells: WorkStack<'w, &'static Variable>,
    code: &'a mut Code,
    /// The start of the procedure, for a tail call of itself.
    start: Target,
}

/// The bytecode of `procedure`; or a resumption, if a frame must go on from the call `resumed`.
pub fn emit<'w>(
    rt: &Runtime,
    code: &mut Code,
    procedure: &'static Procedure,
    resumed: Option<(&'static Chunk, &'static Site)>,
    mut room: WorkStack<'w, Operand>,
) -> Result<Listing<'w>> {
    // Each stack gets half as much room as the one before it.
    let mut listing = Listing {
        procedure,
        is_resumption: resumed.is_some(),
        sites: room.split(),
        instructions: room.split(),
        held: room.split(),
        labels: room.split(),
        assumed: room.split(),
    };
    let mut emitter = Emitter {
        out: Assembler::new(&mut listing),
        scope: Scope::default(),
        inlined_level: None,
        rt,
        procedure,
        resumed,
        first_operand: 0,
        awaiting_cells: room.split(),
        operands: room,
        code,
        start: Target::default(),
    };
    emitter.body();
    emitter.out.finish().map_err(|message| Error::from(message).at(procedure.node.position()))?;
    Ok(listing)
}

impl Emitter<'_, '_> {
    #[inline(never)] // In its caller, the fields would be far up a large frame.
    fn body(&mut self) {
        let (parameters, body) = self.procedure.parts();
        self.note_used_cells(self.procedure);
        self.out.place_for_later(&self.start);
        for &parameter in parameters {
            let register = self.allocate();
            self.settle(parameter, register.into());
        }
        if let Some(top_cell) = self.procedure.env.get() {
            self.take_env(top_cell);
        }
        self.count_step(true);
        if self.procedure.is_top_level() {
            let result = self.operand(body);
            self.deliver(result, &Want::Return);
        } else {
            self.emit_inside(body, &Want::Return);
        }
    }

    /// Leaves `scope` as it was, but for the forms that bind.
    fn emit(&mut self, expr: Expr, place: &Place) {
        let View::Node(node) = expr.view() else {
            return self.atom(expr, &place.want);
        };
        if native_stack_is_low() {
            return self.out.fail(Message::NestedTooDeeply);
        }
        let outer = (self.out.node, self.first_operand);
        (self.out.node, self.first_operand) = (expr, self.operands.len());
        if !cells::can_wait_for(node) {
            self.make_cells();
        }
        self.count_step(false);
        let (scope, want) = (self.scope, &place.want);
        match node.form() {
            Form::Call => self.call(node, place),
            Form::If => self.conditional(node.children(), false, place),
            Form::Case => self.case(node, place),
            Form::Choice => self.choice(node, place),
            Form::And => self.and(node.children(), place),
            Form::Or => self.or(node.children(), place),
            Form::Sequence => self.sequence(node.children(), place),
            Form::Loop | Form::Do => self.start_loop(node, place),
            Form::Lambda => self.closure(expr, want),
            Form::Checked => self.checked(node.child(0), want),
            Form::Split => {
                // It is only ever a test in a conjunction.
                let Want::Branch(false, failure) = *want else { unreachable!() };
                self.split(node, failure);
            }
            Form::Define => self.define(node, want),
            Form::Bind | Form::Declare | Form::Initialize | Form::Set => {
                self.change_variable(node);
                self.deliver_constant(Value::UNSPECIFIED, want);
            }
            Form::Fail => self.trapping(Instruction::Fail {}, Trap::Fail),
            Form::Constant => unreachable!(),
        }
        self.keep_operands(0);
        (self.out.node, self.first_operand) = outer;
        let binds = matches!(
            node.form(),
            Form::Bind | Form::Split | Form::Declare | Form::Initialize | Form::And
        );
        if !binds {
            self.restore(&scope);
        }
    }

    /// For `--profile`.
    fn count_step(&mut self, is_entry: bool) {
        if self.rt.is_profiling {
            let name = (!self.procedure.is_top_level()).then(|| self.procedure.name.get());
            let row = self.rt.profile_row(self.procedure.node.position(), name);
            self.push_operand(Operand::of(row));
            self.push_operand(Operand::of(usize::from(is_entry)));
            self.call_hidden(Known::Count);
        }
    }

    /// For an expression that is in the tail of no loop.
    fn emit_inside(&mut self, expr: Expr, want: &Want) {
        self.emit(expr, &want.inside());
    }

    #[inline(never)] // It is three times as long as a call of it.
    fn restore(&mut self, scope: &Scope) {
        self.scope = *scope;
        self.awaiting_cells.truncate(0);
    }

    fn sequence(&mut self, exprs: &[Expr], place: &Place) {
        let [effects @ .., last] = exprs else { return };
        self.statements(effects, &Want::Effect);
        self.emit(*last, place);
    }

    /// Emits expressions whose bindings the later ones see.
    fn statements(&mut self, exprs: &[Expr], want: &Want) {
        for &expr in exprs {
            self.make_cells_before(expr);
            self.emit_inside(expr, want);
        }
    }

    /// Emits an instruction with its site.
    fn trapping(&mut self, instruction: Instruction, trap: Trap) {
        // What is held matters to a frame that moves, to a backtrace through inlined code, and to
        // a collection that is to skip some cells.
        let may_collect = matches!(trap, Trap::Room { .. } | Trap::Primitive { .. });
        let is_asked = matches!(trap, Trap::Call { .. })
            || self.inlined_level.is_some()
            || may_collect && self.procedure.has_cell_set();
        self.out.site(trap, self.scope.next, if is_asked { self.scope.held } else { 0 });
        self.out.emit(instruction);
    }

    fn hold(&mut self, place: Operand, holder: Holder) {
        self.scope.held = self.out.hold(self.scope.held, place, holder);
    }

    /// Refuses the procedure unless `count` registers follow the first free one.
    fn ensure_registers(&mut self, count: usize) {
        if self.scope.next.index() + count >= u16::MAX.into() {
            self.out.fail(Message::TooLarge);
        }
    }

    /// Takes the next free register.
    fn allocate(&mut self) -> Reg {
        self.ensure_registers(1);
        let register = self.scope.next;
        self.scope.next = register.plus(1);
        register
    }

    /// Where to compute a value that will then be delivered.
    fn destination(&self, want: &Want) -> Dst {
        Dst(if let Want::Value(register) = *want { register } else { self.scope.next })
    }

    fn load(&mut self, to: Reg, value: Operand) {
        if value != to.into() {
            self.out.emit(Instruction::Move { dst: Dst(to), value });
        }
    }

    fn deliver(&mut self, value: Operand, want: &Want) {
        match *want {
            Want::Effect => {}
            Want::Value(to) => self.load(to, value),
            Want::Return => self.out.emit(Instruction::Return { value }),
            Want::Branch(truth, target) => {
                self.jump_if_eq(value, Operand::of(false), !truth, target);
            }
        }
    }

    /// For a constant that fits an operand.
    fn deliver_constant(&mut self, value: Value, want: &Want) {
        self.deliver(Operand::of(value), want);
    }
}
