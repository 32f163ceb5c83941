//! Labels, and how the states of the paths that meet at one are made to agree.

use super::Translator;
use super::state::{Slots, State, slots_below};
use crate::code::Label;
use crate::native::assembler::{Assembler, Condition, Source};

/// After this many passes, nothing is assumed at the head of a loop. Else deeply nested loops could
/// take a pass each.
const HOPEFUL_PASSES: u32 = 12;

/// A label of the bytecode.
#[derive(Clone, Copy, Default)]
pub struct Junction {
    /// Where the code after it expects the slots. Until it is placed, that is from the last pass.
    in_register: Slots,
    in_frame: Slots,
    is_placed: bool,
    /// What the jumps before it agree on, in this pass.
    forward: Option<State>,
    /// What those after it agree on, in all passes so far.
    backward: Option<State>,
}

impl Junction {
    pub fn begin_pass(&mut self) {
        (self.is_placed, self.forward) = (false, None);
    }
}

/// The labels that templates make. The state must be the same on every way to one.
impl Translator<'_, '_> {
    pub(super) fn new_label(&mut self) -> Label {
        if self.label_count as usize == self.offsets.len() {
            let pushed = self.offsets.push(0);
            self.check_room(pushed);
        }
        self.label_count += 1;
        Label(self.label_count - 1)
    }

    pub(super) fn place(&mut self, label: Label) {
        self.just_stored = None;
        if let Some(offset) = self.offsets.get_mut(label.0 as usize) {
            *offset = self.out.length;
        }
    }

    pub(super) fn address(&self, label: Label) -> u32 {
        self.out.start + self.offsets.get(label.0 as usize).copied().unwrap_or(0)
    }

    pub(super) fn jump(&mut self, to: Label) {
        self.out.jump(self.address(to));
    }

    pub(super) fn branch(&mut self, condition: Condition, left: Source, right: Source, to: Label) {
        self.out.branch(condition, left, right, self.address(to));
    }

    pub(super) fn trap_if(&mut self, condition: Condition, left: Source, right: Source) {
        let stub = self.trap();
        self.branch(condition, left, right, stub);
    }
}

/// The bytecode's labels.
impl Translator<'_, '_> {
    /// Notes that a jump to `label` follows, and gives the places where that expects the slots.
    pub(super) fn announce(&mut self, label: Label) -> (Slots, Slots) {
        let (junction, state) = (&mut self.junctions[label.0 as usize], &self.state);
        if junction.is_placed {
            let before = junction.backward;
            junction.backward.get_or_insert(*state).meet_turn(state);
            self.has_changed |= junction.backward != before;
        } else {
            junction.forward.get_or_insert(*state).meet(state);
        }
        (junction.in_register, junction.in_frame)
    }

    /// Gets ready for a jump to `label`. The scratch registers stay as they are.
    pub(super) fn arrive(&mut self, label: Label) {
        let places = self.announce(label);
        self.conform(places);
    }

    /// Copies the slots to these places too. The state does not learn of it, so that it never
    /// depends on a guess about a later label.
    pub(super) fn conform(&mut self, (in_register, in_frame): (Slots, Slots)) {
        let known = (self.state.in_register, self.state.in_frame);
        self.load_slots(in_register);
        self.save_slots(in_frame);
        (self.state.in_register, self.state.in_frame) = known;
    }

    pub(super) fn place_junction(&mut self, label: Label) {
        let junction = &mut self.junctions[label.0 as usize];
        let mut state = junction.forward.unwrap_or(self.state);
        if self.is_reachable {
            state.meet(&self.state);
        }
        if self.passes >= HOPEFUL_PASSES {
            junction
                .backward
                .iter_mut()
                .for_each(|turns| *turns = State::new(slots_below(usize::MAX), 0));
        }
        junction.backward.inspect(|turns| state.enter_loop(turns));
        let places = (state.in_register, state.in_frame);
        let was_guessed = junction.forward.is_some();
        self.has_changed |= was_guessed && places != (junction.in_register, junction.in_frame);
        ((junction.in_register, junction.in_frame), junction.is_placed) = (places, true);
        if self.is_reachable {
            self.conform(places);
        }
        (self.state, self.is_reachable) = (state, true);
        self.place(label);
    }
}
