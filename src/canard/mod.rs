pub fn main(_: crate::sys::Process) -> ! {
    crate::sys::calls::exit(0)
}
