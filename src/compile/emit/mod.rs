//! IR to bytecode, when a procedure is first called.
//!
//! By then most globals are defined, so those that nothing assigns are built in: as opcodes, as
//! direct calls, or inlined. If one changes after all, all bytecode is made again. A frame that is
//! live then moves to the new code, which is sound because of this rule: **the registers that are
//! in use across a call depend only on the IR, and the `Plan`s of the calls around it.**

mod assembler;
mod calls;
mod choices;
mod inline;
mod loops;
mod selection;
mod variables;

use crate::code::{Code, Expr, Form, Instruction, Node, Op, Procedure, View};
use crate::error::{Error, Message};
use crate::memory::Value;
use crate::primitives::Runtime;
use crate::sys::native_stack_is_low;
use assembler::{Assembler, Label};
use loops::Loop;
use variables::Scope;

/// A register's number. Those that instructions hold have 16 bits.
type Reg = usize;

/// What is wanted of an expression.
#[derive(Clone, Copy)]
enum Want<'a> {
    Effect,
    /// Only the last instruction on each path writes the register, so it may be a variable's.
    Value(Reg),
    Return,
    /// Go to the label if its truth is this one.
    Branch(bool, &'a Label),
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
}

#[derive(Clone, Copy)]
enum Operand {
    Register(Reg),
    Constant(Value),
}

struct Emitter<'a> {
    rt: &'a mut Runtime,
    code: &'a Code,
    procedure: &'static Procedure,
    out: Assembler,
    scope: Scope,
}

/// Gives `procedure` bytecode.
pub fn emit(rt: &mut Runtime, code: &mut Code, procedure: &'static Procedure) -> Result<(), Error> {
    let out = Assembler::new(rt.stack.borrow(), procedure.node());
    let mut emitter = Emitter { rt, code, procedure, out, scope: Scope::default() };
    emitter.bind_parameters();
    if procedure.is_top_level {
        let result = emitter.push(procedure.body);
        emitter.out.a(Op::Halt, result);
    } else {
        emitter.emit(procedure.body, &Want::Return.inside());
    }
    let position = procedure.node().position();
    emitter.out.finish(code, procedure).map_err(|message| Error::from(message).at(position))
}

impl Emitter<'_> {
    /// Leaves `scope` as it was, but for a `Bind` or `Split`, or an `And` of them.
    fn emit(&mut self, expr: Expr, place: &Place) {
        let node = match expr.view() {
            View::Node(node) => node,
            _ => return self.atom(expr, &place.want),
        };
        if native_stack_is_low() {
            return self.out.fail(Message::NestedTooDeeply);
        }
        let (scope, outer) = (self.scope, core::mem::replace(&mut self.out.node, node.into()));
        match node.form() {
            Form::Call => self.call(node, place),
            Form::If => self.conditional(node.children(), place),
            Form::Case => self.case(node, place),
            Form::And => self.and(node.children(), place),
            Form::Or => self.or(node.children(), place),
            Form::Sequence => self.sequence(node.children(), place),
            Form::Loop | Form::Do => self.start_loop(node, place),
            _ => self.simple(node, &place.want),
        }
        self.out.node = outer;
        let binds = matches!(node.form(), Form::Bind | Form::Split | Form::And);
        if !binds {
            self.scope = scope;
        }
    }

    #[inline(never)]
    fn sequence(&mut self, exprs: &[Expr], place: &Place) {
        let [effects @ .., last] = exprs else { return };
        for &effect in effects {
            self.emit(effect, &Want::Effect.inside());
        }
        self.emit(*last, place);
    }

    #[inline(never)]
    fn simple(&mut self, node: &'static Node, want: &Want) {
        let (first, rest) = node.split_first();
        match (node.form(), rest) {
            (Form::Checked, _) => return self.checked(first, want),
            (Form::Lambda, _) => return self.closure(node.into(), want),
            (Form::Split, _) => return self.split(first, rest, want),
            (Form::Bind, &[value]) => self.bind(first, value),
            (Form::Set, &[value]) => self.assign(first, value),
            (Form::Define, &[value]) => self.define(first, value),
            _ => {
                self.site();
                self.out.a(Op::Fail, 0);
            }
        }
        self.deliver_constant(Value::UNSPECIFIED, want);
    }

    /// Records that the next instruction can fail, allocate or call.
    #[inline(never)]
    fn site(&mut self) {
        self.out.site(self.scope.next);
    }

    /// Takes the next free register.
    #[inline(never)]
    fn allocate(&mut self) -> Reg {
        const LAST: Reg = u16::MAX as Reg - 2;
        if self.scope.next == LAST {
            self.out.fail(Message::TooLarge);
            return LAST;
        }
        self.scope.next += 1;
        self.scope.next - 1
    }

    /// Evaluates `expr` into the next free register, and takes that.
    #[inline(never)]
    fn push(&mut self, expr: Expr) -> Reg {
        self.emit(expr, &Want::Value(self.scope.next).inside());
        self.allocate()
    }

    /// An expression that needs no instruction and cannot change.
    #[inline(never)]
    fn trivial(&self, expr: Expr) -> Option<Operand> {
        match expr.local() {
            Some(variable) if variable.assigned.get() => None,
            Some(variable) => self.register_of(variable).map(Operand::Register),
            None => expr.constant().map(Operand::Constant),
        }
    }

    /// A register with the value of `expr`, for use before anything else is evaluated.
    #[inline(never)]
    fn register(&mut self, expr: Expr) -> Reg {
        let own = expr.local().and_then(|variable| self.register_of(variable));
        own.unwrap_or_else(|| self.push(expr))
    }

    #[inline(never)]
    fn in_register(&mut self, operand: Operand) -> Reg {
        match operand {
            Operand::Register(register) => register,
            Operand::Constant(_) => {
                let register = self.allocate();
                self.load(register, operand);
                register
            }
        }
    }

    #[inline(never)]
    fn load(&mut self, to: Reg, operand: Operand) {
        match operand {
            Operand::Register(from) if from == to => {}
            Operand::Register(from) => self.out.abc(Op::Move, to, from, 0),
            Operand::Constant(value) if Instruction::fits(value) => {
                self.out.abk(Op::Load, to, 0, value.raw() as u32);
            }
            Operand::Constant(value) => {
                self.out.wide(Op::LoadWide, to, (value.raw() >> 32) as u32, value.raw() as u32);
            }
        }
    }

    /// Where to compute a value that will then be delivered.
    #[inline(never)]
    fn destination(&self, want: &Want) -> Reg {
        if let Want::Value(register) = *want { register } else { self.scope.next }
    }

    #[inline(never)]
    fn deliver(&mut self, from: Reg, want: &Want) {
        match *want {
            Want::Effect => {}
            Want::Value(to) => self.load(to, Operand::Register(from)),
            Want::Return => self.out.a(Op::Return, from),
            Want::Branch(truth, label) => {
                self.out.branch(Op::EqK, !truth, from, Value::FALSE.raw() as u32, label);
            }
        }
    }

    #[inline(never)]
    fn deliver_constant(&mut self, value: Value, want: &Want) {
        match *want {
            Want::Branch(truth, label) if truth == value.is_true() => self.out.jump(label),
            Want::Effect | Want::Branch(..) => {}
            Want::Value(_) | Want::Return => {
                let to = self.destination(want);
                self.load(to, Operand::Constant(value));
                self.deliver(to, want);
            }
        }
    }
}
