//! Arenas. The model frees nothing: it gives up wherever a freed object could be used.

use super::value::Value;
use super::{Halt, Interpreter, Outcome};

#[derive(Clone, Copy, Default)]
pub struct Arenas {
    /// How often one was opened or closed.
    pub steps: usize,
    /// The serial number of the first variable made in the innermost arena, if one is open.
    first_variable: Option<usize>,
    in_scratch: bool,
}

impl Arenas {
    /// Refuses to put what an arena may free into a place that may outlive it. `serial` is the
    /// place's, if it is a local variable.
    pub fn check_store(&self, serial: Option<usize>, value: &Value) -> Outcome<()> {
        if serial < self.first_variable && value.is_on_heap() { Err(Halt::GiveUp) } else { Ok(()) }
    }

    /// An escape frees nothing, but the next use of the scratch heap does.
    pub fn check_escape(&self, value: &Value) -> Outcome<()> {
        if self.in_scratch && value.is_on_heap() { Err(Halt::GiveUp) } else { Ok(()) }
    }

    /// The literals of a file lie in the heap that was selected when it was read.
    pub fn check_load(&self) -> Outcome<()> {
        if self.first_variable.is_some() { Err(Halt::GiveUp) } else { Ok(()) }
    }
}

impl Interpreter {
    pub(super) fn call_in_arena(&mut self, thunk: &Value, is_scratch: bool) -> Outcome {
        if is_scratch && self.arenas.in_scratch {
            return Err(Halt::GiveUp);
        }
        self.arenas.steps += 1;
        let outer = self.arenas;
        self.arenas.first_variable = Some(self.variables.len());
        self.arenas.in_scratch |= is_scratch;
        let outcome = self.apply(thunk, &[]);
        self.arenas = Arenas { steps: self.arenas.steps + 1, ..outer };
        match outcome? {
            value if value.is_on_heap() && !is_scratch => Err(Halt::GiveUp),
            value => Ok(value),
        }
    }
}
