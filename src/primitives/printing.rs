//! `display` and `write`.

use super::Runtime;
use crate::error::Result;
use crate::memory::Value;
use crate::syntax::Style;

/// In the original, anything in the port's place is a surplus argument. Here all but a port still is.
fn print(rt: &mut Runtime, value: Value, port: Option<Value>, style: &Style) -> Result<()> {
    let port = port.filter(|&port| rt.port_fields(port).is_some());
    rt.print(value, port, style)
}

primitives! {
    Core "display" UNARY => fn(rt, value: Value, port: Option<Value>) {
        print(rt, value, port, &Style::DISPLAY)?
    }
    Core "write" UNARY => fn(rt, value: Value, port: Option<Value>) {
        print(rt, value, port, &Style::WRITE)?
    }
}
