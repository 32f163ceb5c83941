// The size of every region, in bytes. `build.rs` reserves them and `sys::regions` hands them out.

pub const KIB: usize = 1024;
pub const MIB: usize = 1024 * KIB;

pub const HEAP_BYTES: usize = 256 * MIB;
pub const SCRATCH_BYTES: usize = 128 * MIB;
pub const STATICS_BYTES: usize = 2 * MIB;
pub const READBUF_BYTES: usize = 16 * MIB;
pub const SOURCE_FILES: usize = 4096;
pub const SOURCE_FILE_BYTES: usize = 12;
/// The line and column are kept for one byte in so many of the source text.
pub const LANDMARK_SPACING: usize = KIB;
pub const PROFILE_ROWS: usize = 8192;
pub const PROFILE_ROW_BYTES: usize = 24;
pub const CODE_BYTES: usize = 36 * MIB;
/// Each block of the code region starts at a multiple of this.
pub const CODE_GRANULE: usize = 32;
pub const ADAPTERS: usize = 2048;
pub const ADAPTER_BYTES: usize = 32;
pub const VM_STACK_BYTES: usize = 48 * MIB;
pub const PRELUDE_BYTES: usize = 68 * KIB;
pub const FILE_BUFFERS: usize = 16;
pub const FILE_BUFFER_BYTES: usize = 4 * KIB;
pub const NAMED_FILES: usize = 64;
pub const NAMED_FILE_BYTES: usize = 236;
pub const WATCHED_FILES: usize = 16 * KIB;
pub const ERROR_BYTES: usize = 16;
pub const POSITIONS_BYTES: usize = 2 * MIB;
/// For a program whose heaps are both full, to let go of its data.
pub const RESERVE_BYTES: usize = 24 * KIB;
/// The heaps are managed in blocks of this size, and aligned to it.
pub const BLOCK: usize = 512;
pub const BLOCKS: usize = (HEAP_BYTES + SCRATCH_BYTES + RESERVE_BYTES) / BLOCK;
/// One bit for each word of the heaps.
const BITMAP_BYTES: usize = BLOCKS * 8;
pub const ARENA_BYTES: usize = 64 * MIB;
/// The symbol table has room for this many of the program's, and for the built-in names.
pub const SYMBOLS: usize = 65_536;
pub const BUILTINS: usize = 1024;
pub const SYMBOL_BYTES: usize = 32;
pub const BUILTIN_BYTES: usize = 24;
pub const AREA_BYTES: usize = 256;
pub const BUCKETS: usize = SYMBOLS / 2;

regions! {
    /// Both binaries run on this stack, since a kernel's own may be tiny. It comes first so that
    /// an overflow meets the read-only image or an unmapped page, and faults, where it would else corrupt a region.
    /// A collection, which never starts deep in it, borrows the far end for two bitmaps.
    native_stack: 2 * BITMAP_BYTES + 2 * MIB => scheme1, canard;
    /// The error that a `Failed` stands for.
    pending_error: ERROR_BYTES => scheme1;
    /// Where the VM's stack ends, and whether its unused part is lent out.
    stack_loan: 16 => scheme1;
    /// Whether this is the bootstrap kernel, once that is known.
    kernel_kind: 16 => scheme1;
    /// How many of the file buffers were ever used.
    file_buffers_reached: 16 => scheme1;
    /// Which part of readbuf is free.
    readbuf_free: 16 => scheme1;
    /// How allocation stands in the two heaps, their reserve and the statics.
    areas: 4 * AREA_BYTES => scheme1;
    /// Symbol names, record types and builtins.
    statics: STATICS_BYTES => scheme1;
    symtab: SYMBOL_BYTES * (BUILTINS + SYMBOLS) => scheme1;
    symbol_buckets: 4 * BUCKETS => scheme1;
    /// What each built-in name means, whatever the program defines.
    builtins: BUILTIN_BYTES * BUILTINS => scheme1;
    /// The prelude's names that are about to get their values: those that a form of the program
    /// needs, and on top, those that the prelude's own forms do.
    needs: 2 * 4 * BUILTINS => scheme1;
    /// As much of the prelude and the messages as has been unpacked.
    prelude_text: PRELUDE_BYTES => scheme1;
    writebuf: 64 * KIB => scheme1;
    /// Output that waits for a file.
    file_buffers: FILE_BUFFERS * FILE_BUFFER_BYTES => scheme1;
    /// The paths of open files, and which of them have lost output.
    file_names: NAMED_FILES * NAMED_FILE_BYTES => scheme1;
    file_losses: WATCHED_FILES => scheme1;
    /// The text of every source file, and from the far end, names that the statics lack room for.
    readbuf: READBUF_BYTES => scheme1;
    /// The name and extent of each file.
    source_files: SOURCE_FILE_BYTES * SOURCE_FILES => scheme1;
    landmarks: 8 * (READBUF_BYTES / LANDMARK_SPACING) => scheme1;
    /// The counts of `--profile`.
    profile: PROFILE_ROW_BYTES * PROFILE_ROWS => scheme1;
    /// Where each quoted pair was read.
    positions: POSITIONS_BYTES => scheme1;
    /// IR, macro rules, bytecode and machine code. It alone can be executable.
    code: CODE_BYTES => scheme1;
    /// Where each of its blocks starts.
    code_starts: CODE_BYTES / CODE_GRANULE / 8 => scheme1;
    /// The machine registers of code that has trapped.
    trapped_slots: 128 => scheme1;
    /// The procedures that stand for primitives, where machine code calls one as a value.
    adapters: ADAPTER_BYTES * ADAPTERS => scheme1;
    vm_stack: VM_STACK_BYTES => scheme1;
    /// Which words of the heaps survived the last collection.
    mark_bits: BITMAP_BYTES => scheme1;
    /// Which blocks one heap has lent to the other.
    lent_bits: BLOCKS.div_ceil(128) * 16 => scheme1;
    heap: HEAP_BYTES => scheme1;
    /// The reserve lies at its end.
    scratch: SCRATCH_BYTES + RESERVE_BYTES => scheme1;
    arena: ARENA_BYTES => canard;
    /// 1,048,576 entries of 16 bytes.
    return_stack: 16 * MIB => canard;
}
