//! What each built-in name means. The prelude binds through this table, so nothing that a
//! program defines can change it.

use super::declare::{Arity, Declaration};
use super::{FAMILIES, Runtime, records};
use crate::error::{Error, Message, Result};
use crate::memory::{Primitive, Role, Space, Symbol, Value};
use crate::syntax::Known;
use crate::sys::Table;

/// Built-in names are interned first, so their indices are below this.
pub const MAX_BUILTINS: usize = 512;

pub struct Builtin {
    /// `UNBOUND` for a prelude name that has not been needed yet.
    pub value: Value,
    declaration: Option<&'static Declaration>,
    /// The first name of its declaration.
    canonical: Symbol,
    /// For a prelude name, where its definition starts in the prelude, counted from 1.
    pub definition: u16,
    pub role: Role,
}

impl Runtime {
    pub fn declare_primitives(&mut self) {
        Known::intern_all(&mut self.symbols, &mut self.heap);
        for family in &FAMILIES {
            let lines = Table::new(family.names.as_bytes(), b'\n');
            for (line, declaration) in lines.zip(family.declarations) {
                let mut canonical = None;
                for word in Table::new(line, b' ') {
                    let [digit, name @ ..] = word else { continue };
                    let role = Role::from_bits(digit - b'0');
                    let symbol = self.declare(name, role);
                    let previous = self.heap.select(Space::Statics);
                    let value = self.heap.primitive(symbol, role, &[]).unwrap_or(Value::UNBOUND);
                    self.heap.select(previous);
                    let builtin = self.builtin_mut(symbol);
                    builtin.declaration = Some(declaration);
                    builtin.canonical = *canonical.get_or_insert(symbol);
                    self.define_builtin(symbol, value);
                }
            }
        }
    }

    /// Enters a name in the table, as yet without a value.
    pub fn declare(&mut self, name: &[u8], role: Role) -> Symbol {
        let symbol = self.symbols.intern(&mut self.heap, name).unwrap_or(Symbol::at(0));
        let builtin = self.builtin_mut(symbol);
        (builtin.value, builtin.role) = (Value::UNBOUND, role);
        symbol
    }

    /// Also sets the global, unless the program may not see it or has its own.
    pub fn define_builtin(&mut self, symbol: Symbol, value: Value) {
        self.builtin_mut(symbol).value = value;
        if self.is_visible_builtin(symbol) && self.symbols[symbol].value == Value::UNBOUND {
            self.symbols[symbol].value = value;
        }
    }

    pub fn builtin(&self, symbol: Symbol) -> Option<&Builtin> {
        let builtin = self.builtins.get(symbol.index())?;
        (builtin.declaration.is_some() || builtin.definition != 0).then_some(builtin)
    }

    pub fn builtin_mut(&mut self, symbol: Symbol) -> &mut Builtin {
        &mut self.builtins[symbol.index() % MAX_BUILTINS]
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
        let is_refused = self.builtin(name).is_some_and(|builtin| builtin.role == Role::Extension);
        if is_refused { Message::Extension.about(name) } else { Message::Unbound.about(name) }
    }

    /// Which of the names that the interpreter knows this is, under whatever alias.
    pub fn known(&self, primitive: Primitive) -> Option<Known> {
        if primitive.record_data().is_some() {
            return None;
        }
        Known::of(self.builtin(primitive.name())?.canonical)
    }

    fn declaration(&self, name: Symbol) -> Option<&'static Declaration> {
        self.builtins[name.index() % MAX_BUILTINS].declaration
    }

    pub fn arity(&self, primitive: Primitive) -> Arity {
        let Some(declaration) =
            self.declaration(primitive.name()).filter(|_| primitive.record_data().is_none())
        else {
            return Arity::exactly(records::parameter_count(primitive) as u16);
        };
        match Known::of(primitive.name()) {
            // Binary in the original.
            Some(Known::LessOrEqual | Known::GreaterOrEqual | Known::Min | Known::Max)
                if self.strict =>
            {
                Arity::exactly(2)
            }
            _ => declaration.arity,
        }
    }

    /// Ignores surplus arguments: the caller enforces `--strict`.
    #[inline(never)]
    pub fn call(&mut self, primitive: Primitive, arguments: &[Value]) -> Result<Value> {
        match self.declaration(primitive.name()) {
            Some(declaration) if primitive.record_data().is_none() => {
                declaration.call(self, arguments)
            }
            _ => records::call(self, primitive, arguments),
        }
    }
}
