// The size of every region, in bytes. `build.rs` reserves them and `sys::regions` hands them out.

pub const KIB: usize = 1024;
pub const MIB: usize = 1024 * KIB;

pub const HEAP_BYTES: usize = 256 * MIB;
pub const SCRATCH_BYTES: usize = 128 * MIB;
/// One bit for each word of the two heaps.
const BITMAP_BYTES: usize = (HEAP_BYTES + SCRATCH_BYTES) / 64;
pub const ARENA_BYTES: usize = 64 * MIB;
pub const SYMBOLS: usize = 65_536;
/// More would shorten the chains further, but start-up would touch more pages.
pub const BUCKETS: usize = SYMBOLS / 2;

regions! {
    /// Both binaries run on this stack, since a kernel's own may be tiny. It comes first so that
    /// an overflow meets the read-only image and faults, where it would else corrupt a region.
    /// A collection, which never starts deep in it, borrows the far end for two bitmaps.
    native_stack: 2 * BITMAP_BYTES + 2 * MIB => scheme1, canard;
    /// Symbol names, record types and builtins.
    statics: 2 * MIB => scheme1;
    symtab: 32 * SYMBOLS => scheme1;
    symbol_buckets: 4 * BUCKETS => scheme1;
    /// What each built-in name means, whatever the program defines.
    builtins: 12 * KIB => scheme1;
    writebuf: 64 * KIB => scheme1;
    /// The text of every source file.
    readbuf: 16 * MIB => scheme1;
    /// The name and extent of each of 4,096 files.
    source_files: 48 * KIB => scheme1;
    /// Where each quoted pair was read.
    positions: 2 * MIB => scheme1;
    /// IR from the bottom, bytecode from the top.
    code: 37 * MIB => scheme1;
    vm_stack: 48 * MIB => scheme1;
    /// Which words of the heaps survived the last collection.
    mark_bits: BITMAP_BYTES => scheme1;
    heap: HEAP_BYTES => scheme1;
    scratch: SCRATCH_BYTES => scheme1;
    arena: ARENA_BYTES => canard;
    /// 1,048,576 entries of 16 bytes.
    return_stack: 16 * MIB => canard;
}
