//! Errors in words, and backtraces.

use super::suggest;
use crate::code::{Expr, Procedure};
use crate::error::{Error, Message, Position};
use crate::memory::{Symbol, Value};
use crate::primitives::Runtime;
use crate::syntax::{Known, Style};
use crate::sys::{STDOUT, Table};
use crate::vm::{Activation, Vm};

/// A long backtrace shows this many frames at each end.
const FRAMES_AT_EACH_END: usize = 10;

/// By `Kind`.
const KINDS: &str = "an integer\na pair\na symbol\n\n\na string or bytevector\n\n\n\
a record type\na record\n\na vector\n";

/// Each follows its errno, as a byte. The numbers are the same on all three architectures.
const CAUSES: &[u8] = b"\x01operation not permitted,\x02no such file or directory,\
\x05input/output error,\x09bad file descriptor,\x0bresource temporarily unavailable,\
\x0dpermission denied,\x14not a directory,\x15is a directory,\x16invalid argument,\
\x18too many open files,\x1atext file busy,\x1bfile too large,\x1cno space left on device,\
\x1eread-only file system,\x20broken pipe,\x24file name too long,\x28too many symbolic links,";

/// How the REPL shows a value.
pub const DESCRIBE: Style =
    Style { closure_name: Some(|closure| Procedure::of(closure).name.get()), ..Style::WRITE };

#[inline(never)]
fn put_value(rt: &mut Runtime, value: Value, quotes: bool) {
    let _ = rt.printer().print(value, Style { quotes, brief: true, ..DESCRIBE });
}

#[inline(never)]
fn put_name(rt: &mut Runtime, before: &[u8], name: Symbol) {
    rt.out.put(before);
    put_value(rt, name.into(), false);
}

fn put_cause(rt: &mut Runtime, errno: usize) {
    let mut causes = Table::new(CAUSES, b',').filter_map(|entry| entry.split_first());
    match causes.find(|&(&number, _)| usize::from(number) == errno) {
        Some((_, cause)) => rt.out.put(cause),
        None => {
            rt.out.put(b"errno ");
            rt.printer().number(errno as i64, 10);
        }
    }
}

/// `scope` is code whose locals a misspelt name may have meant.
pub fn put_message(rt: &mut Runtime, operation: Option<Symbol>, error: Error, scope: Option<Expr>) {
    if let Some(name) = operation {
        put_name(rt, b"", name);
        rt.out.put(b": ");
    }
    let (message, detail, value) = (error.message(), error.detail(), error.value);
    let mut template = message.template().iter().copied();
    while let Some(byte) = template.next() {
        match if byte == b'~' { template.next() } else { None } {
            None => rt.out.put_byte(byte),
            Some(directive @ (b'v' | b't')) => put_value(rt, value, directive == b'v'),
            Some(b'y') => put_name(rt, b"", Symbol::at(detail as u16)),
            Some(b'k') => rt.out.put(Table::line(KINDS, detail)),
            Some(b'e') => put_cause(rt, detail),
            Some(b'p') => rt.put_position(Position(detail as u32)),
            Some(directive) => {
                rt.printer().number(detail as i64, 10);
                if directive == b'a' {
                    rt.out.put(if detail == 1 { b" argument" } else { b" arguments" });
                }
            }
        }
    }
    let name = value.as_symbol().filter(|_| message == Message::Unbound);
    if let Some(near) = name.and_then(|name| suggest::nearest(rt, name, scope)) {
        put_name(rt, b" (did you mean ", near);
        rt.out.put(b"?)");
    }
}

/// What failed, as the program knows it: a fault within the prelude is that of the prelude
/// procedure that the program called. Also gives the innermost procedure.
fn operation(vm: &mut Vm, message: Message) -> (Option<Symbol>, Option<Expr>) {
    let (mut name, mut innermost, mut renames) = (vm.culprit(), None, true);
    for pc in vm.trace() {
        vm.activations(pc, &mut |_, Activation { procedure, calls_builtin, .. }| {
            if innermost.is_none() {
                innermost = Some(procedure.node().into());
                renames = !message.is_about_arity() && (calls_builtin || name.is_none());
            }
            renames &= procedure.is_prelude;
            if renames {
                name = Some(procedure.name.get());
            }
        });
        if !renames {
            break;
        }
    }
    let unnamed = (message == Message::NotProcedure).then_some(Known::Call.symbol());
    (name.filter(|_| message.follows_operation()).or(unnamed), innermost)
}

fn put_place(rt: &mut Runtime, position: Position) {
    rt.out.put(b"\n  at ");
    rt.put_position(position);
}

fn put_backtrace(vm: &mut Vm) {
    let count = vm.trace().count();
    let left_out = FRAMES_AT_EACH_END..count.saturating_sub(FRAMES_AT_EACH_END);
    for (index, pc) in vm.trace().enumerate() {
        if !left_out.contains(&index) || left_out.len() == 1 {
            vm.activations(pc, &mut |rt, Activation { procedure, position, .. }| {
                if !procedure.is_prelude {
                    put_place(rt, position);
                    if !procedure.is_top_level {
                        put_name(rt, b" in ", procedure.name.get());
                    }
                }
            });
        } else if index == left_out.start {
            vm.rt.out.put(b"\n  ... ");
            vm.rt.printer().number(left_out.len() as i64, 10);
            vm.rt.out.put(b" more calls");
        }
    }
}

/// Writes the whole report to standard error, and drops the VM's frames.
pub fn failure(vm: &mut Vm, error: Error) {
    if !error.is(Message::Raised) {
        let (name, innermost) = operation(vm, error.message());
        vm.rt.begin_error();
        put_message(&mut vm.rt, name, error, innermost);
    }
    if error.position() != Position::NONE {
        put_place(&mut vm.rt, error.position());
    }
    put_backtrace(vm);
    vm.rt.out.put_byte(b'\n');
    let _ = vm.rt.out.flush();
    vm.rt.out.fd = Some(STDOUT);
    vm.reset();
}
