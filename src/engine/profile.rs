//! The table that `--profile` writes on the way out.

use super::{Engine, Writer};
use crate::error::{Message, Position};
use crate::sys::regions::KIB;
use crate::sys::{Output, STDERR, calls};

const ROWS_SHOWN: usize = 20;

impl Engine {
    /// Ends the process. The caller has seen to the pending output.
    pub fn exit(&self, status: u8) -> ! {
        if self.vm.rt.is_profiling && !self.vm.rt.is_child {
            self.report_profile();
        }
        calls::exit(status)
    }

    /// It takes no heap, since that may be full.
    fn report_profile(&self) {
        let (rt, mut buffer) = (&self.vm.rt, [0; KIB]);
        let writer = &mut Writer { out: &mut Output::to(STDERR, &mut buffer), rt };
        let total: usize = rt.profile.iter().map(|row| row.steps.get()).sum();
        writer.part(Message::ProfileHeading, 0);
        for _ in 0..ROWS_SHOWN {
            let mut most = &rt.profile[0];
            for row in rt.profile {
                if row.steps > most.steps {
                    most = row;
                }
            }
            let steps @ 1.. = most.steps.take() else { break };
            let share = steps * 100 / total.max(1);
            writer.fill(Message::ProfileCounts, most.calls.get(), share.into());
            let Some((position, name)) = most.procedure() else {
                writer.part(Message::ProfileOthers, 0);
                continue;
            };
            writer.out.put(rt.symbols.name(name));
            let place =
                if position == Position::NONE { Message::BuiltIn } else { Message::DefinedAt };
            writer.part(place, position.0 as usize);
        }
        let most_live = rt.heap.most_live_bytes() / KIB;
        writer.fill(Message::Collections, rt.heap.collections(), most_live.into());
        writer.out.drain();
    }
}
