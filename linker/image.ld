/* A static executable of two segments. build.rs fills in the regions of each binary. */
ENTRY(_start)

PHDRS {
    text PT_LOAD FILEHDR PHDRS FLAGS(5);
    data PT_LOAD FLAGS(6);
}

SECTIONS {
    . = 0x600000 + SIZEOF_HEADERS;
    .text : { *(.text .text.*) } :text
    /* Nothing relocates at run time, so the tables of a position-independent build are constant. */
    .rodata : { *(.rodata .rodata.* .srodata .srodata.* .data.rel.ro .data.rel.ro.*) } :text
    .got : { *(.got .got.*) } :text

    /* A page of its own, at the same offset within it, so that the file needs no padding. */
    . = ALIGN(16) + CONSTANT(MAXPAGESIZE);
    .bss (NOLOAD) : {
        /* SHARED */
    } :data
    /* OWN */

    /* Bytecode and frames hold addresses in 32 bits, which this also guarantees. */
    ASSERT(. - 0x600000 <= 512M, "the image must stay within 512 MiB")

    /* There are no writable statics: a use of one fails to link. */
    /DISCARD/ : {
        *(.data .data.* .sdata .sdata.* .bss .bss.* .sbss .sbss.*)
        *(.eh_frame .eh_frame_hdr .gcc_except_table* .comment .note.* .riscv.attributes)
    }
}
