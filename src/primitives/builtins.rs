//! What each built-in name means. The prelude binds through this table, so nothing that a
//! program defines can change it.

use super::declare::{Arity, Declaration};
use super::{Control, DECLARATIONS, MARKS, Runtime, marks, records};
use crate::error::{Error, Failed, Message, Result};
use crate::memory::{Primitive, Role, Space, Symbol, Value};
use crate::syntax::Known;
use crate::sys::regions::BUILTIN_BYTES;

/// Built-in names are interned first, so a symbol's index is also that of its builtin.
pub struct Builtin {
    /// `UNBOUND` for a prelude name that has not been needed yet.
    pub value: Value,
    declaration: Option<&'static Declaration>,
    /// For a prelude name, the line of the packed text that defines it.
    pub definition: u16,
    pub role: Role,
    /// Whether the prelude defines it with `define-syntax`.
    pub is_macro: bool,
    /// Whether its definition is to run, once the names that it uses have their values.
    pub is_awaited: bool,
    /// For a primitive: the first name of its declaration, if the interpreter knows that.
    known: Option<Known>,
    /// For a primitive: the flags that `marks` defines.
    flags: u8,
}

const _: () = assert!(size_of::<Builtin>() == BUILTIN_BYTES);

impl Runtime {
    /// `names` are those of `NAMES`.
    pub fn declare_primitives<'a>(&mut self, names: impl Iterator<Item = &'a [u8]>) {
        let previous = self.heap.select(Space::Statics);
        let mut declarations = DECLARATIONS.iter();
        let (mut declaration, mut known) = (None, None);
        for (name, &flags) in names.zip(MARKS) {
            let role = Role::from_bits(flags & marks::ROLE_MASK);
            let symbol = self.declare(name, role);
            if flags & marks::ALIAS == 0 {
                (declaration, known) = (declarations.next(), Known::of(symbol));
            }
            let builtin = self.builtin_mut(symbol);
            (builtin.declaration, builtin.known, builtin.flags) = (declaration, known, flags);
            let Ok(value) = self.heap.primitive(symbol, role, &[]) else { unreachable!() };
            self.define_builtin(symbol, value);
        }
        self.heap.select(previous);
    }

    /// Enters a name in the table, as yet without a value. It panics at start-up if the table is
    /// too small, or the name is declared twice.
    pub fn declare(&mut self, name: &[u8], role: Role) -> Symbol {
        let Some(symbol) = self.symbols.intern(&mut self.heap, name) else { unreachable!() };
        assert!(self.builtin(symbol).is_none());
        let builtin = self.builtin_mut(symbol);
        (builtin.value, builtin.role) = (Value::UNBOUND, role);
        symbol
    }

    /// Also sets the global, unless the program may not see it or has its own.
    pub fn define_builtin(&mut self, symbol: Symbol, value: Value) {
        self.builtin_mut(symbol).value = value;
        if self.is_visible_builtin(symbol) && self.symbols[symbol].value.get() == Value::UNBOUND {
            self.symbols[symbol].value.set(value);
        }
    }

    pub fn builtin(&self, symbol: Symbol) -> Option<&Builtin> {
        let builtin = self.builtins.get(symbol.index())?;
        (builtin.declaration.is_some() || builtin.definition != 0).then_some(builtin)
    }

    pub fn builtin_mut(&mut self, symbol: Symbol) -> &mut Builtin {
        &mut self.builtins[symbol.index()]
    }

    pub fn is_visible_builtin(&self, symbol: Symbol) -> bool {
        self.builtin(symbol).is_some_and(|builtin| match builtin.role {
            Role::Hidden => false,
            Role::Extension => !self.strict,
            _ => true,
        })
    }

    /// The error for a global that has no value.
    pub fn unbound(&self, name: Symbol) -> Error {
        let is_refused = self.strict
            && self.builtin(name).is_some_and(|builtin| builtin.role == Role::Extension);
        if is_refused { Message::Extension.about(name) } else { Message::Unbound.about(name) }
    }

    /// Which of the names that the interpreter knows this is, under whatever alias.
    pub fn known(&self, primitive: Primitive) -> Option<Known> {
        self.builtin_of(primitive)?.known
    }

    /// Gives `None` for a record's procedure, whatever its name.
    #[inline(always)]
    fn builtin_of(&self, primitive: Primitive) -> Option<&Builtin> {
        if primitive.role().is_for_records() {
            return None;
        }
        self.builtins.get(primitive.name().index())
    }

    /// Gives `None` for a record's procedure.
    #[inline(always)]
    pub fn declaration(&self, primitive: Primitive) -> Option<&'static Declaration> {
        self.builtin_of(primitive)?.declaration
    }

    /// What the VM must do in place of calling it.
    #[inline(always)]
    pub fn control(&self, primitive: Primitive) -> Option<Control> {
        self.declaration(primitive)?.signature.control
    }

    /// Whether a call with this many arguments must go through the VM.
    pub fn needs_vm(&self, primitive: Primitive, count: usize) -> bool {
        match self.control(primitive) {
            Some(Control::Defer) => count > self.arity(primitive).least.into(),
            control => control.is_some(),
        }
    }

    /// Hands the call of a primitive that `controls Defer` to a procedure of the prelude.
    pub fn defer_to(&self, helper: Known) -> Failed {
        Message::Deferred.about(helper).into()
    }

    /// Whether it is a built-in name that no program sees.
    pub fn is_private(&self, name: Symbol) -> bool {
        self.builtin(name).is_some_and(|builtin| builtin.role == Role::Hidden)
    }

    pub fn arity(&self, primitive: Primitive) -> Arity {
        let Some(&Builtin { declaration: Some(declaration), flags, .. }) =
            self.builtin_of(primitive)
        else {
            return Arity::exactly(records::parameter_count(primitive) as u16);
        };
        let arity = declaration.signature.arity();
        if !self.strict {
            arity
        } else if flags & marks::BINARY != 0 {
            Arity::exactly(2)
        } else if flags & marks::UNARY != 0 {
            Arity::exactly(1)
        } else if flags & marks::NO_DEFAULTS != 0 {
            Arity::exactly(arity.most)
        } else {
            arity
        }
    }

    /// The arity that `--check` holds a call to: a comparison needs two things to compare.
    pub fn sound_arity(&self, primitive: Primitive) -> Arity {
        let arity = self.arity(primitive);
        match self.builtin_of(primitive) {
            Some(builtin) if builtin.flags & marks::COMPARISON != 0 => Arity { least: 2, ..arity },
            _ => arity,
        }
    }

    /// Ignores surplus arguments: the caller enforces `--strict`.
    pub fn call(&mut self, primitive: Primitive, arguments: &[Value]) -> Result<Value> {
        match self.declaration(primitive) {
            Some(declaration) => declaration.call(self, arguments),
            None => records::call(self, primitive, arguments),
        }
    }
}
